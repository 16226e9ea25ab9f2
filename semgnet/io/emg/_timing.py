"""What a time column means: its unit, its rate, and whether its jumps are gaps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from semgnet._common.series import Series
from semgnet._common.units import SECONDS
from semgnet.errors import InputError
from semgnet.io.emg._channel import IGNORE_TIME, RATE_TOLERANCE, Column, Source
from semgnet.io.emg._clock import (
    Clock,
    block_length,
    even_clock,
    filled_times,
    fit_arrivals,
    fit_clock,
    is_unix_time,
    is_wrapping_counter,
    warn_of_lost_packets,
)
from semgnet.recording import FloatArray

# Stamps without a unit are seconds only if that gives a rate in this range: in milliseconds,
# the same steps would mean a rate that no EMG system has.
_PLAUSIBLE_HZ = (20.0, 50_000.0)
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0)
MOST_STRAY_S = 0.25
_UNEVEN_DOUBT = 0.1  # how far uneven stamps may be from a rate that is stated or given
_LONGEST_WAIT_S = 0.5  # between two bursts of samples from a device


@dataclass
class Timing:
    """A time column's grid, its rate and start if known, and the rows that have a time."""

    clock: Clock | None = None
    fs: float | None = None
    start_s: float = math.nan
    rows: slice | np.ndarray = field(default_factory=lambda: slice(None))


def read_timing(
    source: Source,
    column: Column,
    times: Series,
    stated: float | None,
    place: Callable[[int], str],
    channels: Sequence[Series],
    times_all_channels: bool,
) -> Timing:
    """Interpret the `(rows,)` times of `channels`.

    `stated` is the header's rate, and `place` names a row.
    """
    if column.refusal:
        raise column.refusal
    rows: slice | np.ndarray = slice(None)
    block, clock = None, even_clock(times)
    if clock and np.asarray(times[-1:])[0] != 0:
        stamps = np.asarray(times[:1])
    else:
        rows, stamps = _usable_stamps(source, column, np.asarray(times), channels, place)
        if block := block_length(stamps):
            stamps = stamps[int(np.argmax(np.diff(stamps) < 0)) + 1 :][:block]
        clock = fit_clock(stamps, lambda i: place(i if isinstance(rows, slice) else int(rows[i])))
    if clock is None:
        return Timing()
    unit = 1.0 if column.role == "stamp" else SECONDS.get(column.unit or "")
    known_fs = stated or source.fs
    if times_all_channels and unit == 1 and clock.period == 1 and known_fs != 1:
        unit = None  # No EMG is sampled once a second: this counts the rows, whatever its title.
    if block:
        source.warn(
            f"its clock starts again every {block:,} rows, and these blocks are joined end to "
            "end. If they are separate recordings, save each as a file of its own."
        )
        clock = Clock(clock.period, max(clock.precision, 1 / block if known_fs else 0))
    elif clock.slots is not None:
        clock = _as_arrivals(clock, stamps, unit, known_fs) or clock
    unit = unit or _find_unit(clock, float(stamps[0]), known_fs)
    if unit is None or (block and not known_fs and _is_end_inclusive(clock, block, unit)):
        return Timing(clock, rows=rows)
    return Timing(clock, _settle_rate(source, clock, unit, stated), stamps[0] * unit, rows)


def _usable_stamps(
    source: Source,
    column: Column,
    times: FloatArray,
    channels: Sequence[Series],
    place: Callable[[int], str],
) -> tuple[slice | np.ndarray, FloatArray]:
    """The rows that have a time or a sample, and their times; none if they only count packets."""
    known = np.isfinite(times)
    # Some programs fill the time column of a channel that has ended with zeros.
    if np.max(times[known], initial=0) > 0:
        known[np.flatnonzero(known & (times != 0))[-1] + 1 :] = False
    stamps = _unwrapped(times[known]) if column.role == "stamp" else times[known]
    if column.unit is None and is_wrapping_counter(stamps):
        warn_of_lost_packets(source, stamps)
        return slice(None), stamps[:0]
    if known.all() or len(stamps) < 2:
        return slice(None), stamps
    is_kept = known.copy()
    for x in map(np.asarray, channels):
        # A zero after the last time only fills the table.
        is_kept |= np.isfinite(x) & ((x != 0) | (np.arange(len(x)) < np.flatnonzero(known)[-1]))
    rows, times = np.flatnonzero(is_kept), np.full(len(times), np.nan)
    if len(untimed := np.flatnonzero(is_kept & ~known)):
        where = place(int(untimed[0])).removeprefix(f"{source.path}, ")
        source.warn(
            f"{len(untimed):,} row(s) have no usable time, first at {where}. They keep their "
            "place between the rows that have one."
        )
    times[known] = stamps
    return rows, filled_times(times, rows)


