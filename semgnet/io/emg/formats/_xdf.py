"""XDF, as LabRecorder saves the streams of Lab Streaming Layer, through pyxdf."""

import io
import logging
import struct
from functools import partial
from typing import IO, Any

import numpy as np

from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._cut import Extent, require_samples, warn_of_cut
from semgnet.io.emg._streams import Described, Stream, on_one_clock

NAME = "XDF"

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER = 1, 2, 3, 4, 6
_CLOCK_OFFSET_BYTES = 22
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}


def recognises(source: Source) -> bool:
    return source.start.startswith(b"XDF:")


def read(source: Source) -> list[Signal]:
    import pyxdf

    with source.path.open("rb") as file, _limits.silenced("pyxdf") as levels:
        chunks = _Chunks(source, file)
        whole = chunks.whole_part()
        numeric = list(chunks.shapes)
        streams = pyxdf.load_xdf(whole, numeric, dejitter_timestamps=False)[0] if numeric else []
    # pyxdf skips what it cannot read, and only logs it.
    if max(levels, default=0) >= logging.ERROR:
        raise _limits.damaged(source.path, NAME)
    return on_one_clock(source, [_stream(own) for own in streams if len(own["time_stamps"])])


class _Chunks:
    """Checks a file's chunks, since pyxdf allocates what is asked and drops a half-written one.

    `shapes` has the channels of each numeric stream, and the bytes of one value.
    """

    def __init__(self, source: Source, file: IO[bytes]) -> None:
        self.source, self.file, self.extent = source, file, Extent(source.path)
        self.shapes: dict[int, tuple[int, int]] = {}
        self.unclosed: set[int] = set()
        self.samples = 0

    def whole_part(self) -> IO[bytes]:
        """The file up to its last whole sample."""
        start, rescued = self.file.seek(4), b""
        while (length := _count(self.file)) >= 6 and self.extent.holds(self.file.tell() + length):
            start = self.file.seek(self._check(length))
        if length >= 6:
            rescued = self._rescue(min(length, self.extent.content - self.file.tell()))
        self.file.seek(0)
        if start < self.extent.size or self.unclosed:
            require_samples(self.source, NAME, self.samples)
            unread = self.extent.written - start
            last = f"its last {unread:,} bytes are no whole chunk"
            warn_of_cut(self.source, last if unread > 0 else "a stream has no footer")
        if start == self.extent.size:
            return self.file
        return io.BytesIO(self.file.read(start) + rescued)

    def _check(self, length: int) -> int:
        """Returns the end of the chunk."""
        from defusedxml import ElementTree

        end = self.file.tell() + length
        tag, stream = struct.unpack("<HI", self.file.read(6))
        if tag == _CLOCK_OFFSET and length != _CLOCK_OFFSET_BYTES:
            raise _limits.damaged(self.source.path, NAME)
        if tag == _SAMPLES and stream in self.shapes:
            values = _count(self.file) * self.shapes[stream][0]
            if not 0 <= values <= length:
                raise _limits.damaged(self.source.path, NAME)
            self._add(values)
        elif tag in (_FILE_HEADER, _STREAM_HEADER, _STREAM_FOOTER):
            self.file.seek(end - length + (2 if tag == _FILE_HEADER else 6))
            xml = self.file.read(end - self.file.tell()).decode(errors="replace")
            info = ElementTree.fromstring(xml)  # refuses entities
            if tag == _STREAM_FOOTER:
                self.unclosed.discard(stream)
            elif tag == _STREAM_HEADER and (kind := info.findtext("channel_format")) != "string":
                channels = max(1, int(info.findtext("channel_count", "")))
                self.shapes[stream] = channels, _VALUE_BYTES[kind or ""]
                self.unclosed.add(stream)
                self._add(0)
        return end

    def _rescue(self, length: int) -> bytes:
        """A chunk with the whole samples among the next `length` bytes, of one that was cut."""
        chunk = io.BytesIO(content := self.file.read(max(length, 0)))
        tag, stream = struct.unpack("<HI", chunk.read(6).ljust(6, b"\x00"))
        if tag != _SAMPLES or stream not in self.shapes:
            return b""
        channels, width = self.shapes[stream]
        stated, count, first = _count(chunk), 0, chunk.tell()
        at = first
        # Each sample opens with the size of its time stamp.
        while count < stated and content[at : at + 1] in (b"\x00", b"\x08"):
            if (end := at + 1 + content[at] + channels * width) > len(content):
                break
            at, count = end, count + 1
        self._add(count * channels)
        body = content[:6] + struct.pack("<BQ", 8, count) + content[first:at]
        return struct.pack("<BQ", 8, len(body)) + body if count else b""

    def _add(self, samples: int) -> None:
        self.samples += samples
        channels = sum(channels for channels, _ in self.shapes.values())
        _limits.check_samples(self.source.path, self.samples, channels)


def _count(file: IO[bytes]) -> int:
    """A number that opens with its own size in bytes; -1 if none follows."""
    size = int.from_bytes(file.read(1))
    digits = file.read(size) if size in (1, 4, 8) else b""
    return int.from_bytes(digits, "little") if len(digits) == size > 0 else -1


def _children(node: Any, *path: str) -> list[Any]:
    """pyxdf gives each XML element as a list under its name, and an empty one as None."""
    nodes = [node]
    for name in path:
        nodes = (nodes[0].get(name) or []) if nodes and isinstance(nodes[0], dict) else []
    return nodes


def _text(node: Any, name: str) -> str:
    return next((child for child in _children(node, name) if isinstance(child, str)), "")


def _stream(stream: dict[str, Any]) -> Stream:
    info = stream["info"]
    name, fs = _text(info, "name"), float(_text(info, "nominal_srate")) or None
    rows = np.array(stream["time_series"].T, dtype=float, order="C")
    described = _children(info, "desc", "channels", "channel")
    signals = []
    for number, x in enumerate(rows, 1):
        facts = described[number - 1] if len(described) == len(rows) else None
        channel = Described.of(partial(_text, facts), _text(info, "type"), name)
        x *= channel.scale
        label = channel.label or f"{name} {number}"
        signals.append(Signal(label, x, fs, channel.unit, channel.is_emg, groups=(name,)))
    return Stream(name, fs, stream["time_stamps"], signals)
