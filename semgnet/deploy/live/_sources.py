"""Where a monitor's samples come from: a logger's text, or a recording played again."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import IO

import numpy as np

from semgnet.deploy.live._inbox import BATCH_BYTES, TICK_S, Inbox, Outage
from semgnet.deploy.live._text import LineParser, LineSplitter
from semgnet.deploy.live._timing import LONGEST_GAP_S, RateCheck
from semgnet.errors import InputError
from semgnet.io.emg import RESET_LINE
from semgnet.recording import FloatArray, Recording

# More than the opening lines of any logger, which settle the layout.
_UNREADABLE_BYTES = 32_768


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
    size = max(1, round(min(TICK_S * (speed or 10), 1.0) * recording.fs))
    began = time.monotonic()
    for first in range(0, recording.data.shape[1], size):
        chunk = recording.data[:, first : first + size]
        if speed:
            due = began + (first + chunk.shape[1]) / recording.fs / speed
            time.sleep(max(0.0, due - time.monotonic()))
        yield Arrival(chunk, recording.names, recording.unit)


def until(source: Iterable[Arrival], samples: int) -> Iterator[Arrival]:
    """The source up to so many samples."""
    for arrival in source:
        yield replace(arrival, samples=arrival.samples[:, :samples])
        samples -= arrival.samples.shape[1]
        if samples <= 0:
            return


def gap(samples: int, fs: float, names: tuple[str, ...], unit: str | None) -> Iterator[Arrival]:
    """The report of so many lost samples, and then NaN in their place, a second at a time."""
    filled, size = min(samples, round(LONGEST_GAP_S * fs)), max(1, round(fs))
    part = "" if filled == samples else f", up to {LONGEST_GAP_S:g} s"
    notes = [f"A gap of {samples / fs:.4g} s counts as missing samples{part}."]
    if samples:
        yield Arrival(np.empty((len(names), 0)), names, unit, notes)
    for first in range(0, filled, size):
        yield Arrival(np.full((len(names), min(size, filled - first)), np.nan), names, unit)


def read_stream(stream: IO[bytes]) -> Iterator[bytes | None]:
    """The bytes of an unbuffered binary stream, as they come."""
    while True:
        try:
            content = stream.read(BATCH_BYTES)
        except (OSError, ValueError):  # the device was unplugged, or the stream closed
            return
        if content == b"":
            return
        if content is None:  # a stream that does not block has nothing yet
            time.sleep(TICK_S / 10)
        yield content


class TextSource:
    """Lines of numbers from the bytes in an inbox. A pipe, unlike a serial port, has any pace."""

    def __init__(
        self,
        inbox: Inbox,
        fs: float,
        channels: Sequence[str] = (),
        ignore_time: bool = False,
        *,
        is_serial: bool = False,
    ) -> None:
        self._inbox, self._fs, self._is_serial = inbox, fs, is_serial
        self._splitter, self._parser = LineSplitter(), LineParser(fs, channels, ignore_time)
        self._rate = RateCheck(fs)
        self._bytes = 0

    def __iter__(self) -> Iterator[Arrival]:
        """An Arrival at least every tenth of a second, until the stream ends."""
        parser, reported = self._parser, time.monotonic()
        while (items := self._inbox.take()) is not None:
            notes: list[str] = []
            before = self._bytes
            for item in items:
                if isinstance(item, bytes):
                    yield from self._read(item)
                elif isinstance(item, Outage):
                    yield from self._interrupt(item)
                elif isinstance(item, str):
                    remark = self._arrival(parser.push([]), [item])
                    yield replace(remark, silent=self._inbox.silent)
            # Faults are counted together, so that a noisy link does not bury all else.
            if time.monotonic() - reported > 1 or self._bytes - before >= BATCH_BYTES:
                notes, reported = notes + parser.take_notes(), time.monotonic()
            if self._is_serial and not parser.columns and before <= _UNREADABLE_BYTES < self._bytes:
                notes.append("No lines of numbers are arriving; check --baud against the device.")
            yield replace(self._arrival(parser.push([]), notes), silent=self._inbox.silent)
        yield from self._read(b"")
        samples = parser.push([], last=True)
        if parser.columns is None:
            raise InputError(
                "Standard input held no lines of numbers. Pipe in a sample a line, a column per "
                "muscle, or name an EMG file to replay."
            )
        yield self._arrival(samples, parser.take_notes())

    def _read(self, content: bytes) -> Iterator[Arrival]:
        self._bytes += len(content)
        lines = self._splitter.push(content)
        for reset, group in groupby(lines, lambda line: line.lower() == RESET_LINE):
            samples = self._parser.push([] if reset else list(group))
            notes = self._rate.push(samples.shape[1] * self._is_serial, self._inbox.heard_at)
            yield self._arrival(samples, notes, reset)

    def _interrupt(self, outage: Outage) -> Iterator[Arrival]:
        self._splitter = LineSplitter()  # drops the line that the outage cut
        self._rate.restart()
        lost, columns = self._parser.interrupt(outage.seconds), self._parser.columns
        if columns:
            yield from gap(lost, self._fs, tuple(columns.muscles), columns.unit)

    def _arrival(self, samples: FloatArray, notes: list[str], reset: bool = False) -> Arrival:
        columns = self._parser.columns
        if columns is None:
            return Arrival(np.empty((0, 0)), (), None, notes)
        return Arrival(samples, tuple(columns.muscles), columns.unit, notes, reset)
