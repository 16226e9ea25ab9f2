"""LabVIEW's TDMS, through npTDMS."""

import io
import math
import struct
from typing import IO, Any

import numpy as np

from semgnet._common.units import SECONDS
from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._columns import to_signals
from semgnet.io.emg._cut import Extent, require_samples, warn_of_cut
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg.formats._columnar import rate_among, typed_column

NAME = "TDMS"

_TAG, _LEAD_IN_BYTES, _BIG_ENDIAN = b"TDSm", 28, 0x40
# LabVIEW counts from 1904, so a waveform without a start time begins then.
_UNSET_BEFORE = np.datetime64("1905")


def recognises(source: Source) -> bool:
    return source.start.startswith(_TAG)


def read(source: Source) -> list[Signal]:
    from nptdms import TdmsFile

    # Given a path, npTDMS would trust an index file beside it.
    with source.path.open("rb") as stream, _limits.silenced("nptdms"):
        content, is_cut = _written_part(source, stream)
        _check_sizes(source, TdmsFile.read_metadata(content), is_cut)
        content.seek(0)
        file = TdmsFile.read(content)
        channels = [channel for group in file.groups() for channel in group.channels()]
        clock = _Clock(channels)
        groups = [found for g in file.groups() if (found := _group(source, file, g, clock))]
    names = [signal.name for signals in groups for signal in signals]
    if len(groups) > 1 and len(set(names)) < len(names):
        source.warn(
            "its groups are read as channels recorded together. If they are separate trials, "
            "name one, such as 'group 1', in `channels` (--channels)."
        )
        # By number, since a group is often named after the person.
        for number, signals in enumerate(groups, 1):
            for signal in signals:
                signal.name = f"group {number}: {signal.name}"
                signal.groups += (f"group {number}",)
    return [signal for signals in groups for signal in signals]


def _written_part(source: Source, stream: IO[bytes]) -> tuple[IO[bytes], bool]:
    """The segments, of which npTDMS can read a cut one, without what a crash left after them."""
    extent, end = Extent(source.path), 0
    while len(head := stream.read(_LEAD_IN_BYTES)) == _LEAD_IN_BYTES and head.startswith(_TAG):
        (length,) = struct.unpack_from(">Q" if head[4] & _BIG_ENDIAN else "<Q", head, 12)
        if not extent.holds(end + _LEAD_IN_BYTES + length):
            stream.seek(0)
            return io.BytesIO(stream.read(max(extent.content, end))), True
        end = stream.seek(end + _LEAD_IN_BYTES + length)
    stream.seek(0)
    return (stream, False) if end == extent.size else (io.BytesIO(stream.read(end)), True)


def _check_sizes(source: Source, file: Any, is_cut: bool) -> None:
    channels = [channel for group in file.groups() for channel in group.channels()]
    samples = sum(map(len, channels))
    _limits.check_samples(source.path, samples, len(channels))
    if samples > 8 * source.path.stat().st_size:  # Digital lines take a bit a sample.
        raise _limits.damaged(source.path, NAME)
    if is_cut:
        require_samples(source, NAME, samples)
        lost = ", ".join(channel.name for channel in channels[:20] if not len(channel))
        warn_of_cut(
            source, f"nothing is left of {lost}" if lost else "its last segment is not whole"
        )


def _time_unit(channel: Any) -> float:
    """The seconds in a unit of the waveform's axis."""
    return SECONDS.get(str(channel.properties.get("wf_xunit_string")).lower().strip(), 1.0)


class _Clock:
    """The file's one clock. Waveforms' times of day count only if all have one."""

    def __init__(self, channels: list[Any]) -> None:
        moments = [c.properties.get("wf_start_time") for c in channels if _is_waveform(c)]
        self._has_moments = all(isinstance(m, np.datetime64) and m > _UNSET_BEFORE for m in moments)
        stamped = [channel[0] for channel in channels if len(channel) and channel.dtype.kind == "M"]
        self.zero = next(iter(stamped + (moments if self._has_moments else [])), None)

    def start_s(self, channel: Any) -> float:
        if not _is_waveform(channel):
            return math.nan
        facts = channel.properties
        offset_s = float(facts.get("wf_start_offset", 0)) * _time_unit(channel)
        if not self._has_moments:
            return offset_s
        return offset_s + float((facts["wf_start_time"] - self.zero) / np.timedelta64(1, "s"))


def _is_waveform(channel: Any) -> bool:
    return "wf_increment" in channel.properties and len(channel) > 1


def _group(source: Source, file: Any, group: Any, clock: _Clock) -> list[Signal]:
    numeric = [c for c in group.channels() if len(c) > 1 and c.dtype.kind in "fiuMc"]
    unread = {c.path: why for c in numeric if (why := _why_unread(c))}
    channels = [channel for channel in numeric if channel.path not in unread]
    columns, values = [], []
    for channel in channels:
        facts, unit_s = channel.properties, _time_unit(channel)
        unit = str(facts.get("unit_string", ""))
        column, samples = typed_column(channel.name, channel[:], unit, clock.zero)
        # LabVIEW writes an increment of 1 s for a waveform that was given no timing.
        step_s = float(facts.get("wf_increment", 0)) * unit_s
        stated = rate_among(facts) or rate_among(group.properties) or rate_among(file.properties)
        column.fs = stated if step_s in (0, 1) else float(f"{1 / step_s:.9g}")
        column.start_s = math.nan if source.ignore_time else clock.start_s(channel)
        column.is_emg = by_name(column.name, column.unit)
        if column.is_emg is None:
            column.is_emg = by_name(group.name)
        columns.append(column)
        values.append(samples)
    # A time channel says nothing of channels with another length, unless a cut made it so.
    lengths = [len(channel) + _lost(file, channel) for channel in channels]
    is_timed = any(column.role == "time" for column in columns)
    signals = []
    for length in dict.fromkeys(lengths) if is_timed else [None]:
        own = [i for i, planned in enumerate(lengths) if length in (None, planned)]
        rows = max((len(values[i]) for i in own), default=0) if is_timed else 0
        for i in own:
            if len(values[i]) < rows:
                values[i] = np.pad(values[i], (0, rows - len(values[i])), constant_values=np.nan)
        signals += to_signals(source, [columns[i] for i in own], [values[i] for i in own])
    for signal in signals:
        signal.groups = (group.name,)
    return signals + [
        Signal.unread(c.name, unread[c.path], False) for c in numeric if c.path in unread
    ]


def _why_unread(channel: Any) -> str:
    if channel.dtype.kind == "c":
        return "its values are complex numbers"
    is_spectrum = str(channel.properties.get("wf_xunit_string", "")).lower().endswith("hz")
    return "it is a spectrum" if is_spectrum else ""


def _lost(file: Any, channel: Any) -> int:
    """The samples that a cut took from the channel's last piece."""
    status = (file.file_status.channel_statuses or {}).get(channel.path)
    return status.expected_length - status.read_length if status else 0
