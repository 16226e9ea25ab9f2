"""Kernels for LSMI's sums of Gaussians over all the samples of a series."""

import numpy as np

from semgnet._common.jit import kernel
from semgnet._common.lanes import LANES, decay, load, ramp, store, total

# Four sets of lanes at a time, so that none waits for the one before.
_STRIDE = 4 * LANES
_TILE = 1024  # samples that stay in the fastest cache while every centre visits them


@kernel
def fill_gaussians(points: np.ndarray, centres: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` `(points, centres)` with `exp(-(point - centre)^2)`, in whole sets of lanes."""
    width = out.shape[1]
    for row in range(len(out)):
        for k in range(0, width, LANES):
            distance = load(centres, k) - points[row]
            store(out, row * width + k, decay(distance * distance))


@kernel
def joint_sums(pair: np.ndarray, n: int, chosen: np.ndarray) -> np.ndarray:
    """For each `chosen` sample of `pair` `(2, samples)`, the sum of `exp(-distance^2)` to all.

    The `n` samples must be followed by LANES infinite ones, which add nothing.
    """
    row = pair.shape[1]
    sums = np.zeros(len(chosen))
    for tile in range(0, n, _TILE):
        for k in range(len(chosen)):
            x, y = pair[0, chosen[k]], pair[1, chosen[k]]
            near = 0.0 * ramp()
            for i in range(tile, min(tile + _TILE, n), LANES):
                across, up = load(pair, i) - x, load(pair, row + i) - y
                near = near + decay(across * across + up * up)
            sums[k] += total(near)
    return sums


@kernel
def chebyshev_sums(
    series: np.ndarray, n: int, middle: float, reach: float, count: int
) -> np.ndarray:
    """The first `count` Chebyshev polynomials of `(series[:n] - middle) / reach`, each summed."""
    lanes = np.zeros((count, LANES))
    whole = n - n % _STRIDE
    per_reach = 1.0 / reach
    for i in range(0, whole, _STRIDE):
        a = (load(series, i) - middle) * per_reach
        b = (load(series, i + LANES) - middle) * per_reach
        c = (load(series, i + 2 * LANES) - middle) * per_reach
        d = (load(series, i + 3 * LANES) - middle) * per_reach
        a0, b0, c0, d0 = a, b, c, d  # degree -1 equals degree 1
        a1 = b1 = c1 = d1 = 0.0 * ramp() + 1.0
        for at in range(0, count * LANES, LANES):
            store(lanes, at, load(lanes, at) + ((a1 + b1) + (c1 + d1)))
            a0, a1 = a1, 2.0 * a * a1 - a0
            b0, b1 = b1, 2.0 * b * b1 - b0
            c0, c1 = c1, 2.0 * c * c1 - c0
            d0, d1 = d1, 2.0 * d * d1 - d0
    sums = np.empty(count)
    for degree in range(count):
        sums[degree] = total(load(lanes, degree * LANES))
    for i in range(whole, n):
        x = (series[i] - middle) * per_reach
        before, value = x, 1.0
        for degree in range(count):
            sums[degree] += value
            before, value = value, 2.0 * x * value - before
    return sums
