"""`semgnet app` as a process of its own, and a headless Chromium. The tests use them too."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, sync_playwright

_MAIN = "from semgnet.cli.app import main; main()"
# The first is Chromium without its windows, which takes a third less time.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


class App(NamedTuple):
    """The address that it printed, and its process."""

    address: str
    process: subprocess.Popen[str]

    @property
    def origin(self) -> str:
        """The address without path and token."""
        return self.address.partition("/?")[0]


@contextmanager
def running_app(
    *words: object, before: str = "", environment: Mapping[str, str] | None = None
) -> Iterator[App]:
    """`semgnet app WORDS`, ended with Ctrl-C. The Python code `before` runs first."""
    arguments = ["app", "--no-browser", "--port", "0", *map(str, words)]
    command = [sys.executable, "-c", f"{before}\n{_MAIN}", *arguments]
    variables = {**os.environ, **(environment or {})}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=variables) as process:
        try:
            assert process.stdout
            if not (address := process.stdout.readline().strip()):
                raise RuntimeError("The app did not start.")
            yield App(address, process)
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(30)
            finally:
                process.kill()


def find_chromium() -> str | None:
    """The one that SEMGNET_BROWSER names, or one on the PATH."""
    return os.environ.get("SEMGNET_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """It can look up no host but this computer, so that its own services reach nothing."""
    closed = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=Path(find_chromium() or ""), args=[closed, "--no-proxy-server"]
        )
        try:
            yield browser
        finally:
            browser.close()
