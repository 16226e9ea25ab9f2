"""Kernels that subtract the mean of a signal's two cubic-spline envelopes.

Maxima and minima alternate, so they share one list of knots in which each envelope takes every
second entry. The mean of the envelopes is one cubic between neighbouring knots, and is
evaluated once in place of two splines.
"""

import numpy as np

from semgnet._common.jit import step
from semgnet.decompose._kernels.extrema import source_sample
from semgnet.decompose._kernels.lanes import LANES, load, ramp, store

# A knot's pull shrinks about fourfold with each knot of its envelope, so beyond this many of
# the shared list it is below rounding error.
OVERLAP = 64
# Long signals are splined a block of knots at a time, which keeps the table in the fastest cache.
BLOCK = 1024

# The table is one flat array of columns, a row to a knot, with a guard of zeros between columns.
_GUARD = OVERLAP // 2
_COLUMN = BLOCK + 2 * OVERLAP + 2 * _GUARD + LANES
_TIME, _VALUE, _SLOPE, _PER_WIDTH, _SYSTEM = (_GUARD + column * _COLUMN for column in range(5))
# A system of equations is three columns: lower * u[k - gap] + u[k] + upper * u[k + gap] = right.
_LOWER, _UPPER, _RIGHT = 0, _COLUMN, 2 * _COLUMN
_REDUCED = _SYSTEM + 3 * _COLUMN
TABLE_SIZE = _REDUCED + 3 * _COLUMN
# Once the systems are solved, their columns hold the solution and then the mean's coefficients.
_CURVE, _PIECES = _REDUCED + _RIGHT, _SYSTEM


@step
def _solve_curvatures(table: np.ndarray, knots: int) -> None:
    """Fill _CURVE with a sixth of each natural spline's second derivative at its knots.

    By parallel cyclic reduction, which unlike the Thomas algorithm runs in lanes. Each round
    rewrites every equation in terms of knots twice as far away, until they are too far to matter.
    """
    for k in range(0, knots, LANES):
        per_width = 1.0 / (load(table, _TIME + k + 2) - load(table, _TIME + k))
        rise = load(table, _VALUE + k + 2) - load(table, _VALUE + k)
        store(table, _PER_WIDTH + k, per_width)
        store(table, _SLOPE + k, rise * per_width)
    for k in range(0, knots, LANES):
        before = load(table, _TIME + k) - load(table, _TIME + k - 2)
        after = load(table, _TIME + k + 2) - load(table, _TIME + k)
        bend = load(table, _SLOPE + k) - load(table, _SLOPE + k - 2)
        scale = 0.5 / (before + after)
        store(table, _SYSTEM + _LOWER + k, before * scale)
        store(table, _SYSTEM + _UPPER + k, after * scale)
        store(table, _SYSTEM + _RIGHT + k, bend * scale)
    # Each envelope's first and last knot has the equation u = 0, as has all beyond them.
    for column in range(_SYSTEM, TABLE_SIZE, _COLUMN):
        store(table, column + 2 - LANES, 0.0 * ramp())
        for k in range(0, _GUARD + 2 * LANES, LANES):
            store(table, column + knots - 2 + k, 0.0 * ramp())
    source, target, gap = _SYSTEM, _REDUCED, 2
    while gap < _GUARD:
        for k in range(0, knots, LANES):
            here, back, ahead = source + k, source + k - gap, source + k + gap
            lower, upper = load(table, here + _LOWER), load(table, here + _UPPER)
            scale = 1.0 / (
                lower * load(table, back + _UPPER) + upper * load(table, ahead + _LOWER) - 1.0
            )
            pull = lower * load(table, back + _RIGHT) + upper * load(table, ahead + _RIGHT)
            next_lower = lower * load(table, back + _LOWER) * scale
            next_upper = upper * load(table, ahead + _UPPER) * scale
            store(table, target + _RIGHT + k, (pull - load(table, here + _RIGHT)) * scale)
            store(table, target + _LOWER + k, next_lower)
            store(table, target + _UPPER + k, next_upper)
        source, target, gap = target, source, 2 * gap
    # In the last round, products of two couplings are below rounding error.
    for k in range(0, knots, LANES):
        right = _SYSTEM + _RIGHT + k
        pull = load(table, _SYSTEM + _LOWER + k) * load(table, right - _GUARD)
        pull = pull + load(table, _SYSTEM + _UPPER + k) * load(table, right + _GUARD)
        store(table, _CURVE + k, load(table, right) - pull)


@step
def _cubics(table: np.ndarray, k: int) -> tuple:
    """Coefficients, constant first, of the spline pieces that start at knots k, k + 1, ..."""
    width = load(table, _TIME + k + 2) - load(table, _TIME + k)
    here, there = load(table, _CURVE + k), load(table, _CURVE + k + 2)
    linear = load(table, _SLOPE + k) - width * (2.0 * here + there)
    cubic = (there - here) * load(table, _PER_WIDTH + k)
    return load(table, _VALUE + k), linear, 3.0 * here, cubic


@step
def _fuse(table: np.ndarray, knots: int, other_weight: float) -> None:
    """Fill _PIECES with half of (the envelope through knot k + other_weight * the other one)."""
    for k in range(0, knots - 2, LANES):
        a0, a1, a2, a3 = _cubics(table, k)
        b0, b1, b2, b3 = _cubics(table, k - 1)
        shift = load(table, _TIME + k) - load(table, _TIME + k - 1)
        b0 = b0 + shift * (b1 + shift * (b2 + shift * b3))
        b1 = b1 + shift * (2.0 * b2 + 3.0 * shift * b3)
        b2 = b2 + 3.0 * shift * b3
        store(table, _PIECES + k, 0.5 * (a0 + other_weight * b0))
        store(table, _PIECES + _COLUMN + k, 0.5 * (a1 + other_weight * b1))
        store(table, _PIECES + 2 * _COLUMN + k, 0.5 * (a2 + other_weight * b2))
        store(table, _PIECES + 3 * _COLUMN + k, 0.5 * (a3 + other_weight * b3))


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
        for k in range(carried, high - low):
            time = times[np.uintp(low + k)]
            table[np.uintp(_TIME + k)] = time
            table[np.uintp(_VALUE + k)] = x[source_sample(time, left, right)]
        _solve_curvatures(table, high - low)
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
