"""Kernels that subtract the mean of a signal's two cubic-spline envelopes.

Maxima and minima alternate, so they share one list of knots in which each envelope takes every
second entry. The mean of the envelopes is one cubic between neighbouring knots, and is
evaluated once in place of two splines.
"""

from typing import Any

import numpy as np

from semgnet._common.jit import step
from semgnet._common.lanes import LANES, load, ramp, shifted, store
from semgnet.decompose._kernels.extrema import MIRRORED, source_sample

# A knot's pull shrinks about fourfold with each knot of its envelope, so beyond this many of
# the shared list it is below rounding error.
OVERLAP = 64
# Long signals are splined a block of knots at a time, which keeps the table in the cache.
BLOCK = 1024

# The table is one flat array of columns, a row to a knot, with spare rows between columns.
_GUARD = 2 * LANES
_COLUMN = BLOCK + 2 * OVERLAP + 2 * _GUARD + LANES
# A knot's equation is lower * u[k - gap] + u[k] + upper * u[k + gap] = right, where u is a sixth
# of the spline's second derivative. The gap starts at 2, the next knot of the same envelope.
_TIME, _VALUE, _LOWER, _UPPER, _RIGHT, _SLOPE, _PER_WIDTH = (
    _GUARD + column * _COLUMN for column in range(7)
)
TABLE_SIZE = _PER_WIDTH + _COLUMN
# In the end the last four columns hold the mean's coefficients, each one row before its knot.
_PIECES = _UPPER - 1
_TWO_BACK = LANES - 2  # the shift that brings each lane its envelope's previous knot


@step
def _write_equations(table: np.ndarray, knots: int) -> None:
    """Fill in the equations of both natural splines."""
    last_width = last_slope = 0.0 * ramp()
    for k in range(0, knots, LANES):
        width = load(table, _TIME + k + 2) - load(table, _TIME + k)
        per_width = 1.0 / width
        slope = (load(table, _VALUE + k + 2) - load(table, _VALUE + k)) * per_width
        before = shifted(last_width, width, _TWO_BACK)
        scale = 0.5 / (before + width)
        store(table, _PER_WIDTH + k, per_width)
        store(table, _SLOPE + k, slope)
        store(table, _LOWER + k, before * scale)
        store(table, _UPPER + k, width * scale)
        store(table, _RIGHT + k, (slope - shifted(last_slope, slope, _TWO_BACK)) * scale)
        last_width, last_slope = width, slope
    # Each envelope's first and last knot has the equation u = 0, as has all beyond them.
    for column in range(_LOWER, _SLOPE, _COLUMN):
        store(table, column + 2 - LANES, 0.0 * ramp())
        for k in range(0, _GUARD + LANES, LANES):
            store(table, column + knots - 2 + k, 0.0 * ramp())


@step
def _equations(table: np.ndarray, k: int) -> tuple:
    return load(table, _LOWER + k), load(table, _UPPER + k), load(table, _RIGHT + k)


def _reduction(gap: int) -> Any:
    """A round of cyclic reduction, which puts the equations a `gap` away into those `here`."""
    back = LANES - gap

    @step
    def widen(before: tuple, here: tuple, after: tuple) -> tuple:
        lower, upper, right = here
        scale = lower * shifted(before[1], upper, back) - 1.0
        scale = 1.0 / (scale + upper * shifted(lower, after[0], gap))
        pull = lower * shifted(before[2], right, back) - right
        pull = pull + upper * shifted(right, after[2], gap)
        return (
            lower * shifted(before[0], lower, back) * scale,
            upper * shifted(upper, after[1], gap) * scale,
            pull * scale,
        )

    return widen


_widen_to_4, _widen_to_8 = _reduction(2), _reduction(4)


@step
def _eliminate(table: np.ndarray, knots: int) -> None:
    """Reduce the equations to u[k] + upper * u[k + LANES] = right.

    The Thomas algorithm alone goes knot by knot. Two rounds of cyclic reduction first widen the
    gap to LANES, which gives each lane a system of its own.
    """
    zero = 0.0 * ramp()
    before, here = (zero, zero, zero), _equations(table, np.int64(0))
    for k in range(0, knots, LANES):
        after = _equations(table, k + LANES)
        lower, upper, right = _widen_to_4(before, here, after)
        store(table, _LOWER + k, lower)
        store(table, _UPPER + k, upper)
        store(table, _RIGHT + k, right)
        before, here = here, after
    before, here = (zero, zero, zero), _equations(table, np.int64(0))
    # A pivot is the ratio of two determinants, whose recurrence need not wait for a division.
    earlier = determinant = zero + 1.0
    last_upper = carried = zero
    for k in range(0, knots, LANES):
        after = _equations(table, k + LANES)
        lower, upper, right = _widen_to_8(before, here, after)
        earlier, determinant = determinant, determinant - lower * last_upper * earlier
        per_pivot = earlier / determinant
        carried = (right - lower * carried) * per_pivot
        store(table, _UPPER + k, upper * per_pivot)
        store(table, _RIGHT + k, carried)
        before, here, last_upper = here, after, upper


