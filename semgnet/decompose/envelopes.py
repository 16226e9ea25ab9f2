"""Kernels that subtract the mean of a signal's two cubic-spline envelopes.

Maxima and minima alternate, so they share one list of knots in which each envelope takes every
second entry. The mean of the envelopes is one cubic between neighbouring knots, and is
evaluated once in place of two splines.
"""

import numpy as np

from semgnet.decompose.extrema import source_sample
from semgnet.decompose.jit import step
from semgnet.decompose.lanes import LANES, load, ramp, store

# Long signals are splined a block of knots at a time, which keeps the tables in the processor's
# cache. A knot's pull shrinks about fourfold with each knot of its envelope, so past the overlap
# it is below rounding error.
BLOCK = 2048
OVERLAP = 64

# The spline table is one flat array of six columns.
_COLUMN = BLOCK + 2 * OVERLAP + 3 * LANES
TIME, VALUE, SLOPE, CURVE, FACTOR, PIECES = (column * _COLUMN for column in range(6))
TABLE_SIZE = PIECES + 4 * _COLUMN


@step
def _solve_curvatures(table: np.ndarray, knots: int) -> None:
    """Fill CURVE with a sixth of each natural spline's second derivative at its knots."""
    for k in range(0, knots, LANES):
        width = load(table, TIME + k + 2) - load(table, TIME + k)
        store(table, SLOPE + k, (load(table, VALUE + k + 2) - load(table, VALUE + k)) / width)
    # The Thomas algorithm. Taking the envelopes in turn hides the wait for each division.
    factor = other_factor = curve = other_curve = 0.0
    for k in range(knots - 4):
        before = table[TIME + k + 2] - table[TIME + k]
        after = table[TIME + k + 4] - table[TIME + k + 2]
        scale = 1.0 / (2.0 * (before + after) - before * factor)
        bend = table[SLOPE + k + 2] - table[SLOPE + k]
        factor, other_factor = other_factor, after * scale
        curve, other_curve = other_curve, (bend - before * curve) * scale
        table[FACTOR + k + 2] = other_factor
        table[CURVE + k + 2] = other_curve
    table[CURVE] = table[CURVE + 1] = table[CURVE + knots - 2] = table[CURVE + knots - 1] = 0.0
    curve = other_curve = 0.0
    for k in range(knots - 3, 1, -1):
        solved = table[np.uintp(CURVE + k)] - table[np.uintp(FACTOR + k)] * curve
        curve, other_curve = other_curve, solved
        table[np.uintp(CURVE + k)] = solved


@step
def _cubics(table: np.ndarray, k: int) -> tuple:
    """Coefficients, constant first, of the spline pieces that start at knots k, k + 1, ..."""
    width = load(table, TIME + k + 2) - load(table, TIME + k)
    here, there = load(table, CURVE + k), load(table, CURVE + k + 2)
    linear = load(table, SLOPE + k) - width * (2.0 * here + there)
    return load(table, VALUE + k), linear, 3.0 * here, (there - here) / width


@step
def _fuse(table: np.ndarray, knots: int, other_weight: float) -> None:
    """Fill PIECES with half of (the envelope through knot k + other_weight * the other one)."""
    for k in range(1, knots - 2, LANES):
        a0, a1, a2, a3 = _cubics(table, k)
        b0, b1, b2, b3 = _cubics(table, k - 1)
        shift = load(table, TIME + k) - load(table, TIME + k - 1)
        b0 = b0 + shift * (b1 + shift * (b2 + shift * b3))
        b1 = b1 + shift * (2.0 * b2 + 3.0 * shift * b3)
        b2 = b2 + 3.0 * shift * b3
        store(table, PIECES + k, 0.5 * (a0 + other_weight * b0))
        store(table, PIECES + _COLUMN + k, 0.5 * (a1 + other_weight * b1))
        store(table, PIECES + 2 * _COLUMN + k, 0.5 * (a2 + other_weight * b2))
        store(table, PIECES + 3 * _COLUMN + k, 0.5 * (a3 + other_weight * b3))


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
    envelopes, with a sign that alternates from knot to knot.
    """
    first, last, left, right = ends
    for block in range(first + 1, last - 2, BLOCK):
        low, high = max(first, block - OVERLAP), min(last, block + BLOCK + OVERLAP)
        for k in range(high - low):
            time = times[np.uintp(low + k)]
            table[TIME + k] = time
            table[VALUE + k] = x[source_sample(time, left, right)]
        _solve_curvatures(table, high - low)
        _fuse(table, high - low, other_weight)
        for k in range(block, min(block + BLOCK, last - 2)):
            time = times[np.uintp(k)]
            start, stop = max(time, 0), min(times[np.uintp(k + 1)], n)
            if k == last - 3:
                stop = n
            piece = PIECES + k - low
            c0, c1 = table[np.uintp(piece)], table[np.uintp(piece + _COLUMN)]
            c2, c3 = table[np.uintp(piece + 2 * _COLUMN)], table[np.uintp(piece + 3 * _COLUMN)]
            u = ramp() + (start - time)
            # Lanes that overshoot this piece are overwritten by the next.
            while start < stop:
                store(out, start, load(x, start) - (c0 + u * (c1 + u * (c2 + u * c3))))
                u = u + LANES
                start += LANES
