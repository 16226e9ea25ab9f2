"""From a column of times or packet counts to a sampling rate and the place of every sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import Series, spans
from semgnet.errors import InputError
from semgnet.io.emg._channel import IGNORE_TIME, Source
from semgnet.recording import FloatArray

_STEP_TOLERANCE = 0.3
_LOCAL_STEPS = 400
_SHORTEST_BLOCK = 8
_JUDGED_STEPS, _MANY_SKIPS = 5000, 20
_MILLIS_SKIPS = (42, 43)  # counts apart, on an ATmega


@dataclass(frozen=True)
class Clock:
    """An even grid fitted to time stamps, in the stamps' own unit.

    Attributes:
        period: From one sample to the next.
        precision: How far `period` may be off, as a share of it.
        slots: Each stamp's place on the grid; None when they fill it without a gap.
        stray: The largest distance of a stamp from its place, if rounding does not explain it.
    """

    period: float
    precision: float
    slots: NDArray[np.float64] | None = None
    stray: float = 0.0

    @cached_property
    def places(self) -> NDArray[np.intp]:
        """`slots` as indices, which all the clock's channels share."""
        return np.asarray(self.slots, dtype=np.intp)

    def rate(self, seconds_per_unit: float) -> float:
        """The rate in Hz, with no more decimals than the stamps support."""
        exact = 1 / (self.period * seconds_per_unit)
        candidates = (round(exact, decimals) for decimals in range(7))
        tolerance = max(min(self.precision, 2e-3), 1e-9) * exact
        return next((rate for rate in candidates if abs(rate - exact) <= tolerance), exact)


def fit_clock(times: FloatArray, place: Callable[[int], str]) -> Clock | None:
    """Fit stamps that may be rounded, jittered or interrupted. None if they never advance.

    `place` names the file and line of a stamp, for the refusal of time that runs backwards.
    """
    steps = np.diff(times)
    if len(steps) and steps.min() < 0:
        raise InputError(
            f"{place(int(np.argmax(steps < 0)) + 1)}: time goes backwards here. If a new "
            "recording begins, save each as a file of its own. If the rows are in order and "
            f"evenly spaced, {IGNORE_TIME}."
        )
    if not len(steps) or not 0 < times[-1] - times[0] < math.inf:
        return None
    if clock := even_clock(times):
        return clock
    longest = longest_steps(steps)
    clock = _fit_between_gaps(times - times[0], steps > longest, float(longest.max()))
    ticks = np.flatnonzero(steps)
    if clock and clock.slots is None and 3 <= len(ticks) < len(steps) / 100:
        # Stamps in whole seconds, say, are exact only where they change.
        rows = int(ticks[-1] - ticks[0])
        period = float(times[ticks[-1] + 1] - times[ticks[0] + 1]) / rows
        return replace(clock, period=period, precision=1 / rows)
    return clock


def even_clock(times: Series) -> Clock | None:
    """The clock of stamps that rise evenly, as nearly all do. It needs only a block at a time."""
    count = len(times) - 1
    if count < 1:
        return None
    first, last = (float(np.asarray(times[at : at + 1])[0]) for at in (0, count))
    span, least, most = last - first, math.inf, -math.inf
    if not 0 < span < math.inf:
        return None
    period, stride = span / count, len(times) // 1000 + 1
    for own in spans(len(times)):
        block = np.asarray(times[own.start : own.stop + 1])
        steps, rows = np.diff(block), np.arange(-own.start % stride, len(block), stride)
        least, most = np.min(steps, initial=least), np.max(steps, initial=most)
        # The stamps must also stay within a step of the line through the first and the last.
        strays = np.abs(block[rows] - first - (own.start + rows) * period) >= period
        if not most - least <= _STEP_TOLERANCE * period or strays.any():
            return None
    return Clock(period, float(most - least) / span)


def longest_steps(steps: FloatArray) -> FloatArray:
    """For each step between stamps, of which some must rise, how long it may be and be no gap."""
    usual = float(np.median(steps[steps > 0]))
    multiples = np.rint(steps / usual)
    are_whole = np.abs(steps / usual - multiples)[multiples < 3].max() < 0.3
    if are_whole and _skips_by_rounding(multiples, usual):
        return 1.5 * np.maximum(_largest_ordinary_steps(steps), 2 * usual)
    if are_whole and multiples.min() >= 1:
        return np.full(len(steps), 1.5 * usual)
    return 1.5 * _largest_ordinary_steps(steps)


def _skips_by_rounding(multiples: FloatArray, usual: float) -> bool:
    """Whether the last digit skips at regular times, though nothing is lost.

    Whole milliseconds do at 800 Hz, and an Arduino's `millis()` does at any rate.
    """
    if abs(math.log10(usual) - round(math.log10(usual))) > 1e-3:
        return False
    apart = np.diff(np.cumsum(multiples)[multiples == 2])
    if len(apart) < 4:
        return bool(len(apart) and np.isin(apart, _MILLIS_SKIPS).all())
    if np.mean(np.abs(apart - np.median(apart)) <= 1) > 0.9:
        return True
    # Both together skip unevenly. But the stamps keep to a line, from which losses would wander.
    edges = np.r_[-1, np.flatnonzero(multiples > 3), len(multiples)]
    longest = int(np.diff(edges).argmax())
    counts = np.cumsum(multiples[edges[longest] + 1 : edges[longest + 1]][:_JUDGED_STEPS])
    if len(counts) < _MANY_SKIPS or counts[-1] - len(counts) < _MANY_SKIPS:
        return False
    return bool(np.ptp(counts - np.linspace(counts[0], counts[-1], len(counts))) < 3)


