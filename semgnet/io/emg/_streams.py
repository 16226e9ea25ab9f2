"""Streams of Lab Streaming Layer: what their channels are, and their place in a file's time."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np

from semgnet._common.units import standard_unit
from semgnet.errors import InputError
from semgnet.io.emg._channel import RATE_TOLERANCE, WRONG_RATE, Signal, Source
from semgnet.io.emg._clock import Clock, filled_times
from semgnet.io.emg._columns import open_gaps
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._stamps import lost_before, rough_rate, steady_rate
from semgnet.io.emg._timing import MOST_STRAY_S
from semgnet.io.emg._titles import split_unit
from semgnet.recording import FloatArray

_LOOK_AHEAD_S = 3.0
_FEW_FLOORS = 3
_FASTEST_EVENTS_HZ = 5.0
# A force or an angle that is this far out of step with the EMG is still in step.
_UNFELT_S = 0.05


@dataclass(frozen=True)
class Described:
    """A stream's channel. Its values times `scale` are in `unit`."""

    label: str
    unit: str | None
    is_emg: bool | None
    scale: float

    @classmethod
    def of(cls, fact: Callable[[str], str], stream_type: str, stream_name: str) -> Self:
        """From the texts that `fact` gives for the elements of the channel's description."""
        label, scale = " ".join(fact("label").split()), 1.0
        unit = standard_unit(fact("unit")) or split_unit(label)[1]
        kinds = (by_name(hint, unit) for hint in (label, fact("type"), stream_type, stream_name))
        with suppress(ValueError):
            scale = float(fact("scaling_factor"))
        is_emg = next((kind for kind in kinds if kind is not None), None)
        return cls(label, unit, is_emg, scale if 0 < abs(scale) < math.inf else 1.0)


@dataclass(frozen=True)
class Stream:
    """A recorded stream. `fs` is the rate that it states, if any, and `stamps` are in seconds."""

    name: str
    fs: float | None
    stamps: FloatArray
    signals: list[Signal]

    @property
    def has_emg(self) -> bool:
        """Whether it says so."""
        return any(signal.is_emg for signal in self.signals)

    @property
    def holds_events(self) -> bool:
        """Whether it has neither a rate nor the samples for one."""
        is_sparse = not len(self.stamps) > _FASTEST_EVENTS_HZ * np.ptp(self.stamps) > 0
        return len(self.stamps) < 2 or (is_sparse and not (self.fs or self.has_emg))


def on_one_clock(source: Source, streams: list[Stream]) -> list[Signal]:
    """The signals, EMG first, each with its rate, its gaps and its start.

    The first EMG stream sets the pace, so that the others stay in step if its clock is a bit off.
    """
    is_named = any(stream.has_emg for stream in streams)
    streams = sorted(streams, key=lambda stream: (not stream.has_emg, not stream.fs))
    pace, zero_s = 1.0, None
    for stream in streams:
        kinds = [signal.is_emg for signal in stream.signals]
        could_be_emg = stream.has_emg or (None in kinds and not is_named)
        with source.about(stream.signals):
            if stream.holds_events:
                for signal in stream.signals:
                    signal.left_out, signal.is_emg = "events, which have no rate", False
            elif not source.ignore_time:
                stamps = stream.stamps + (pace - 1) * (stream.stamps - (zero_s or 0))
                own = _place(source, stream, stamps, could_be_emg)
                if zero_s is None and could_be_emg and own and abs(own - 1) < WRONG_RATE:
                    pace, zero_s = own, stream.signals[0].start_s
    return [signal for stream in streams for signal in stream.signals]


