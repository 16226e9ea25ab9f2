"""Where `semgnet monitor` shows its windows: the terminal, JSON lines, the log and LSL."""

import os
import select
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path

from rich.console import Console
from rich.live import Live

from semgnet._common.output import quoted, to_json
from semgnet._common.terminal import note
from semgnet.cli._console import say
from semgnet.deploy.live import Arrival, GrowingFile, LiveWindow, SavedSignal, Watch, publishing
from semgnet.errors import InputError
from semgnet.report import LiveView

_MOST_NOTES = 100


def show(
    watch: Watch,
    source: Iterable[Arrival],
    heading: list[str],
    *,
    as_json: bool,
    log: Path | None,
    saved: SavedSignal | None,
    publish: str | None,
) -> None:
    """Run until the source ends or the user stops it. `heading` is a title, then any cautions."""
    with ExitStack() as stack:
        send = stack.enter_context(publishing(publish)) if publish else None
        output = stack.enter_context(closing(_Output(heading[1:], log, saved, send)))
        pressed: Callable[[], str] | None = None
        if not as_json:
            pressed = stack.enter_context(_keyboard())
            keys_hint = "r: new baseline   Ctrl-C: stop" if pressed else "Ctrl-C: stop"
            output.open_view(stack, heading, keys_hint)
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *rest, **more: output.add(f"Warning: {message}")
        for arrival in source:
            if pressed and "r" in pressed().lower():
                arrival = replace(arrival, reset=True)
            events = [*watch.push(arrival), *(saved.add(arrival) if saved else ())]
            for event in events:
                output.add(event)
            output.refresh(watch, silent=arrival.silent, changed=bool(events))
    if not output.windows:
        raise InputError("The input ended before one window was whole; check the rate (--fs).")


class _Output:
    def __init__(
        self,
        notes: list[str],
        log: Path | None,
        saved: SavedSignal | None,
        send: Callable[[LiveWindow], None] | None,
    ) -> None:
        self.windows = self._alarms = 0
        self._sounding: set[str] = set()
        self._alarmed: dict[str, None] = {}
        self._notes = list(notes)
        self._view: LiveView | None = None
        self._log = GrowingFile(log, "the log") if log else None
        self._saved, self._send = saved, send

    def open_view(self, stack: ExitStack, heading: list[str], footer: str) -> None:
        self._view = LiveView(heading, footer)
        stack.enter_context(_without_native_logs())
        self._live = stack.enter_context(Live(self._view, console=Console(), auto_refresh=False))

    def add(self, event: LiveWindow | str) -> None:
        if self._view:
            self._view.add(event)
        if isinstance(event, str):
            self._notes = [*self._notes[-_MOST_NOTES:], event]
            if not self._view:
                note(event)
            return
        now = datetime.now().astimezone().isoformat(timespec="milliseconds")
        line = to_json({**asdict(event), "notes": self._notes, "time": now}, indent=None)
        self._notes = []
        if self._send:
            self._send(event)
        for remark in self._log.write(f"{line}\n") if self._log else ():
            self.add(remark)
        self.windows += 1
        sounding = {name for name, muscle in event.muscles.items() if muscle.alarm}
        if sounding - self._sounding:
            self._alarms += 1
            if self._view:
                self._live.console.bell()
        self._sounding = sounding
        self._alarmed |= dict.fromkeys(name for name in event.muscles if name in sounding)
        if not self._view:
            say(line)

    def refresh(self, watch: Watch, *, silent: bool, changed: bool) -> None:
        if self._view and (changed or int(watch.time_s) != int(self._view.time_s)):
            self._view.time_s, self._view.alarms = watch.time_s, watch.alarms
            self._view.silent = silent
            self._live.refresh()

    def close(self) -> None:
        parts = [f"Windows: {self.windows}. Alarms: {self._alarms}."] if self.windows else []
        if self._alarmed:
            parts.append(f"Muscles with an alarm: {', '.join(self._alarmed)}.")
        for title, file in (("Log", self._log), ("Signal", self._saved)):
            if file and file.is_started:
                file.close()
                parts.append(f"{title}: {quoted(file.path)}")
        if parts:
            note(" ".join(parts))


@contextmanager
def _without_native_logs() -> Iterator[None]:
    """liblsl logs straight to the terminal, which tears the view. Python's output still shows."""
    with ExitStack() as stack:
        if os.isatty(2):
            terminal = os.dup(2)
            stack.callback(os.close, terminal)
            stack.callback(os.dup2, terminal, 2)
            os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), 2)
        yield


@contextmanager
def _keyboard() -> Iterator[Callable[[], str] | None]:
    """Yield a function for the keys pressed since its last call, or None without a keyboard.

    Standard input carries the samples, so the keys are read from the terminal itself.
    """
    with ExitStack() as stack:
        try:
            import termios
            import tty

            terminal = os.open(os.ttyname(sys.stdout.fileno()), os.O_RDONLY | os.O_NOCTTY)
            stack.callback(os.close, terminal)
            in_front = os.tcgetpgrp(terminal) == os.getpgrp()
        except (ImportError, OSError):
            in_front = False
        if not in_front:
            yield None
            return
        stack.callback(termios.tcsetattr, terminal, termios.TCSANOW, termios.tcgetattr(terminal))
        tty.setcbreak(terminal)

        def pressed() -> str:
            ready = select.select([terminal], [], [], 0)[0]
            return os.read(terminal, 64).decode(errors="ignore") if ready else ""

        yield pressed