def _largest_ordinary_steps(steps: FloatArray) -> FloatArray:
    """Judged locally, since stamps with a fixed number of digits get coarser as they grow."""
    moving = np.flatnonzero(steps > 0)
    largest = np.zeros(len(steps))
    for rows in np.array_split(moving, max(1, len(moving) // _LOCAL_STEPS)):
        largest[rows] = np.quantile(steps[rows], 0.95, method="lower")
    return largest


def _fit_between_gaps(times: FloatArray, is_gap: NDArray[np.bool_], step: float) -> Clock | None:
    """One slope for all stretches between gaps; their offsets then give each gap's length."""
    stretch = np.concatenate([[0], np.cumsum(is_gap)])
    sizes = np.bincount(stretch)
    rows = np.arange(len(times), dtype=float)
    centred = rows - (np.bincount(stretch, rows) / sizes)[stretch]
    if not centred.any():
        return None
    period = float(centred @ times / (centred @ centred))
    if not period > 0:
        return None
    offsets = np.bincount(stretch, times - rows * period) / sizes
    lost = np.maximum(np.rint(np.diff(offsets) / period), 0)
    slots = rows + np.concatenate([[0], np.cumsum(lost)])[stretch]
    scatter = float(np.ptp(times - slots * period))
    # If one line through all stretches fits, no gap's length is in doubt, and it is the sharper.
    across = slots - slots.mean()
    overall = float(across @ times / (across @ across))
    if (overall_scatter := float(np.ptp(times - slots * overall))) < period:
        centred, period, scatter = across, overall, overall_scatter
    stray = scatter / 2 if scatter > max(step, 1.5 * period) else 0.0
    precision = 2 * scatter / (math.sqrt(centred @ centred) * period)
    return Clock(period, precision, slots if lost.any() else None, stray)


def fit_arrivals(times: FloatArray) -> Clock | None:
    """Fit stamps that a computer made as bursts of samples arrived: no pause in them is a gap."""
    return _fit_between_gaps(times - times[0], np.zeros(len(times) - 1, dtype=bool), 0.0)


def filled_times(times: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
    """The times of `rows`. One that has none lies between its neighbours, but before a gap."""
    known = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[known]) / np.diff(known)
    usual = float(np.median(steps))
    before = np.searchsorted(known, rows, side="right") - 1
    step = np.r_[usual, np.where((steps > 2 * usual) & (usual > 0), usual, steps), usual]
    anchor = known[before.clip(0)]
    return times[anchor] + (rows - anchor) * step[before + 1]


def without_garbled(times: FloatArray) -> FloatArray:
    """A logger's stamps, with NaN for each lone stray one, and for those from before a reset."""
    known, times = np.flatnonzero(np.isfinite(times)), times.copy()
    before, own, after = (times[known[at : len(known) - 2 + at]] for at in range(3))
    times[known[1:-1][(before <= after) & ((own < before) | (own > after))]] = np.nan
    known = np.flatnonzero(np.isfinite(times))
    falls = known[:-1][np.diff(times[known]) < 0]
    if len(falls) == 1 and falls[0] < len(times) / 4:
        times[: falls[0] + 1] = np.nan
    return times


def block_length(times: FloatArray) -> int | None:
    """The rows in a block, if the clock starts again after each of three or more equal blocks."""
    starts = np.flatnonzero(np.diff(times) < 0) + 1
    lengths = np.diff(starts)
    if len(starts) < 2 or lengths[0] < _SHORTEST_BLOCK or np.ptp(lengths) or np.ptp(times[starts]):
        return None
    return int(lengths[0]) if max(starts[0], len(times) - starts[-1]) <= lengths[0] else None


def is_unix_time(seconds: float) -> bool:
    """Whether so many seconds since 1970 fall in this century."""
    return 1e9 < seconds < 4e9


def is_wrapping_counter(values: FloatArray) -> bool:
    """Whether the values count up to the largest that some number of bits holds, and restart."""
    is_full = len(values) > 0 and values.max() + 1 in [2**bits for bits in range(4, 17)]
    steps = np.diff(values)
    return bool(is_full and (steps == -values.max()).any() and np.mean(steps < 0) < 0.2)


def warn_of_lost_packets(source: Source, counter: FloatArray) -> None:
    """Report skips in a counter that wraps round.

    Such a counter shows that samples were lost but not how many, so no gap can be opened.
    """
    counter = counter[np.isfinite(counter)]
    steps = np.diff(counter)
    if not (steps > 0).any():
        return
    usual = np.median(steps[steps > 0])
    across_wrap = np.where(steps < 0, steps + np.ptp(counter) + usual, steps)
    if len(skips := np.flatnonzero(across_wrap > 1.5 * usual)):
        source.warn(
            f"the device's counter skips {len(skips)} time(s), first after sample {skips[0] + 1}: "
            "samples were lost there, and later ones lie that much too early."
        )
