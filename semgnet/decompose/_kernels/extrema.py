"""Kernels that find a signal's extrema and continue them past its ends."""

import numpy as np

from semgnet._common.jit import step
from semgnet._common.lanes import LANES, WORD, count_bits, load, lowest_bit, shifted

MIRRORED = 4  # most knots added at each end: two for each envelope
FEWEST_EXTREMA = 3  # with fewer, a signal is a trend and has no envelopes
PADDING = 2 * WORD  # spare room after a signal, which whole words and lanes may run into


# How far a scan has come: the next free entry of `times`, the direction of the last step that was
# not level, and the sample at which that step ended.
NEW_SCAN = (MIRRORED, 0, 0)


@step
def find_extrema(x: np.ndarray, n: int, flat: float, times: np.ndarray) -> int:
    """Write the extrema of `x[:n]` to `times[MIRRORED:]` and return how many there are.

    Maxima and minima alternate. Steps no larger than `flat` count as level, so that rounding
    errors make no extrema, and a level top or bottom is one extremum at its middle.
    """
    return scan_extrema(x, np.int64(0), n - 1, flat, times, NEW_SCAN)[0] - MIRRORED


@step
def scan_extrema(
    x: np.ndarray, first: int, last: int, flat: float, times: np.ndarray, scan: tuple[int, int, int]
) -> tuple[int, int, int]:
    """Carry a scan on from sample `first`, which is `x[0]`, by whole words to sample `last`."""
    found, direction, level_from = scan
    for start in range(first, last, WORD):
        rising = falling = 0
        here = load(x, start - first)
        for lane in range(0, WORD, LANES):
            after = load(x, start - first + lane + LANES)
            change, here = shifted(here, after, 1) - here, after
            rising |= (change > flat) << lane
            falling |= (-flat > change) << lane
        steps = min(WORD, last - start)
        inside = -1 if steps == WORD else (1 << steps) - 1
        if start == 0:
            direction = (rising & 1) - (falling & 1)
        if (rising | falling) & inside == inside and level_from == start:
            turns = (rising ^ (rising << 1 | (direction > 0))) & inside
            # Four at a time, past the last if need be: the loop's end is then easier to predict.
            at, found = found, found + count_bits(turns)
            while turns:
                for k in range(4):
                    times[np.uintp(at + k)] = start + lowest_bit(turns)
                    turns &= turns - 1
                at += 4
            direction = 1 if rising >> (WORD - 1) else -1
            level_from = start + WORD
            continue
        for bit in range(steps):
            heading = (rising >> bit & 1) - (falling >> bit & 1)
            if heading:
                if heading == -direction:
                    # A middle between two samples goes to the even one, which has no bias.
                    times[found] = np.rint((level_from + start + bit) / 2)
                    found += 1
                direction = heading
                level_from = start + bit + 1
    return found, direction, level_from


@step
def mirror_end(
    x: np.ndarray, end: int, flat: float, times: np.ndarray, outer: int, inward: int, count: int
) -> tuple[int, int]:
    """Add knots beyond sample `end`, next to the outermost extremum `times[outer]`.

    After Rilling, Flandrin and Goncalves 2003: the extrema are mirrored about the outermost one.
    If the end sample would stick out of those envelopes, or they would not reach it, it becomes
    a knot and the mirror. Either way maxima and minima still alternate.

    Returns the number of knots added and the mirror's position.
    """
    nearest, second = times[outer], times[outer + inward]
    added = min(MIRRORED, count - 1)
    sign = 1.0 if x[nearest] > x[second] else -1.0
    enclosed = sign * (x[end] - x[second]) > flat
    reaches = (2 * nearest - times[outer + inward * (added - 1)] - end) * inward <= 0
    if enclosed and reaches:
        for k in range(1, added + 1):
            times[outer - inward * k] = 2 * nearest - times[outer + inward * k]
        return added, int(nearest)
    times[outer - inward] = end
    for k in range(MIRRORED - 1):
        times[outer - inward * (k + 2)] = 2 * end - times[outer + inward * k]
    return MIRRORED, end


@step
def add_end_knots(
    x: np.ndarray, n: int, flat: float, times: np.ndarray, count: int
) -> tuple[int, int, int, int]:
    """Extend `count` extrema at both ends. Returns the knots' range and the two mirrors."""
    before, left = mirror_end(x, np.int64(0), flat, times, np.int64(MIRRORED), np.int64(1), count)
    after, right = mirror_end(x, n - 1, flat, times, MIRRORED + count - 1, np.int64(-1), count)
    return MIRRORED - before, MIRRORED + count + after, left, right


@step
def source_sample(time: int, left: int, right: int) -> int:
    """The sample whose value the knot at `time` takes, given the two mirrors."""
    return np.uintp(min(max(time, 2 * left - time), 2 * right - time))  # type: ignore[return-value]
