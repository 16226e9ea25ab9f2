"""Least-squares mutual information (LSMI) between two series."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct
from scipy.linalg.lapack import dposv

from semgnet._common.lanes import LANES, aligned_zeros
from semgnet.decompose._contract import as_series, check_count, check_positive
from semgnet.decompose._kernels.gaussians import chebyshev_sums, fill_gaussians, joint_sums
from semgnet.decompose._kernels.sifting import flat_step
from semgnet.errors import InputError

_CHUNK = 512  # points whose kernel values are held at once
# The product of two kernels has the spectrum exp(-w^2 / 8), which is rounding error past w = 17.
# A polynomial follows it with that many nodes per unit of half the range, and a few more.
_NODES_PER_UNIT, _SPARE_NODES = 17, 16
_MOST_NODES = 2048  # beyond this, finding the weights costs more than it saves


@lru_cache(maxsize=8)
def _centre_samples(n: int, count: int) -> np.ndarray:
    # Not evenly spaced, which would meet a periodic signal always at the same phase.
    return np.random.default_rng(0).choice(n, count, replace=False)


def _quadrature(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights whose sum over a product of two kernels equals that over the samples.

    Some dozens of Chebyshev nodes do so to rounding error, however many samples there are.
    """
    n = series.size
    low, high = series.min(), series.max()
    middle, reach = (high + low) / 2, (high - low) / 2
    needed = _NODES_PER_UNIT * reach + _SPARE_NODES
    if not _SPARE_NODES < needed < min(n, _MOST_NODES):
        return series, np.ones(n)
    count = math.ceil(needed)
    nodes = middle + reach * np.cos(np.pi / count * np.arange(0.5, count))
    return nodes, dct(chebyshev_sums(series, n, middle, reach, count), 3) / count


def _gram(series: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """The mean over the samples of each product of two kernels, `(centres, centres)`."""
    count = len(chosen)
    centres = np.zeros(count + -count % LANES)
    centres[:count] = series[chosen]
    points, weights = _quadrature(series)
    gram = np.zeros((count, count))
    for start in range(0, len(points), _CHUNK):
        shares = weights[start : start + _CHUNK, np.newaxis] / series.size
        values = np.empty((len(shares), len(centres)))
        fill_gaussians(points[start:], centres, values)
        gram += (shares * values)[:, :count].T @ values[:, :count]
    return gram


def lsmi(
    a: ArrayLike,
    b: ArrayLike,
    *,
    width: float = 1.0,
    regularisation: float = 1e-3,
    centres: int = 100,
) -> float:
    """Squared-loss mutual information of two `(samples,)` series, estimated by least squares.

    This is eq. 15 of Zhao et al. 2020. It is near 0 for independent series, where it may fall
    slightly below, and `rho^2 / (2 (1 - rho^2))` for Gaussians with a correlation of `rho`. Strong
    dependence is underestimated. Units do not matter, and a constant series gives 0.

    Args:
        width: the SD of the Gaussian kernels, in SDs of each series.
        regularisation: the ridge penalty, lambda.
        centres: the most sample pairs that carry a kernel. The choice is the same at every call.
    """
    first, second = as_series(a, "a"), as_series(b, "b")
    n = first.size
    if second.size != n:
        raise InputError(f"a has {n} samples and b has {second.size}; give series of one length.")
    scale = np.sqrt(2) * check_positive("width", width)
    regularisation = check_positive("regularisation", regularisation)
    count = min(check_count("centres", centres), n)
    scaled = aligned_zeros(2, n - n % LANES + LANES)
    scaled[:, n:] = np.inf
    for series, row in zip((first, second), scaled[:, :n], strict=True):
        np.subtract(series, series.mean(), out=row)
        sd = math.sqrt(np.einsum("i,i", row, row) / n)
        if sd <= flat_step(series):
            return 0.0
        row /= scale * sd
    chosen = _centre_samples(n, count)
    joint = joint_sums(scaled, n, chosen) / n
    system = _gram(scaled[0, :n], chosen) * _gram(scaled[1, :n], chosen)
    system.flat[:: count + 1] += regularisation
    _, solution, failed = dposv(system.T, joint, lower=True)
    if failed:  # Cholesky's method needs a ridge above rounding error
        solution = np.linalg.solve(system, joint)
    return float(joint @ solution - 1) / 2
