"""`semgnet app` in a headless Chromium: waiting, bytes sent, and memory over a long replay.

The signals are real biceps holds at 2000 Hz. Needs Linux. At real speed it takes
35 minutes.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import CDPSession, Page

from benchmarks._browser import App, chromium, running_app
from benchmarks.timing import biceps, duration, print_row, resident_mb
from benchmarks.waiting import CHANNELS, FS, write_long
from semgnet.analysis import trend
from semgnet.io import write_edf
from semgnet.recording import Recording

ROUNDS = 5
SPEEDS = {1: "real time", 5: "5 times", 20: "20 times"}
_PLOT = "document.querySelector('.timeline')"


@contextmanager
def opened(folder: Path) -> Iterator[tuple[App, Page, CDPSession]]:
    """The app on a new folder, in a browser with an empty cache."""
    with running_app(tempfile.mkdtemp(dir=folder)) as app, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 800})
        page.set_default_timeout(600_000)
        yield app, page, page.context.new_cdp_session(page)


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def drop(page: Page, path: Path, row: int = 1, until: str = ".verdict") -> None:
    page.locator("#files").set_input_files(path)
    page.wait_for_function(f"document.querySelector('.recordings tr:nth-child({row}) {until}')")


def press(page: Page, name: str, until: str, role: str = "button") -> None:
    """Click, and wait for a JavaScript condition."""
    page.get_by_role(role, name=name, exact=True).click()  # type: ignore[arg-type]
    page.wait_for_function(until)


def first_finding_rows(folder: Path) -> None:
    paths = [folder / f"minute-{number}.edf" for number in range(ROUNDS + 1)]
    for path, x in zip(paths, np.split(biceps(len(paths) * 60 * FS), len(paths)), strict=True):
        write_edf(Recording(x, FS, unit="uV"), path)
    library = median([timed(partial(trend, path)) for path in paths][1:])
    waits = []
    with opened(folder) as (app, page, _):
        page.goto(app.address)
        for row, path in enumerate(paths, 1):
            waits.append(timed(partial(drop, page, path, row)))
    allowed = f"{duration(2 * library + 1)}, as `trend` takes {duration(library)}"
    print_row("From dropping a minute to its finding", duration(median(waits[1:])), allowed)
    print_row("The same, dropped the moment the page first opens", duration(waits[0]), "")


def hour_rows(folder: Path) -> None:
    write_long(path := folder / "hour.edf", 60)
    sizes: list[int] = []
    with opened(folder) as (app, page, browser):
        browser.send("Network.enable")
        browser.on("Network.loadingFinished", lambda end: sizes.append(end["encodedDataLength"]))
        browser.on(
            "Network.webSocketFrameReceived",
            lambda frame: sizes.append(len(frame["response"]["payloadData"])),
        )
        page.goto(app.address)
        started, waits = time.perf_counter(), []
        drop(page, path, until="a")
        while not page.locator(".verdict").count():
            for view, part in (("Live", ".q-radio"), ("Analyse", ".recordings")):
                shown = f"document.querySelector('{part}')"
                waits.append(timed(partial(press, page, view, shown, "link")))
            page.wait_for_timeout(500)
        print_row(
            "From dropping the hour to its findings", duration(time.perf_counter() - started), ""
        )
        print_row("Slowest change of view meanwhile", duration(max(waits)), "")
        wait = timed(partial(press, page, path.name, f"{_PLOT}?.data?.length > 2", "link"))
        print_row("Opening its page", duration(wait), "")
        print_row("Sent until then, with all scripts", f"{sum(sizes) / 1e6:.2f} MB", "5 MB")
        waits, views = [], []
        for _ in range(7):
            sizes.clear()
            first = f"{_PLOT}.data[0].x[0]"
            waits.append(
                timed(partial(press, page, "Zoom in", f"{first} > {page.evaluate(first)}"))
            )
            views.append(sum(sizes))
        print_row("Slowest step of zooming to the samples", duration(max(waits)), "")
        print_row("Most sent for such a step", f"{max(views) / 1e6:.2f} MB", "5 MB")


def replay_rows(folder: Path, speed: int) -> None:
    write_long(path := folder / "ride.edf", 36)
    with opened(folder) as (app, page, browser):
        page.goto(app.address)
        drop(page, path)
        page.get_by_role("link", name="Live").click()
        page.get_by_role("radio", name="Replay a recording").click()
        page.get_by_role("combobox", name="Speed").click()
        page.get_by_role("option", name=SPEEDS[speed]).click()
        press(page, "Start", f"document.querySelectorAll('.card').length == {CHANNELS}")
        print()
        print_row("Minutes replayed", "Server", "Page's scripts", "Page's nodes", heading=True)
        for minutes in (1, *range(5, 31, 5)):
            clock = r"document.querySelector('.facts').textContent.match(/(\d+):/)[1]"
            page.wait_for_function(f"{clock} >= {minutes}", polling=500)
            browser.send("HeapProfiler.collectGarbage")
            heap = browser.send("Runtime.getHeapUsage")["usedSize"] / 1e6
            nodes = browser.send("Memory.getDOMCounters")["nodes"]
            print_row(minutes, f"{resident_mb(app.process.pid):.1f} MB", f"{heap:.1f} MB", nodes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", type=int, choices=SPEEDS, default=1, help="of the replay")
    speed = parser.parse_args().speed
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        print_row("Work", "Measured", "Allowed", heading=True)
        first_finding_rows(Path(name))
        hour_rows(Path(name))
        replay_rows(Path(name), speed)


if __name__ == "__main__":
    main()
