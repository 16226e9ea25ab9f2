"""A serial port through pyserial, opened again whenever it has been unplugged."""

import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from typing import Any

from semgnet.deploy.live._inbox import SILENCE_S, TICK_S, Inbox, Item, Outage
from semgnet.deploy.live._sources import TextSource
from semgnet.errors import InputError, import_extra

USUAL_BAUD = 115_200
# A device that is already sending is heard within this time; USB adapters hold bytes for 16 ms.
_UNDER_WAY_S = 0.03
# What may be the end of a line of numbers: "09" of "509" would pass for a sample.
_CUT_LINE = re.compile(rb"[-+\d.,;eE \t]*(?=[\r\n]|\Z)")
# pyserial lets these through from a device that is still starting. They are no OSError.
_TERMINAL_ERRORS = () if sys.platform == "win32" else (import_module("termios").error,)


@contextmanager
def open_serial(
    name: str, baud: int, fs: float, channels: Sequence[str] = (), ignore_time: bool = False
) -> Iterator[TextSource]:
    """The port's lines of numbers, which are read from now on."""
    import_extra("serial", "serial", "--serial")
    try:
        port = _open(name, baud)
    except (OSError, ValueError, OverflowError) as error:
        number = getattr(error, "errno", None)
        raise InputError(
            f"{name}: cannot be opened at {baud} baud ({os.strerror(number) if number else error})."
            " Plug the device in, close other programs that use it, and check that you may use "
            f"serial ports. Ports found: {', '.join(serial_ports()) or 'none'}."
        ) from error
    with closing(Inbox(_read(port, name, baud))) as inbox:
        yield TextSource(inbox, fs, channels, ignore_time, is_serial=True)


def serial_ports() -> list[str]:
    """The ports that the system lists."""
    ports = import_extra("serial.tools.list_ports", "serial", "A serial port").comports()
    return sorted(port.device for port in ports)


def _open(name: str, baud: int) -> Any:
    try:
        # Two programs on one port would each get a part of the lines.
        return import_module("serial").Serial(name, baud, timeout=TICK_S, exclusive=True)
    except _TERMINAL_ERRORS as error:
        raise OSError(*error.args) from error


def _read(port: Any, name: str, baud: int) -> Iterator[Item | None]:
    """A port keeps nothing for later, so the time without bytes is the length of a gap."""
    heard_at, is_lost = None, False
    while True:
        with suppress(OSError, *_TERMINAL_ERRORS), port:
            time.sleep(_UNDER_WAY_S)
            is_mid_line = is_cut = port.in_waiting > 0
            while True:
                content, now = port.read(port.in_waiting or 1), time.monotonic()
                if content:
                    if heard_at is not None and (is_lost or now - heard_at > SILENCE_S):
                        yield Outage(now - heard_at)
                        is_cut = is_mid_line
                    heard_at, is_lost, is_mid_line = now, False, content[-1] not in b"\r\n"
                # The rest of a line that began before the port was opened, or before a stall.
                if is_cut:
                    cut = _CUT_LINE.match(content)
                    content = content[cut.end() if cut else 0 :]
                    is_cut = not content
                yield content or None
        is_lost, port = True, None
        yield f"{name} is gone; waiting for it to return."
        while port is None:
            time.sleep(TICK_S)
            with suppress(OSError, ValueError):
                port = _open(name, baud)
            yield None
        yield f"{name} is open again."