def _is_end_inclusive(clock: Clock, block: int, unit: float) -> bool:
    """Whether a block's stamps may run up to the next one's start, as 0 to 0.1 s in 100 rows."""
    fs = block / (block - 1) / (clock.period * unit)
    return block * RATE_TOLERANCE < 1 and math.isclose(fs, round(fs), rel_tol=1e-5)


def _as_arrivals(
    clock: Clock, stamps: FloatArray, unit: float | None, known_fs: float | None
) -> Clock | None:
    """An even clock, if the pauses in `clock` are waits between bursts and no lost samples."""
    assert clock.slots is not None
    steps, is_pause = np.diff(stamps), np.diff(clock.slots) > 1
    pauses, others = steps[is_pause], steps[~is_pause]
    even = fit_arrivals(stamps)
    # Among bursts of many sizes, the longest waits only look like gaps.
    if np.median(others[others > 0]) < 0.5 * clock.period and pauses.max() < 3 * others.max():
        return even
    if even is None or len(pauses) < 3:
        return None
    if known_fs:
        units = [unit] if unit else _UNITS_S
        within, overall = (
            min(abs(math.log(each.rate(seconds) / known_fs)) for seconds in units)
            for each in (clock, even)
        )
        if min(within, overall) < _UNEVEN_DOUBT:
            return even if overall < within and within > 4 * RATE_TOLERANCE else None
    # Otherwise a device would have to be silent most of the time, and briefly or absurdly fast.
    seconds = unit or _find_unit(even, float(stamps[0]), known_fs)
    if not seconds:
        return even if clock.slots[-1] > 10 * len(stamps) else None
    if clock.slots[-1] < 2 * len(stamps):
        return None
    is_brief = np.median(pauses) * seconds < _LONGEST_WAIT_S
    return even if is_brief or clock.rate(seconds) > _PLAUSIBLE_HZ[1] else None


def _unwrapped(stamps: FloatArray) -> FloatArray:
    """Clock times start again after an hour (m:ss), at 1 o'clock or at midnight."""
    steps = np.diff(stamps, prepend=stamps[:1])
    turns = sum(turn * (np.abs(steps + turn) < 10) for turn in (3600, 43_200, 86_400))
    return stamps + np.cumsum(turns)


def _find_unit(clock: Clock, first: float, known_fs: float | None) -> float | None:
    """Seconds per unit of stamps whose title has none; None for a counter or an open question."""
    for unit in _UNITS_S:
        fits_rate = known_fs and math.isclose(clock.rate(unit), known_fs, rel_tol=0.1)
        is_dated = unit <= 1 and is_unix_time(first * unit) and clock.rate(unit) > 1
        if is_dated or (fits_rate and not math.isclose(clock.period, 1)):
            return unit
    return 1.0 if _PLAUSIBLE_HZ[0] < clock.rate(1.0) <= _PLAUSIBLE_HZ[1] else None


def _settle_rate(source: Source, clock: Clock, unit: float, stated: float | None) -> float:
    fs, stray_s = clock.rate(unit), clock.stray * unit
    doubt = _UNEVEN_DOUBT if stray_s else min(2 * clock.precision, _UNEVEN_DOUBT)
    if stated and math.isclose(stated, fs, rel_tol=max(RATE_TOLERANCE, doubt)):
        fs = stated
    elif source.fs and math.isclose(source.fs, fs, rel_tol=doubt):
        fs = source.fs
    elif stated:
        agreed = list(filter(source.is_given, (fs, stated)))
        if not agreed:
            raise InputError(
                f"{source.path}: the header says {stated:g} Hz, but the time column says {fs:g} "
                "Hz. Give the right one with --fs, or in the study's fs column."
            )
        source.warn(f"the header says {stated:g} Hz and the time column {fs:g} Hz; fs decides.")
        fs = agreed[0]
    elif stray_s > MOST_STRAY_S and not source.fs:
        raise InputError(
            f"{source.path}: the time column is too uneven to give a rate: it strays {stray_s:.2g} "
            f"s from a steady {fs:g} Hz. If the device sampled evenly, {IGNORE_TIME}."
        )
    if stray_s:
        source.warn(
            f"the time stamps are uneven, by up to {1000 * stray_s:.3g} ms. The samples are "
            f"taken as evenly spaced at {fs:g} Hz."
        )
    return fs