@step
def _fuse(table: np.ndarray, knots: int, other_weight: float) -> None:
    """Fill _PIECES with the envelope through each knot plus `other_weight` times the other one.

    The equations are solved on the way, from the last knot back.
    """
    next0 = next1 = next2 = next3 = next_curve = 0.0 * ramp()
    for k in range((knots - 1) // LANES * LANES, -1, -LANES):
        curve = load(table, _RIGHT + k) - load(table, _UPPER + k) * next_curve
        there = shifted(curve, next_curve, 2)
        time = load(table, _TIME + k)
        width, shift = load(table, _TIME + k + 2) - time, load(table, _TIME + k + 1) - time
        # Coefficients, constant first, of the spline pieces that start at these knots ...
        b0, b2 = load(table, _VALUE + k), 3.0 * curve
        b1 = load(table, _SLOPE + k) - width * (2.0 * curve + there)
        b3 = (there - curve) * load(table, _PER_WIDTH + k)
        # ... and of the other envelope's, a knot later, to which the first are moved.
        a0, a1 = shifted(b0, next0, 1), shifted(b1, next1, 1)
        a2, a3 = shifted(b2, next2, 1), shifted(b3, next3, 1)
        next0, next1, next2, next3, next_curve = b0, b1, b2, b3, curve
        b0 = b0 + shift * (b1 + shift * (b2 + shift * b3))
        b1 = b1 + shift * (2.0 * b2 + 3.0 * shift * b3)
        b2 = b2 + 3.0 * shift * b3
        piece = _PIECES + k + 1
        store(table, piece, a0 + other_weight * b0)
        store(table, piece + _COLUMN, a1 + other_weight * b1)
        store(table, piece + 2 * _COLUMN, a2 + other_weight * b2)
        store(table, piece + 3 * _COLUMN, a3 + other_weight * b3)


@step
def _read_knots(
    x: np.ndarray,
    times: np.ndarray,
    first: int,
    last: int,
    left: int,
    right: int,
    low: int,
    table: np.ndarray,
) -> None:
    """Enter knots `first` to `last` in the table, whose top row is knot `low`.

    Their values are halved, so that the mean of the envelopes is their sum.
    """
    for k in range(first, last):
        table[np.uintp(_TIME + k - low)] = times[np.uintp(k)]
    # Only the few outermost can be mirror images.
    inner = min(first + MIRRORED, last)
    outer = max(inner, last - MIRRORED)
    for k in range(first, inner):
        table[np.uintp(_VALUE + k - low)] = 0.5 * x[source_sample(times[np.uintp(k)], left, right)]
    for k in range(inner, outer):
        table[np.uintp(_VALUE + k - low)] = 0.5 * x[np.uint32(times[np.uintp(k)])]
    for k in range(outer, last):
        table[np.uintp(_VALUE + k - low)] = 0.5 * x[source_sample(times[np.uintp(k)], left, right)]


@step
def subtract_envelopes(
    x: np.ndarray,
    n: int,
    times: np.ndarray,
    ends: tuple[int, int, int, int],
    other_weight: float,
    table: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write `x` less its mean envelope to `out`; `ends` comes from `add_end_knots`.

    With `other_weight` -1 in place of 1, what is subtracted is half the distance between the
    envelopes, with a sign that alternates from knot to knot. `out` may share the memory of
    `x` if it starts LANES earlier.
    """
    first, last, left, right = ends
    # A piece starts at every knot but the outermost, where one envelope has ended.
    opening, closing = first + 1, last - 2
    while times[opening + 1] <= 0:
        opening += 1
    while times[closing - 1] >= n - 1:
        closing -= 1
    last_low = first
    for block in range(opening, closing, BLOCK):
        low, high = max(first, block - OVERLAP), min(last, block + BLOCK + OVERLAP)
        # `out` may have overwritten the knots that the last block shares, so they are carried over.
        carried = 0 if block == opening else min(high - low, 2 * OVERLAP)
        for k in range(carried):
            table[_TIME + k] = table[np.uintp(_TIME + low - last_low + k)]
            table[_VALUE + k] = table[np.uintp(_VALUE + low - last_low + k)]
        last_low = low
        _read_knots(x, times, low + carried, high, left, right, low, table)
        _write_equations(table, high - low)
        _eliminate(table, high - low)
        _fuse(table, high - low, other_weight)
        start = max(times[block], 0)
        u = ramp() + (start - times[block])
        for k in range(block - low, min(block + BLOCK, closing) - low):
            stop = n if k + low + 1 == closing else times[np.uintp(k + low + 1)]
            piece = _PIECES + k
            c0, c1 = table[np.uintp(piece)], table[np.uintp(piece + _COLUMN)]
            c2, c3 = table[np.uintp(piece + 2 * _COLUMN)], table[np.uintp(piece + 3 * _COLUMN)]
            # Lanes that overshoot this piece are overwritten by the next.
            while True:
                store(out, start, load(x, start) - (c0 + u * (c1 + u * (c2 + u * c3))))
                start += LANES
                if start >= stop:
                    break
                u = u + LANES
            start, u = stop, ramp()
