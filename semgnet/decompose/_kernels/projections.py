"""Kernels for MEMD's local mean.

All channels are splined through the same knot times, so eight of them go through one solve and
one evaluation, a channel to each lane. Only a tile of samples is ever held in that form, so a long
signal passes through memory as two plain arrays: the one that is sifted and the result.
"""

import numpy as np

from semgnet._common.jit import kernel, step
from semgnet._common.lanes import LANES, column, load, prefetch, ramp, store, total
from semgnet.decompose._kernels.envelopes import BLOCK, OVERLAP
from semgnet.decompose._kernels.extrema import (
    FEWEST_EXTREMA,
    MIRRORED,
    NEW_SCAN,
    add_end_knots,
    scan_extrema,
    source_sample,
)
from semgnet.decompose._kernels.sifting import count_crossings

# One flat table: for each knot of a block, a row of lanes under each of these headings.
_VALUE, _SLOPE, _CURVE, _SCALARS, _ROW = (heading * LANES for heading in range(5))
_FACTOR, _PER_WIDTH = _SCALARS, _SCALARS + 1
TABLE_SIZE = (BLOCK + 2 * OVERLAP) * _ROW

# A batch of directions is added to a tile of samples while that tile is in the processor's cache.
BATCH = 16
TILE = 2048
# Where a tile has few knots, solving their overlap would be most of the work. Each direction then
# solves some way ahead, and keeps the result for the next tiles in a table of its own.
_FEW_KNOTS, _AHEAD = 96, 192
KEPT_SIZE = (_AHEAD + 2 * OVERLAP) * _ROW


@step
def _project(
    channels: np.ndarray, first: int, last: int, direction: np.ndarray, out: np.ndarray
) -> None:
    """Project samples `first` to `last`, and a few more, to the start of `out`."""
    row = channels.shape[1]
    for start in range(0, last + 1 - first, 4 * LANES):
        # Four sums at a time, so that none waits for the one before.
        a = b = c = d = 0.0 * ramp()
        for channel in range(len(direction)):
            weight, at = direction[channel], channel * row + first + start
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
        store(table, k * _ROW + _VALUE, zero)
        sample = source_sample(times[k], left, right)
        for lane in range(LANES):
            if lane < len(x):
                table[np.uintp(k * _ROW + _VALUE + lane)] = x[lane, sample]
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
def _piece_at(times: np.ndarray, low: int, high: int, sample: int) -> int:
    """The last of the knots `low` to `high` that is not after `sample`."""
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if times[middle] <= sample else (low, middle - 1)
    return low


