"""The live display in a real browser, on a replay and on a pseudo-terminal."""

import json
import os
import sys
import threading
import time
from contextlib import suppress
from itertools import cycle, takewhile

import numpy as np
import pytest
from playwright.sync_api import expect

from semgnet.app._live import Device, Session
from semgnet.io import read_emg, write_edf
from semgnet.recording import Recording
from semgnet.study._sources import Source
from tests.tiring import FS, effort

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")

# Keeps what the page has shown and sounded, which may be gone before a test looks.
WATCH = """() => {
  window.shown = new Set(), window.tones = 0;
  new MutationObserver(() => {
    for (const part of document.querySelectorAll(".banner, .card")) shown.add(part.textContent);
  }).observe(document.body, { subtree: true, childList: true, characterData: true });
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (at) { tones++; start.call(this, at); };
}"""


@pytest.fixture
def folder(folder):
    tiring = effort(lambda t: 1 - 0.3 * np.clip((t - 24) / 12, 0, 1), seconds=55)
    data = np.vstack([tiring.data, effort(seed=1, seconds=55).data])
    write_edf(Recording(data, FS, ("RF", "VL"), "uV"), folder / "ride.edf")
    return folder


def test_a_replay_raises_the_monitors_alarm_and_ends_in_the_analysis(visitor, folder, run_cli):
    printed = run_cli("monitor", "builtin", folder / "ride.edf", "--speed", 0).out
    muscles = [json.loads(line)["muscles"] for line in printed.splitlines()]
    assert muscles[-1]["RF"]["alarm"] and not any(own["VL"]["alarm"] for own in muscles)
    cards = {
        f"{name}{'ALARM' if own['alarm'] else 'No alarm'}{own['compression_percent']:z.0f} %"
        for window in muscles
        for name, own in window.items()
        if own["compression_percent"] is not None
    }

    page = visitor.page
    visitor.open("Live")
    page.get_by_role("radio", name="Replay a recording").click()
    visitor.choose("Speed", "5 times")
    page.get_by_role("checkbox", name="Save the signal").click()
    page.evaluate(WATCH)
    visitor.press("Start")
    page.get_by_role("switch", name="Sound").click()
    visitor.sees("live 2", "h1")
    shown = page.evaluate("[...shown]")
    assert shown.index("No alarm") < shown.index("FATIGUE ALARM: RF")
    numbers = {text.partition(" slowing")[0] for text in shown if " slowing" in text}
    assert numbers <= cards and any(text.startswith("RFALARM") for text in numbers)
    assert page.evaluate("tones") == 1 + 3

    visitor.sees("fatigue RF", ".verdicts")
    (saved,) = (folder / "semgnet-app/recorded").iterdir()
    np.testing.assert_allclose(read_emg(saved).data, read_emg(folder / "ride.edf").data)


def test_a_stopped_session_lives_until_its_file_is_whole(folder, tmp_path):
    session = Session(Device("replay", "ride", Source(folder / "ride.edf")), "builtin", None)
    session.saving = tmp_path / "saved.csv"
    session.start()
    while not (session.saving.exists() or session.problem):
        time.sleep(0.01)
    session.stop()
    while session.is_alive():
        time.sleep(0.01)
    assert session.saved == [session.saving]


class Board(threading.Thread):
    """Prints two muscles to a pseudo-terminal, at several times their rate."""

    def __init__(self, port):
        super().__init__(daemon=True)
        self.port, self.ends, self.is_loose, self.is_plugged = port, os.openpty(), False, True
        os.set_blocking(self.ends[0], False)
        port.symlink_to(os.ttyname(self.ends[1]))
        self.start()

    def run(self):
        data = np.vstack([effort(seed=seed, seconds=30).data for seed in (0, 1)]).T
        for part in takewhile(lambda _: self.is_plugged, cycle(np.split(data, 300))):
            lines = (f"RF:{rf:.0f},VL:{0 if self.is_loose else vl:.0f}\n" for rf, vl in part)
            with suppress(BlockingIOError):
                os.write(self.ends[0], "".join(lines).encode())
            time.sleep(0.02)

    def unplug(self):
        self.is_plugged = False
        self.join()
        self.port.unlink()
        for end in self.ends:
            os.close(end)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_serial_device_with_a_loose_electrode_and_a_lost_cable(visitor, folder, tmp_path):
    visitor.open("Live")
    visitor.page.get_by_role("radio", name="Serial port").click()
    visitor.field("Port or stream").fill(str(port := tmp_path / "port"))
    visitor.field("Sampling rate (Hz)").fill(str(FS))
    visitor.press("Start")
    visitor.sees("cannot be opened at 115200 baud", ".notice")

    board = Board(port)
    visitor.press("Start")
    visitor.sees("No alarm", ".banner")
    expect(visitor.page.locator(".card h2")).to_have_text(["RF", "VL"])
    visitor.press("Reset the baseline")
    visitor.sees("reset", "ul.hint")
    visitor.press("Stop saving")
    visitor.sees("Not saving.", ".facts")
    visitor.press("Start saving")
    visitor.reload()
    board.is_loose = True
    visitor.sees("No signal: check the electrode", ".card:last-child")
    board.unplug()
    visitor.sees("No input", ".banner")
    visitor.sees("Nothing is arriving from the device")
    visitor.press("Stop")
    visitor.sees("live 2", "h1")
    assert len(list(folder.glob("semgnet-app/recorded/*"))) == 2
