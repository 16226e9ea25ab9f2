"""XDF, as LabRecorder saves the streams of Lab Streaming Layer, through pyxdf."""

import logging
import math
import struct
from typing import IO, Any

import numpy as np

from semgnet.io import _limits
from semgnet.io.emg._channel import Column, Signal, Source
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._kinds import by_name
from semgnet.recording import FloatArray

NAME = "XDF"

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER = 1, 2, 3, 4, 6
_CLOCK_OFFSET_BYTES = 22
# How far a stream's stamps may end from where its stated rate puts them: a share, and seconds.
_DRIFT, _DELAY_S = 0.02, 0.3


def recognises(source: Source) -> bool:
    return source.start.startswith(b"XDF:")


def read(source: Source) -> list[Signal]:
    import pyxdf

    with source.path.open("rb") as file, _limits.silenced("pyxdf") as levels:
        numeric = _check_chunks(source, file)
        file.seek(0)
        streams = pyxdf.load_xdf(file, numeric, dejitter_timestamps=False)[0] if numeric else []
    # pyxdf skips what it cannot read, and only logs it.
    if max(levels, default=0) >= logging.ERROR:
        raise _limits.damaged(source.path, NAME)
    # EMG streams share one time axis; one of force that starts earlier must not delay them.
    groups: dict[bool, tuple[list[Column], list[FloatArray]]] = {}
    for stream in streams:
        channels, stamps = _channels(stream["info"]), stream["time_stamps"]
        fs, has_emg = channels[0].fs, any(channel.is_emg for channel in channels)
        # Streams without a rate hold events, unless they are called EMG.
        if len(stamps) > 1 and (fs or has_emg):
            columns, values = groups.setdefault(has_emg, ([], []))
            columns += [Column(unit="s", role="time"), *channels]
            values.append(_even_times(stamps, fs) if fs else stamps)
            values += list(np.array(stream["time_series"].T, dtype=float, order="C"))
    return [
        signal
        for has_emg in sorted(groups, reverse=True)
        for signal in to_signals(source, *groups[has_emg])
    ]


def _check_chunks(source: Source, file: IO[bytes]) -> list[int]:
    """The numbers of the numeric streams. pyxdf reads a cut file, and allocates what is asked."""
    from defusedxml import ElementTree

    size, samples = source.path.stat().st_size, 0
    widths: dict[int, int] = {}
    file.seek(4)
    while file.tell() < size:
        length = _count(file)
        if (end := file.tell() + length) > size or length < 6:
            raise _limits.damaged(source.path, NAME)
        (tag,) = struct.unpack("<H", file.read(2))
        if tag == _CLOCK_OFFSET and length != _CLOCK_OFFSET_BYTES:
            raise _limits.damaged(source.path, NAME)
        has_stream = tag in (_STREAM_HEADER, _SAMPLES, _STREAM_FOOTER)
        stream = struct.unpack("<I", file.read(4))[0] if has_stream else 0
        if tag == _SAMPLES and stream in widths:
            values = _count(file) * widths[stream]
            if values > length:
                raise _limits.damaged(source.path, NAME)
            samples += values
        elif tag in (_FILE_HEADER, _STREAM_HEADER, _STREAM_FOOTER):
            xml = file.read(max(0, end - file.tell())).decode(errors="replace")
            info = ElementTree.fromstring(xml)  # refuses entities
            if tag == _STREAM_HEADER and info.findtext("channel_format") != "string":
                widths[stream] = max(1, int(info.findtext("channel_count", "")))
        _limits.check_samples(source.path, samples, sum(widths.values()))
        file.seek(end)
    return list(widths)


def _count(file: IO[bytes]) -> int:
    digits = {b"\x01": 1, b"\x04": 4, b"\x08": 8}[file.read(1)]
    return int.from_bytes(file.read(digits), "little")


def _children(node: Any, *path: str) -> list[Any]:
    """pyxdf gives each XML element as a list under its name, and an empty one as None."""
    nodes = [node]
    for name in path:
        nodes = (nodes[0].get(name) or []) if nodes and isinstance(nodes[0], dict) else []
    return nodes


def _text(node: Any, name: str) -> str:
    return next((child for child in _children(node, name) if isinstance(child, str)), "")


def _channels(info: dict[str, Any]) -> list[Column]:
    count, fs = int(_text(info, "channel_count")), float(_text(info, "nominal_srate"))
    described = _children(info, "desc", "channels", "channel")
    columns = []
    for number, channel in enumerate(described if len(described) == count else [None] * count, 1):
        label, unit = _text(channel, "label"), _text(channel, "unit")
        hints = (label, _text(channel, "type"), _text(info, "type"), _text(info, "name"))
        kind = next((k for hint in hints if (k := by_name(hint, unit)) is not None), None)
        columns.append(Column(label or f"{_text(info, 'name')} {number}", unit, fs or None, kind))
    return columns


def _even_times(stamps: FloatArray, fs: float) -> FloatArray:
    """Times without the jitter of the network, and with the gaps where samples were lost.

    Jitter makes stamps both late and early, whereas a loss only ever makes them later.
    """
    lag_s = stamps - np.arange(len(stamps)) / fs
    jitter_s = (np.maximum.accumulate(lag_s) - lag_s).max()
    delays_s = np.diff(lag_s, prepend=lag_s[0])
    is_gap = delays_s > max(2 * jitter_s, 0.5 / fs)
    if is_gap.mean() > 0.25:  # The stream is slower than it says.
        is_gap[:] = False
    slots = np.arange(len(stamps)) + np.cumsum(np.rint(delays_s * fs) * is_gap)
    span_s = stamps[-1] - stamps[0]
    is_as_stated = math.isclose(slots[-1] / fs, span_s, rel_tol=_DRIFT, abs_tol=_DELAY_S)
    return stamps[0] + slots * (1 / fs if is_as_stated else span_s / slots[-1])
