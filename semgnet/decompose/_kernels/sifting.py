"""Kernels that sift modes out of one channel, when they stop, and the memory they work in."""

from typing import NamedTuple

import numpy as np

from semgnet._common.jit import kernel, step
from semgnet._common.lanes import LANES, aligned_zeros, load, store
from semgnet.decompose._contract import check_count, check_positive
from semgnet.decompose._kernels.envelopes import TABLE_SIZE, subtract_envelopes
from semgnet.decompose._kernels.extrema import (
    FEWEST_EXTREMA,
    MIRRORED,
    PADDING,
    add_end_knots,
    find_extrema,
)
from semgnet.errors import InputError

FIXED_SIFTINGS = 10
MOST_SIFTINGS = 100  # the default cap under a rule, which real signals may never satisfy
_ABSURD_SIFTINGS = 1_000_000  # each one takes a little memory
# The envelopes touch here and there, so the ratio cannot hold everywhere (Rilling et al. 2003).
EXEMPT_SHARE = 0.05


class Stopping(NamedTuple):
    """Sift at most `siftings` times. A rule whose value is 0 is off."""

    siftings: int
    s_number: int
    envelope_ratio: float


def stopping_rule(
    siftings: int | None, s_number: int | None, envelope_ratio: float | None
) -> Stopping:
    """Check a user's settings and put them in the form that kernels take."""
    if s_number is not None and envelope_ratio is not None:
        raise InputError("Both s_number and envelope_ratio are set; choose one stopping rule.")
    if siftings is None:
        siftings = FIXED_SIFTINGS if s_number is None and envelope_ratio is None else MOST_SIFTINGS
    if check_count("siftings", siftings) > _ABSURD_SIFTINGS:
        raise InputError(f"siftings is {siftings}; use at most {_ABSURD_SIFTINGS}.")
    return Stopping(
        int(siftings),
        0 if s_number is None else check_count("s_number", s_number),
        0.0 if envelope_ratio is None else check_positive("envelope_ratio", envelope_ratio),
    )


@step
def count_crossings(x: np.ndarray, n: int, flat: float) -> int:
    """Sign changes in `x[:n]`. Values within `flat` of zero have no sign."""
    crossings = side = 0
    for i in range(n):
        sign = (x[i] > flat) - (x[i] < -flat)
        crossings += sign * side < 0
        side = sign if sign else side
    return crossings


@step
def extend_streak(streak: int, counts: tuple, previous: tuple, allowance: int) -> int:
    """For the S-number: how many siftings in a row have had these (extrema, crossings) counts.

    Counts that differ by more than `allowance` are not those of a mode, and end the streak.
    """
    if abs(counts[0] - counts[1]) > allowance:
        return 0
    return streak + 1 if counts[0] == previous[0] and counts[1] == previous[1] else 1


# Steps below this share of a signal's peak are rounding error. Being relative, it lets volts and
# microvolts give the same extrema.
FLAT = 1e-12


def flat_step(x: np.ndarray) -> float:
    """The largest difference between samples of `x` that counts as none."""
    return FLAT * float(max(x.max(), -x.min()))


def room_for_knots(n: int, *rows: int) -> np.ndarray:
    """Space `(*rows, knots)` for the times of every knot that `n` samples can have."""
    return np.empty((*rows, n + 2 * MIRRORED), np.int32)


class Sifter:
    """Sifts signals of `n` samples in memory allocated once. One thread may use it at a time."""

    def __init__(self, n: int, flat: float, stopping: Stopping) -> None:
        self._flat = flat
        self._stopping = stopping
        padded = n - n % LANES + PADDING
        # Each sifting overwrites the last, LANES earlier, so that one array passes through the
        # cache instead of two.
        self._track = aligned_zeros(LANES * stopping.siftings + padded)
        self._probes = np.zeros((2, padded if stopping.envelope_ratio else 0))
        self._times = room_for_knots(n)
        self._table = aligned_zeros(TABLE_SIZE)

    def take_modes(self, rest: np.ndarray, limit: int, flat: float | None = None) -> np.ndarray:
        """Remove up to `limit` modes from `rest`, in place, and return them `(modes, n)`.

        If `rest` is `(copies, n)`, each copy is sifted on its own and their modes are summed.
        """
        n = rest.shape[-1]
        flat = self._flat if flat is None else flat
        modes = np.empty((limit, n))
        memory = self._track, self._probes, self._times, self._table
        count = _take_modes(rest.reshape(-1, n), flat, *self._stopping, modes, *memory)
        modes.resize((count, n), refcheck=False)
        return modes

    def paired_modes(self, x: np.ndarray, noises: np.ndarray, gain: float) -> np.ndarray:
        """The sum `(1, n)` of the first modes of `x` plus, and minus, `gain` times each noise."""
        total = np.zeros((1, x.size))
        memory = self._track, self._probes, self._times, self._table
        _add_paired_modes(x, noises, gain, self._flat, *self._stopping, total[0], *memory)
        return total

    def oscillates(self, x: np.ndarray) -> bool:
        """Whether `x` has enough extrema to hold a mode."""
        self._track[: x.size] = x
        return _count_extrema(self._track, x.size, self._flat, self._times) >= FEWEST_EXTREMA


