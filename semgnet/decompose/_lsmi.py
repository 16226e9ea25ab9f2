"""Least-squares mutual information (LSMI) between two series."""

import numpy as np
from numpy.typing import ArrayLike

from semgnet._common.jit import kernel
from semgnet.decompose._contract import as_series, check_count, check_positive
from semgnet.decompose._kernels.lanes import LANES, aligned_zeros, decay, load, store
from semgnet.decompose._kernels.sifting import flat_step
from semgnet.errors import InputError

_CHUNK = 512  # samples whose kernel values are held at once


@kernel
def _gaussians(series: np.ndarray, centres: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` `(centres, _CHUNK)` with `exp(-(sample - centre)^2)`."""
    for row, centre in enumerate(centres):
        for i in range(0, _CHUNK, LANES):
            distance = load(series, i) - centre
            store(out, row * _CHUNK + i, decay(distance * distance))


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
    if any(series.std() <= flat_step(series) for series in (first, second)):
        return 0.0
    # The padding lies infinitely far from every centre, and so adds nothing.
    scaled = np.full((2, n + _CHUNK), np.inf)
    scaled[:, :n] = [
        (series - series.mean()) / (scale * series.std()) for series in (first, second)
    ]
    # Not evenly spaced, which would meet a periodic signal always at the same phase.
    chosen = np.random.default_rng(0).choice(n, count, replace=False)
    near = aligned_zeros(2, count, _CHUNK)
    grams, joint = np.zeros((2, count, count)), np.zeros(count)
    for start in range(0, n, _CHUNK):
        for series, values, gram in zip(scaled, near, grams, strict=True):
            _gaussians(series[start:], series[chosen], values)
            gram += values @ values.T
        joint += np.vecdot(*near)
    joint /= n
    system = grams[0] * grams[1] / n**2 + regularisation * np.eye(count)
    return float(joint @ np.linalg.solve(system, joint) - 1) / 2
