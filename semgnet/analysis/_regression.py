"""A straight line through an index over time, with an interval for dependent windows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from semgnet.errors import InputError
from semgnet.recording import FloatArray

MIN_WINDOWS = 3
# Longer series are averaged in blocks: the slope's error lies in the slow part of the noise.
_MAX_BLOCKS = 48
_DRIFT_SHARES = (0.0, 0.2, 0.5, 0.8, 0.95, 1.0)
_DRIFT_MEMORIES = 6
_LONGEST_MEMORY = 2.0  # in lengths of the series
# An index is not linear in the samples, so a part of its noise is a window's own.
_OWN_SHARES = (1e-4, 0.02)


@dataclass(frozen=True)
class Line:
    """A least-squares line. Every figure is NaN when under three windows have a value.

    Attributes:
        windows: Number of windows fitted.
        slope: Index units per second, with its interval in `slope_low` and `slope_high`.
        p: Two-sided, for a slope of zero; under 1 - confidence when the interval excludes zero.
        intercept: The line's value at the start of the first window.
        change_percent: The line's rise to the end of the last window, against `intercept`.
        r: Pearson's correlation with time; `r2` is its square.
        r2_uncentred: 1 - sum(error^2) / sum(value^2), eq. 25 of Zhao et al. 2020.
    """

    windows: int
    slope: float = math.nan
    slope_low: float = math.nan
    slope_high: float = math.nan
    p: float = math.nan
    intercept: float = math.nan
    change_percent: float = math.nan
    r: float = math.nan
    r2: float = math.nan
    r2_uncentred: float = math.nan


def fit_line(
    spans_s: ArrayLike, values: ArrayLike, confidence: float = 0.95, *, memory_s: float = math.inf
) -> Line:
    """Fit an index against the centres of its windows.

    The textbook interval is too narrow here, because neighbouring windows share samples and an
    index wanders even in a steady muscle. The noise is therefore modelled as a part that is
    correlated as far as windows overlap, plus a drift with exponential memory. Short series say
    little about the drift's size and memory, so the interval averages over a grid of both, each
    weighted by its restricted likelihood, where plugging in one estimate would be overconfident.

    Args:
        spans_s: `(windows, 2)` start and end of each window, in time order. Gaps are allowed.
        values: `(windows,)`; values that are not finite are left out.
        confidence: Level of the interval.
        memory_s: The drift's longest memory, if it is known; 0 for no drift at all.
    """
    spans, y = np.asarray(spans_s, dtype=float).reshape(-1, 2), np.asarray(values, dtype=float)
    if y.shape != (len(spans),):
        raise InputError(f"There are {len(spans)} windows and {y.size} values; give one each.")
    if not ((spans[:, 1] > spans[:, 0]).all() and (np.diff(spans.sum(axis=1)) > 0).all()):
        raise InputError("The windows must each end after they start, and be in time order.")
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence}; give a level between 0 and 1, as 0.95.")
    spans, y = spans[np.isfinite(y)], y[np.isfinite(y)]
    if len(y) < MIN_WINDOWS:
        return Line(len(y))

    spans = spans - spans[0, 0]
    times = spans.mean(axis=1)
    if np.ptp(y) <= 1e-12 * np.abs(y).max():
        return Line(len(y), 0.0, 0.0, 0.0, 1.0, float(y[0]), 0.0)
    slope, intercept = map(float, np.polyfit(times, y, 1))
    errors = y - intercept - slope * times
    half_width, p = _uncertainty(spans, errors, slope, confidence, memory_s)
    r = float(np.corrcoef(times, y)[0, 1])
    return Line(
        windows=len(y),
        slope=slope,
        slope_low=slope - half_width,
        slope_high=slope + half_width,
        p=p,
        intercept=intercept,
        change_percent=100 * slope * float(spans[-1, 1]) / intercept if intercept > 0 else math.nan,
        r=r,
        r2=r**2,
        r2_uncentred=float(1 - errors @ errors / (y @ y)),
    )


def _uncertainty(
    spans: FloatArray, errors: FloatArray, slope: float, confidence: float, memory_s: float
) -> tuple[float, float]:
    """Half the width of the interval around the least-squares slope, and the p-value."""
    spread, duration = errors.std(), spans[-1, 1]
    if spread <= 1e-12 * abs(slope) * duration:
        return 0.0, 0.0
    spans, times, errors = _blocks(spans / duration, errors / spread)
    design = np.column_stack([np.ones_like(times), times - times.mean(), errors])
    factors = _noise_factors(spans.tobytes(), min(memory_s / duration, _LONGEST_MEMORY))
    # The triangle of a QR holds each model's generalised least-squares fit and its residual.
    triangle = np.linalg.qr(np.linalg.solve(factors, design[np.newaxis])).R
    level, tilt, residual = np.abs(np.diagonal(triangle, axis1=1, axis2=2)).T
    freedom = len(times) - 2
    offsets = triangle[:, 1, 2] / triangle[:, 1, 1]
    scales = residual / tilt / math.sqrt(freedom)
    log_likelihood = (
        -np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        - np.log(level * tilt)
        - freedom * np.log(residual)
    )
    weights = special.softmax(log_likelihood)

    def beyond(distance: float) -> float:
        below = special.stdtr(freedom, (-distance - offsets) / scales)
        above = special.stdtr(freedom, (offsets - distance) / scales)
        return float(weights @ (below + above))

    widest = (np.abs(offsets) - 2 * scales * special.stdtrit(freedom, (1 - confidence) / 2)).max()
    half_width = optimize.brentq(lambda distance: beyond(distance) - (1 - confidence), 0, widest)
    unit = float(spread / duration)
    return half_width * unit, min(1.0, beyond(abs(slope) / unit))


def _blocks(spans: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Spans, mean times and mean values of at most `_MAX_BLOCKS` runs of neighbouring windows."""
    size = math.ceil(len(values) / _MAX_BLOCKS)
    edges = np.linspace(0, len(values), len(values) // size + 1).round().astype(int)
    firsts, counts = edges[:-1], np.diff(edges)
    return (
        np.column_stack([spans[firsts, 0], spans[edges[1:] - 1, 1]]),
        np.add.reduceat(spans.mean(axis=1), firsts) / counts,
        np.add.reduceat(values, firsts) / counts,
    )


@lru_cache(maxsize=4)
def _noise_factors(spans: bytes, longest: float) -> np.ndarray:
    """Cholesky factors of `_noise_models`, which every index of the same windows shares."""
    return np.linalg.cholesky(_noise_models(np.frombuffer(spans).reshape(-1, 2), longest))


def _noise_models(spans: FloatArray, longest: float) -> FloatArray:
    """Candidate correlation matrices `(models, blocks, blocks)`, equally likely beforehand."""
    overlap = _averaged(spans, np.abs)
    drifts = [
        _averaged(spans, partial(_drift_integral, memory=memory))
        for memory in (np.geomspace(1 / len(spans), longest, _DRIFT_MEMORIES) if longest else ())
    ]
    shared = [(1 - share) * overlap + share * drift for share in _DRIFT_SHARES for drift in drifts]
    own = np.eye(len(spans))
    return np.array(
        [(1 - share) * part + share * own for share in _OWN_SHARES for part in shared or [overlap]]
    )


def _averaged(spans: FloatArray, integral: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Correlation of a process's means over spans, from its twice-integrated covariance."""
    starts, ends = spans.T
    across = integral(np.subtract.outer(ends, starts))
    along = integral(np.subtract.outer(starts, starts)) + integral(np.subtract.outer(ends, ends))
    covariance = across + across.T - along
    deviations = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviations, deviations)


def _drift_integral(lag: FloatArray, memory: float) -> FloatArray:
    scaled = np.abs(lag) / memory
    return np.expm1(-scaled) + scaled