@kernel
def _count_extrema(x: np.ndarray, n: int, flat: float, times: np.ndarray) -> int:
    return find_extrema(x, n, flat, times)


@step
def _mean_is_small(
    x: np.ndarray, less_mean: np.ndarray, less_amplitude: np.ndarray, n: int, ratio: float
) -> bool:
    too_large = 0
    for i in range(n):
        too_large += abs(x[i] - less_mean[i]) > ratio * abs(x[i] - less_amplitude[i])
    return too_large <= EXEMPT_SHARE * n


@step
def _combine(target: np.ndarray, n: int, base: np.ndarray, weight: float, part: np.ndarray) -> None:
    """`target[:n] = base[:n] + weight * part[:n]`, where `base` may be `target` itself."""
    whole = n - n % LANES
    for i in range(0, whole, LANES):
        store(target, i, load(base, i) + weight * load(part, i))
    for i in range(whole, n):
        target[i] = base[i] + weight * part[i]


@step
def _copy(target: np.ndarray, n: int, source: np.ndarray) -> None:
    for i in range(n):
        target[i] = source[i]


@step
def _sift(
    track: np.ndarray,
    n: int,
    flat: float,
    stopping: tuple[int, int, float],
    probes: np.ndarray,
    times: np.ndarray,
    table: np.ndarray,
) -> int:
    """Sift the signal at `track[LANES * siftings]`. Returns its mode's start; -1 for a trend."""
    siftings, s_number, envelope_ratio = stopping
    at = LANES * siftings
    streak, previous = 0, (0, 0)
    for done in range(siftings):
        current = track[at:]
        count = find_extrema(current, n, flat, times)
        if count < FEWEST_EXTREMA:
            return at if done else -1
        if s_number and done:
            counts = count, count_crossings(current, n, flat)
            streak, previous = extend_streak(np.int64(streak), counts, previous, 1), counts
            if streak >= s_number:
                break
        ends = add_end_knots(current, n, flat, times, count)
        if envelope_ratio:
            subtract_envelopes(current, n, times, ends, 1.0, table, probes[0])
            subtract_envelopes(current, n, times, ends, -1.0, table, probes[1])
            if _mean_is_small(current, probes[0], probes[1], n, envelope_ratio):
                break
        at -= LANES
        subtract_envelopes(current, n, times, ends, 1.0, table, track[at:])
    return at


@kernel
def _take_modes(
    copies: np.ndarray,
    flat: float,
    siftings: int,
    s_number: int,
    envelope_ratio: float,
    modes: np.ndarray,
    track: np.ndarray,
    probes: np.ndarray,
    times: np.ndarray,
    table: np.ndarray,
) -> int:
    n = copies.shape[1]
    filled = 0
    for copy in range(len(copies)):
        rest = copies[copy]
        for index in range(len(modes)):
            _copy(track[LANES * siftings :], n, rest)
            at = _sift(track, n, flat, (siftings, s_number, envelope_ratio), probes, times, table)
            if at < 0:
                break
            if index < filled:
                _combine(modes[index], n, modes[index], 1.0, track[at:])
            else:
                _copy(modes[index], n, track[at:])
                filled += 1
            _combine(rest, n, rest, -1.0, track[at:])
    return filled


@kernel
def _add_paired_modes(
    x: np.ndarray,
    noises: np.ndarray,
    gain: float,
    flat: float,
    siftings: int,
    s_number: int,
    envelope_ratio: float,
    total: np.ndarray,
    track: np.ndarray,
    probes: np.ndarray,
    times: np.ndarray,
    table: np.ndarray,
) -> None:
    n = len(x)
    for copy in range(2 * len(noises)):
        _combine(track[LANES * siftings :], n, x, -gain if copy % 2 else gain, noises[copy // 2])
        at = _sift(track, n, flat, (siftings, s_number, envelope_ratio), probes, times, table)
        if at >= 0:
            _combine(total, n, total, 1.0, track[at:])
