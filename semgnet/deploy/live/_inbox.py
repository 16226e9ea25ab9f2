"""A thread that keeps reading a device, so that nothing is lost while the model loads or works."""

import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from semgnet.recording import FloatArray

TICK_S = 0.1
SILENCE_S = 2.0
BATCH_BYTES = 65_536
# Minutes of a logger's text; a file that is piped in waits its turn beyond this.
_WAITING_BYTES = 16 * 2**20
_CLOSING_S = 10.0


@dataclass(frozen=True)
class Outage:
    """The device is back after `seconds`. `is_same_clock` is whether its stamps may run on."""

    seconds: float
    is_same_clock: bool = True


# Content, an outage before the next content, or a remark.
Item = bytes | FloatArray | Outage | str


class Inbox:
    """Reads `items` from now on. They yield None while idle, which lets `close` end them.

    Attributes:
        heard_at: When the content last taken was read, by `time.monotonic`.
        silent: Whether no content has come for a while.
    """

    def __init__(self, items: Iterator[Item | None]) -> None:
        self.heard_at, self.silent = time.monotonic(), False
        self._waiting: deque[tuple[Item, float]] = deque()
        self._bytes = 0
        self._ended = self._closed = False
        self._failure: Exception | None = None
        self._change = threading.Condition()
        self._thread = threading.Thread(target=self._read, args=(items,), daemon=True)
        self._thread.start()

    def take(self) -> list[Item] | None:
        """The next items, with bytes joined: empty after an idle tick, and None at the end."""
        items: list[Item] = []
        with self._change:
            self._change.wait_for(lambda: self._waiting or self._ended, TICK_S)
            if self._ended and not self._waiting:
                if self._failure:
                    raise self._failure
                return None
            left = self._bytes - BATCH_BYTES
            while self._waiting and self._bytes > left:
                item, at = self._waiting.popleft()
                self._bytes -= sys.getsizeof(item)
                if not isinstance(item, str):
                    if self.silent:
                        items.append(f"Input is back after {at - self.heard_at:.0f} s.")
                    self.heard_at, self.silent = at, False
                if isinstance(item, bytes) and items and isinstance(items[-1], bytes):
                    item = items[-1] + item
                    items.pop()
                items.append(item)
            self._change.notify_all()
        if not (items or self.silent) and time.monotonic() - self.heard_at > SILENCE_S:
            self.silent = True
            items.append("No input is arriving; check the device.")
        return items

    def close(self) -> None:
        """End the thread, which must not be inside a driver when the process ends."""
        with self._change:
            self._closed = True
            self._change.notify_all()
        self._thread.join(_CLOSING_S)

    def _read(self, items: Iterator[Item | None]) -> None:
        try:
            for item in items:
                with self._change:
                    self._change.wait_for(lambda: self._bytes < _WAITING_BYTES or self._closed)
                    if self._closed:
                        return
                    if item is not None:
                        self._waiting.append((item, time.monotonic()))
                        self._bytes += sys.getsizeof(item)
                        self._change.notify_all()
        except Exception as error:  # raised again where the user sees it
            self._failure = error
        finally:
            with self._change:
                self._ended = True
                self._change.notify_all()
