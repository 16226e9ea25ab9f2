"""Where a monitor's samples come from: a logger's text, or a recording played again."""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import IO

import numpy as np

from semgnet.deploy.live._text import LineParser, LineSplitter
from semgnet.errors import InputError
from semgnet.recording import FloatArray, Recording

_TICK_S = 0.1
_SILENCE_S = 2.0
_READ_BYTES = 65_536
# Minutes of a logger's text; a file that is piped in waits its turn beyond this.
_WAITING_BYTES = 16 * 2**20
_RESET_LINE = "reset"


@dataclass(frozen=True)
class Arrival:
    """What a source has brought: `samples` `(channels, samples)`, perhaps none, and `notes`.

    `names` is empty until the source knows its channels. `reset` asks for a new baseline, and
    `silent` says that nothing has come for a while.
    """

    samples: FloatArray
    names: tuple[str, ...]
    unit: str | None
    notes: list[str] = field(default_factory=list)
    reset: bool = False
    silent: bool = False


def replay(recording: Recording, speed: float) -> Iterator[Arrival]:
    """The recording at `speed` times real time; 0 is as fast as it is taken."""
    size = max(1, round(min(_TICK_S * (speed or 10), 1.0) * recording.fs))
    began = time.monotonic()
    for first in range(0, recording.data.shape[1], size):
        chunk = recording.data[:, first : first + size]
        if speed:
            due = began + (first + chunk.shape[1]) / recording.fs / speed
            time.sleep(max(0.0, due - time.monotonic()))
        yield Arrival(chunk, recording.names, recording.unit)


class TextSource:
    """Lines of numbers from an unbuffered binary `stream`, which is read from now on.

    A thread does the reading, so a logger loses nothing while the model loads or works.
    """

    def __init__(
        self, stream: IO[bytes], fs: float, channels: Sequence[str] = (), ignore_time: bool = False
    ) -> None:
        self._fs, self._parser = fs, LineParser(fs, channels, ignore_time)
        self._waiting = bytearray()
        self._ended = False
        self._change = threading.Condition()
        threading.Thread(target=self._read, args=(stream,), daemon=True).start()

    def __iter__(self) -> Iterator[Arrival]:
        """An Arrival at least every tenth of a second, until the stream ends."""
        splitter, parser = LineSplitter(), self._parser
        heard = reported = time.monotonic()
        silent = False
        while (content := self._take()) != b"":
            now, notes = time.monotonic(), []
            if silent != (content is None and now - heard > _SILENCE_S):
                silent = not silent
                back = f"Input is back after {now - heard:.0f} s."
                notes.append("No input is arriving; check the logger." if silent else back)
            if content:
                yield from self._parse(splitter.push(content))
                heard = time.monotonic()
            # Faults are counted together, so that a noisy link does not bury all else.
            if now - reported > 1 or len(content or b"") == _READ_BYTES:
                notes, reported = notes + parser.take_notes(), now
            yield replace(self._arrival(parser.push([]), notes), silent=silent)
        yield from self._parse(splitter.push(b""))
        samples = parser.push([], last=True)
        if parser.columns is None:
            raise InputError(
                "Standard input held no lines of numbers. Pipe in a sample a line, a column per "
                "muscle, or name an EMG file to replay."
            )
        yield self._arrival(samples, parser.take_notes())

    def _parse(self, lines: list[str]) -> Iterator[Arrival]:
        for reset, group in groupby(lines, lambda line: line.lower() == _RESET_LINE):
            yield self._arrival(self._parser.push([] if reset else list(group)), [], reset)

    def _arrival(self, samples: FloatArray, notes: list[str], reset: bool = False) -> Arrival:
        columns = self._parser.columns
        if columns is None:
            return Arrival(np.empty((0, 0)), (), None, notes)
        return Arrival(samples, tuple(columns.muscles), columns.unit, notes, reset)

    def _take(self) -> bytes | None:
        """The next bytes; None after a tick without any, and empty at the end."""
        with self._change:
            if not self._change.wait_for(lambda: self._waiting or self._ended, _TICK_S):
                return None
            content = bytes(self._waiting[:_READ_BYTES])
            del self._waiting[:_READ_BYTES]
            self._change.notify_all()
            return content

    def _read(self, stream: IO[bytes]) -> None:
        while not self._ended:
            try:
                content = stream.read(_READ_BYTES)
            except (OSError, ValueError):  # the device was unplugged, or the stream closed
                content = b""
            if content is None:  # a stream that does not block has nothing yet
                time.sleep(_TICK_S / 10)
                continue
            with self._change:
                self._change.wait_for(lambda: len(self._waiting) < _WAITING_BYTES)
                self._waiting += content
                self._ended = not content
                self._change.notify_all()
