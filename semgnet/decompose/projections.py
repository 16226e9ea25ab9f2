"""Kernels for MEMD's local mean.

All channels are splined through the same knot times, so eight of them go through one solve and
one evaluation, a channel to each lane. Such arrays are `(groups of channels, samples, LANES)`.
"""

import numpy as np

from semgnet.decompose.envelopes import BLOCK, OVERLAP
from semgnet.decompose.extrema import (
    FEWEST_EXTREMA,
    add_end_knots,
    find_extrema,
    source_sample,
)
from semgnet.decompose.jit import kernel, step
from semgnet.decompose.lanes import LANES, load, ramp, store, total
from semgnet.decompose.stopping import count_crossings

# One flat table: for each knot of a block, a row of lanes under each of these headings.
_VALUE, _SLOPE, _CURVE, _SCALARS, _ROW = (heading * LANES for heading in range(5))
_FACTOR, _PER_WIDTH = _SCALARS, _SCALARS + 1
TABLE_SIZE = (BLOCK + 2 * OVERLAP) * _ROW


@step
def _project(channels: np.ndarray, n: int, direction: np.ndarray, out: np.ndarray) -> None:
    row = channels.shape[1]
    for start in range(0, n, 4 * LANES):
        # Four sums at a time, so that none waits for the one before.
        a = b = c = d = 0.0 * ramp()
        for channel in range(len(direction)):
            weight, at = direction[channel], channel * row + start
            a = a + weight * load(channels, at)
            b = b + weight * load(channels, at + LANES)
            c = c + weight * load(channels, at + 2 * LANES)
            d = d + weight * load(channels, at + 3 * LANES)
        store(out, start, a)
        store(out, start + LANES, b)
        store(out, start + 2 * LANES, c)
        store(out, start + 3 * LANES, d)


@step
def _solve_curvatures(
    x: np.ndarray, times: np.ndarray, left: int, right: int, table: np.ndarray
) -> None:
    """Natural splines through every second of `times`, by the Thomas algorithm, in `table`."""
    knots = len(times)
    zero = 0.0 * ramp()
    for k in range(knots):
        store(table, k * _ROW + _VALUE, load(x, LANES * source_sample(times[k], left, right)))
    for k in range(knots - 2):
        row = k * _ROW
        after = np.float64(times[k + 2] - times[k])
        table[row + _PER_WIDTH] = per_width = 1.0 / after
        slope = (load(table, row + 2 * _ROW + _VALUE) - load(table, row + _VALUE)) * per_width
        store(table, row + _SLOPE, slope)
        factor, curve = 0.0, zero
        if k >= 2:
            earlier = row - 2 * _ROW
            before = np.float64(times[k] - times[np.uintp(k - 2)])
            scale = 1.0 / (2.0 * (before + after) - before * table[np.uintp(earlier + _FACTOR)])
            bend = slope - load(table, earlier + _SLOPE)
            factor, curve = after * scale, (bend - before * load(table, earlier + _CURVE)) * scale
        table[row + _FACTOR] = factor
        store(table, row + _CURVE, curve)
    store(table, (knots - 2) * _ROW + _CURVE, zero)
    store(table, (knots - 1) * _ROW + _CURVE, zero)
    curve = other_curve = zero
    for row in range((knots - 3) * _ROW, _ROW, -_ROW):
        solved = load(table, row + _CURVE) - table[np.uintp(row + _FACTOR)] * curve
        curve, other_curve = other_curve, solved
        store(table, row + _CURVE, solved)


@step
def _cubic(table: np.ndarray, times: np.ndarray, k: int) -> tuple:
    """Coefficients, constant first, of the spline piece that starts at knot k."""
    row = k * _ROW
    width = times[np.uintp(k + 2)] - times[np.uintp(k)]
    here, there = load(table, row + _CURVE), load(table, row + 2 * _ROW + _CURVE)
    linear = load(table, row + _SLOPE) - width * (2.0 * here + there)
    cubic = (there - here) * table[np.uintp(row + _PER_WIDTH)]
    return load(table, row + _VALUE), linear, 3.0 * here, cubic


@step
def _add_envelopes(
    x: np.ndarray,
    times: np.ndarray,
    ends: tuple[int, int, int, int],
    table: np.ndarray,
    sums: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """Add both envelopes to `sums` and, unless it is empty, their squared distance to `gaps`."""
    first, last, left, right = ends
    n = len(x)
    for block in range(first + 1, last - 2, BLOCK):
        low = max(first, block - OVERLAP)
        near = times[low : min(last, block + BLOCK + OVERLAP)]
        _solve_curvatures(x, near, left, right, table)
        a0, a1, a2, a3 = _cubic(table, near, block - low - 1)
        for k in range(block - low, min(block + BLOCK, last - 2) - low):
            time = near[np.uintp(k)]
            shift = np.float64(time - near[np.uintp(k - 1)])
            b0 = a0 + shift * (a1 + shift * (a2 + shift * a3))
            b1 = a1 + shift * (2.0 * a2 + 3.0 * shift * a3)
            b2, b3 = a2 + 3.0 * shift * a3, a3
            a0, a1, a2, a3 = _cubic(table, near, k)
            start = max(time, 0)
            stop = n if k + low == last - 3 else min(near[np.uintp(k + 1)], n)
            c0, c1, c2, c3 = a0 + b0, a1 + b1, a2 + b2, a3 + b3
            u = 0.0 * ramp() + (start - time)
            for at in range(start * LANES, stop * LANES, LANES):
                store(sums, at, load(sums, at) + c0 + u * (c1 + u * (c2 + u * c3)))
                u = u + 1.0
            if len(gaps):
                for i in range(start, stop):
                    v = i - time
                    gap = a0 - b0 + v * (a1 - b1 + v * (a2 - b2 + v * (a3 - b3)))
                    gaps[i] += total(gap * gap)


@kernel
def sum_envelopes(
    channels: np.ndarray,
    grouped: np.ndarray,
    directions: np.ndarray,
    flat: float,
    with_crossings: bool,
    sums: np.ndarray,
    distances: np.ndarray,
    gaps: np.ndarray,
    projection: np.ndarray,
    times: np.ndarray,
    table: np.ndarray,
) -> tuple[int, int, int]:
    """Add every direction's two envelopes to `sums`, and their distance to `distances`.

    `channels` and `grouped` are the same signal, the first `(channels, samples + PADDING)`.
    `distances` and its scratch space `gaps` are `(samples,)`, or empty when not wanted. Returns
    how many directions have envelopes, and their extrema and zero crossings in total.
    """
    n = grouped.shape[1]
    used = extrema = crossings = 0
    for direction in directions:
        _project(channels, n, direction, projection)
        count = find_extrema(projection, n, flat, times)
        if count < FEWEST_EXTREMA:
            continue
        used += 1
        extrema += count
        if with_crossings:
            crossings += count_crossings(projection, n, flat)
        ends = add_end_knots(projection, n, flat, times, count)
        for group in range(len(grouped)):
            _add_envelopes(grouped[group], times, ends, table, sums[group], gaps)
        for i in range(len(gaps)):
            distances[i] += np.sqrt(gaps[i])
            gaps[i] = 0.0
    return used, extrema, crossings