def _place(source: Source, stream: Stream, stamps: FloatArray, is_emg: bool) -> float | None:
    """Returns the seconds by the rate that it gave the stream, for each second of the stamps."""
    rows = np.arange(len(stamps))
    if np.count_nonzero(np.isfinite(stamps)) < 2:
        return None
    stamps = stamps if np.isfinite(stamps).all() else filled_times(stamps, rows)
    if (measured := rough_rate(stamps)) is None:
        return None
    slots = np.cumsum(1 + lost_before(stamps, measured, _LOOK_AHEAD_S), dtype=float) - 1
    measured = steady_rate(stamps, slots) or measured
    lag_s = stamps - slots / measured
    size = math.ceil(_LOOK_AHEAD_S * measured)
    floors_s = np.minimum.reduceat(lag_s, rows[: max(len(rows) - size + 1, 1) : size])
    low_s, high_s = np.quantile(lag_s, [0.1, 0.9])
    start_s, is_steady = float(floors_s[0]), np.ptp(floors_s) < MOST_STRAY_S
    if is_emg:
        doubt_s = np.ptp(floors_s) if len(floors_s) > _FEW_FLOORS else high_s - low_s
        fs = _emg_rate(source, stream, measured, doubt_s * is_steady)
        if not is_steady:
            source.warn(
                f"the time stamps of the stream {stream.name!r} stray {np.ptp(floors_s):.2g} s "
                f"from a steady {fs:g} Hz. Its samples are taken as evenly spaced."
            )
    else:
        is_as_stated = _drift_s(stream, measured) <= _UNFELT_S
        fs = stream.fs if stream.fs and is_as_stated else float(f"{measured:.7g}")
        if stream.fs and not math.isclose(fs, stream.fs, rel_tol=RATE_TOLERANCE):
            source.warn(f"{_both_rates(stream, measured)}, which is used.")
    if not is_emg and (not is_steady or high_s - low_s > MOST_STRAY_S):
        _follow_stamps(source, stream, stamps, fs)
        return None
    for signal in stream.signals:
        signal.fs, signal.start_s, signal.has_stamped_rate = fs, start_s, not stream.fs
    if slots[-1] >= len(slots):
        name = f"{source.path}, stream {stream.name!r}, sample "
        open_gaps(source, stream.signals, Clock(1 / fs, 0, slots), lambda row: f"{name}{row + 1}")
    return measured / fs


def _follow_stamps(source: Source, stream: Stream, stamps: FloatArray, fs: float) -> None:
    """A force or a position that comes when it likes keeps its last value until the next."""
    stamps = np.maximum.accumulate(stamps)
    if not (count := (stamps[-1] - stamps[0]) * fs + 1) < 10 * len(stamps):
        raise InputError(f"{source.path}: the stream {stream.name!r} has no steady rate.")
    latest = np.searchsorted(stamps, stamps[0] + np.arange(count) / fs, side="right") - 1
    for signal in stream.signals:
        signal.samples = np.asarray(signal.samples)[latest]
        signal.fs, signal.start_s = fs, float(stamps[0])


def _emg_rate(source: Source, stream: Stream, measured: float, doubt_s: float) -> float:
    """The stated rate, unless the stamps show another beyond doubt."""
    shown = float(f"{measured:.6g}")
    is_near = math.isclose(stream.fs or 0, measured, rel_tol=RATE_TOLERANCE)
    if stream.fs and (is_near or _drift_s(stream, measured) <= 2 * doubt_s):
        return stream.fs
    if not stream.fs:
        return source.fs if source.fs and source.is_given(shown) else shown
    if source.fs and (source.is_given(shown) or source.is_given(stream.fs)):
        source.warn(f"{_both_rates(stream, measured)}; fs decides.")
        return source.fs
    if abs(measured / stream.fs - 1) > WRONG_RATE:
        raise InputError(
            f"{source.path}: {_both_rates(stream, measured)}. Give the right one with --fs, or in "
            "the study's fs column."
        )
    source.warn(f"{_both_rates(stream, measured)}, which is used.")
    return shown


def _drift_s(stream: Stream, measured: float) -> float:
    return abs(len(stream.stamps) * (1 / stream.fs - 1 / measured)) if stream.fs else math.inf


def _both_rates(stream: Stream, measured: float) -> str:
    return (
        f"the stream {stream.name!r} states {stream.fs:g} Hz, but its time stamps show "
        f"{measured:.5g} Hz"
    )