@step
def _add_envelopes(
    x: np.ndarray,
    times: np.ndarray,
    ends: np.ndarray,
    tile: int,
    n: int,
    scratch: np.ndarray,
    kept: np.ndarray,
    span: np.ndarray,
    sums: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """Add both envelopes of up to LANES channels `x` to `sums`, for one tile of `n` samples.

    Their squared distance is added to `gaps`, unless that is empty. Both start at the tile.
    `span` holds the first knot in the table `kept`, and the knot before which it is of use.
    """
    first, last, left, right = ends[0], ends[1], ends[2], ends[3]
    end = min(tile + TILE, n)
    opening = _piece_at(times, first + 1, last - 3, tile)
    closing = _piece_at(times, first + 1, last - 3, end - 1) + 1
    for block in range(opening, closing, BLOCK):
        low, beyond = max(first, block - OVERLAP), min(block + BLOCK, closing)
        table, until, solved = scratch, beyond, closing <= span[1]
        if not solved and closing - opening <= _FEW_KNOTS and end < n:
            span[0], span[1] = low, opening + _AHEAD
        if closing <= span[1]:
            table, low, until = kept, span[0], span[1]
        near = times[low : min(last, until + OVERLAP)]
        if not solved:
            _solve_curvatures(x, near, left, right, table)
        a0, a1, a2, a3 = _cubic(table, near, block - low - 1)
        for k in range(block - low, beyond - low):
            time = near[np.uintp(k)]
            shift = np.float64(time - near[np.uintp(k - 1)])
            b0 = a0 + shift * (a1 + shift * (a2 + shift * a3))
            b1 = a1 + shift * (2.0 * a2 + 3.0 * shift * a3)
            b2, b3 = a2 + 3.0 * shift * a3, a3
            a0, a1, a2, a3 = _cubic(table, near, k)
            start = max(time, tile)
            stop = end if k + low + 1 == closing else near[np.uintp(k + 1)]
            c0, c1, c2, c3 = a0 + b0, a1 + b1, a2 + b2, a3 + b3
            u = 0.0 * ramp() + (start - time)
            for at in range((start - tile) * LANES, (stop - tile) * LANES, LANES):
                store(sums, at, load(sums, at) + c0 + u * (c1 + u * (c2 + u * c3)))
                u = u + 1.0
            if len(gaps):
                for i in range(start, stop):
                    v = i - time
                    gap = a0 - b0 + v * (a1 - b1 + v * (a2 - b2 + v * (a3 - b3)))
                    gaps[i - tile] += total(gap * gap)


@step
def _find_all_extrema(
    channels: np.ndarray,
    n: int,
    directions: np.ndarray,
    flat: float,
    projection: np.ndarray,
    times: np.ndarray,
    scans: np.ndarray,
) -> None:
    """Scan each direction's projection, with a row of `times` and of `scans` for each."""
    for tile in range(0, max(n - 1, 1), TILE):
        last = min(tile + TILE, n - 1)
        for k in range(len(directions)):
            _project(channels, tile, last, directions[k], projection)
            scan = (scans[k, 0], scans[k, 1], scans[k, 2]) if tile else NEW_SCAN
            scan = scan_extrema(projection, tile, last, flat, times[k], scan)
            scans[k, 0], scans[k, 1], scans[k, 2] = scan


@step
def _hand_over(
    sums: np.ndarray,
    channels: np.ndarray,
    tile: int,
    end: int,
    resumed: bool,
    weight: float,
    out: np.ndarray,
) -> None:
    """Move a tile of `sums` to `out`, which holds those of earlier batches if `resumed`.

    With a `weight`, the sums are complete, and `out` becomes `channels - weight * sums`.
    """
    row = channels.shape[1]
    for group in range(len(sums)):
        part = sums[group]
        for i in range(0, end - tile, LANES):
            for lane in range(min(LANES, len(channels) - group * LANES)):
                at = (group * LANES + lane) * row + tile + i
                # The next tile's knots lie too irregularly for the processor to foresee.
                prefetch(channels, at + TILE)
                prefetch(out, at + TILE)
                value = column(part, i * LANES + lane)
                if resumed:
                    value = value + load(out, at)
                store(out, at, load(channels, at) - weight * value if weight else value)
            for sample in range(i, i + LANES):
                store(part, sample * LANES, 0.0 * ramp())


@kernel
def subtract_mean_envelope(
    channels: np.ndarray,
    n: int,
    directions: np.ndarray,
    flat: float,
    with_crossings: bool,
    out: np.ndarray,
    distances: np.ndarray,
    sums: np.ndarray,
    gaps: np.ndarray,
    projection: np.ndarray,
    times: np.ndarray,
    scans: np.ndarray,
    ends: np.ndarray,
    table: np.ndarray,
    kept: np.ndarray,
    spans: np.ndarray,
) -> tuple[int, int, int]:
    """Write `channels` less the mean of every direction's two envelopes to `out`.

    Both are `(channels, n + PADDING)`. The envelopes' distances are added to `distances` `(n,)`.
    It and its scratch space `gaps` `(TILE,)` are empty when not wanted. `sums` is zeros,
    `(groups of LANES channels, TILE, LANES)`, and `times`, `scans`, `ends`, `kept` and `spans`
    have BATCH rows.

    Returns how many directions have envelopes, and their extrema and zero crossings in total.
    """
    used = extrema = crossings = 0
    for first in range(0, len(directions), BATCH):
        batch = directions[first : first + BATCH]
        _find_all_extrema(channels, n, batch, flat, projection, times, scans)
        for k in range(len(batch)):
            count = scans[k, 0] - MIRRORED
            if count < FEWEST_EXTREMA:
                continue
            used += 1
            for group in range(len(sums)):
                spans[k, group, 1] = 0
            extrema += count
            # The end rule looks no further in than the second extremum.
            head = n - 1 if with_crossings else np.int64(times[k, MIRRORED + 1])
            tail = np.int64(times[k, MIRRORED + count - 2])
            _project(channels, np.int64(0), head, batch[k], projection)
            _project(channels, tail, n - 1, batch[k], projection[tail:])
            if with_crossings:
                crossings += count_crossings(projection, n, flat)
            knots = add_end_knots(projection, n, flat, times[k], count)
            ends[k, 0], ends[k, 1], ends[k, 2], ends[k, 3] = knots
        weight = 0.5 / used if used and first + BATCH >= len(directions) else 0.0
        for tile in range(0, n, TILE):
            end = min(tile + TILE, n)
            for k in range(len(batch)):
                if scans[k, 0] - MIRRORED < FEWEST_EXTREMA:
                    continue
                for group in range(len(sums)):
                    members = channels[group * LANES : (group + 1) * LANES]
                    _add_envelopes(
                        members,
                        times[k],
                        ends[k],
                        tile,
                        n,
                        table,
                        kept[k, group],
                        spans[k, group],
                        sums[group],
                        gaps,
                    )
                for i in range(min(end - tile, len(gaps))):
                    distances[tile + i] += np.sqrt(gaps[i])
                    gaps[i] = 0.0
            _hand_over(sums, channels, tile, end, first > 0, weight, out)
    return used, extrema, crossings
