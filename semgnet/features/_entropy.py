"""How irregular one channel is. Every measure is free of the signal's unit, and finite.

`m` is the number of samples in a template, and `r` the tolerance as a share of the signal's SD.
Two templates match when no pair of their samples differs by more than the tolerance.
"""

import math
import warnings
from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from semgnet._common.lanes import LANES, WORD
from semgnet.decompose import as_series, check_count, check_positive, flat_step, quadrature
from semgnet.errors import DataWarning, InputError
from semgnet.features._matching import count_matches, count_phrases, rank_samples, sum_similarities


def _check_length(n: int, least: int, purpose: str) -> None:
    if n < least:
        raise InputError(f"x has {n} samples, but {purpose} needs {least}; use a longer window.")


def _prepare(x: ArrayLike, m: int, r: float) -> tuple[np.ndarray, int, float]:
    """The checked series, `m`, and the tolerance in the series' unit."""
    series, m = as_series(x), check_count("m", m)
    _check_length(series.size, m + 2, f"an entropy with m = {m}")
    # From 2 sqrt(N) SDs up everything matches; the cap keeps the tolerance finite.
    return series, m, min(check_positive("r", r), 2 * series.size) * float(series.std())


def _matches(series: np.ndarray, m: int, tolerance: float, *, pairs: bool) -> np.ndarray:
    """Matches `(2, templates)` of m and of m + 1 samples.

    With `pairs`, each pair of templates that can both grow counts once. Without, every template
    counts all its matches, itself included.
    """
    n = series.size
    kind = np.uint16 if n < 2**16 else np.uint32
    unreachable = np.iinfo(kind).max
    order = np.argsort(series)
    ranks, reach = np.full(n + 1, unreachable, kind), np.zeros((n + 1, 2), kind)
    rank_samples(
        np.concatenate([series.take(order), [np.inf] * LANES]), order, tolerance, ranks, reach
    )
    matches = np.empty((2, n - m + (not pairs)), np.int64)
    templates = np.full((m + 1, n + WORD), unreachable, kind)
    count_matches(order, ranks, reach, pairs, templates, matches)
    return matches


def _sample_entropy(series: np.ndarray, m: int, tolerance: float) -> float:
    short, long = _matches(series, m, tolerance, pairs=True).sum(axis=1)
    if long:
        return math.log(short / long)
    warnings.warn(
        "Sample entropy is undefined because no two stretches of the signal match; the largest "
        "value possible at this length stands in. Use a longer window, a larger r or a smaller m.",
        DataWarning,
        stacklevel=3,
    )
    return math.log(math.comb(series.size - m, 2))


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """SampEn (Richman and Moorman 2000) of `x` `(samples,)`, in nats; 0 for a constant.

    If no templates match, it warns and returns the largest value that this length can give,
    `ln((N - m) (N - m - 1) / 2)`.
    """
    return _sample_entropy(*_prepare(x, m, r))


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """ApEn (Pincus 1991) of `x` `(samples,)`, in nats; 0 for a constant.

    Templates match themselves, so it is always defined, but biased low on short signals.
    """
    short, long = _matches(*_prepare(x, m, r), pairs=False)
    long = long[:-1]  # the last template has no sample to grow by
    return float(np.log(short / short.size).mean() - np.log(long / long.size).mean())


def _as_scales(name: str, scales: Iterable[int]) -> list[int]:
    listed = list(scales) if isinstance(scales, Iterable) else [scales]
    if not listed:
        raise InputError(f"{name} is empty; give at least one scale.")
    return [check_count(name, scale) for scale in listed]


def _across_scales(series: np.ndarray, scales: list[int], m: int, tolerance: float) -> np.ndarray:
    entropies = np.empty(len(scales))
    for index, scale in enumerate(scales):
        blocks = series[: series.size // scale * scale].reshape(-1, scale)
        entropies[index] = _sample_entropy(blocks.mean(axis=1), m, tolerance)
    return entropies


def multiscale_entropy(
    x: ArrayLike, scales: int | Iterable[int] = 20, m: int = 2, r: float = 0.15
) -> np.ndarray:
    """SampEn of `x` `(samples,)` averaged in blocks (Costa et al. 2002), one value per scale.

    `scales` lists the block lengths; a number means 1 up to it. The tolerance comes from the SD
    before averaging.
    """
    series, m, tolerance = _prepare(x, m, r)
    if isinstance(scales, Integral):
        scales = range(1, check_count("scales", scales) + 1)
    listed = _as_scales("scales", scales)  # type: ignore[arg-type]
    _check_length(series.size, (m + 2) * max(listed), f"scale {max(listed)}")
    return _across_scales(series, listed, m, tolerance)


def msesen(
    x: ArrayLike, scale: int | Iterable[int] = 8, m: int = 2, r: float = 0.15
) -> float | np.ndarray:
    """Multiscale envelope spectral entropy (Zhao et al. 2020) of `x` `(samples,)`, in nats.

    It is the SampEn of the Hilbert envelope's one-sided amplitude spectrum, without the zero
    frequency, averaged in blocks of `scale`. The tolerance comes from the SD of the unaveraged
    spectrum. A list of scales gives an array. A steady envelope gives 0.
    """
    series, m, _ = _prepare(x, m, r)
    listed = _as_scales("scale", scale)  # type: ignore[arg-type]
    _check_length(series.size, 2 * (m + 2) * max(listed), f"MSESEn at scale {max(listed)}")
    envelope = np.hypot(series, quadrature(series))
    if envelope.std() <= flat_step(envelope):
        entropies = np.zeros(len(listed))  # its spectrum would be rounding error
    else:
        spectrum = np.abs(fft.rfft(envelope)[1:])
        entropies = _across_scales(spectrum, listed, m, r * float(spectrum.std()))
    return entropies if isinstance(scale, Iterable) else float(entropies[0])


def fuzzy_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, power: int = 2) -> float:
    """FuzzyEn (Chen et al. 2007) of `x` `(samples,)`, in nats; 0 for a constant.

    Each template loses its own mean, and two at a distance of d SDs are alike to the degree
    `exp(-d ** power / r)`. The time grows with the square of the length.
    """
    series, m, _ = _prepare(x, m, r)
    power = check_count("power", power)
    if series.std() <= flat_step(series):
        return 0.0
    scaled = (series - series.mean()) / (series.std() * r ** (1 / power))
    count = series.size - m

    def similarity(length: int) -> float:
        stretches = np.lib.stride_tricks.sliding_window_view(scaled, count)[:length]
        templates = np.full((length, count + LANES), np.inf)
        templates[:, :count] = stretches - stretches.mean(axis=0)
        return sum_similarities(templates, count, power)

    return math.log(similarity(m) / similarity(m + 1))


def lempel_ziv(x: ArrayLike, *, normalise: bool = True) -> float:
    """Lempel-Ziv 1976 complexity of `x` `(samples,)`, read as above or not above its median.

    It is the number of phrases, divided by `N / log2(N)` unless `normalise` is off. Long white
    noise then gives about 1.
    """
    series = as_series(x)
    n = series.size
    _check_length(n, 2, "Lempel-Ziv complexity")
    bits = (series > np.median(series)).astype(np.uint8)
    states = 2 * n + 1
    tables = np.full((states, 2), -1, np.int32), np.full(states, -1, np.int32)
    phrases = count_phrases(bits, *tables, np.zeros(states, np.int32))
    return phrases * math.log2(n) / n if normalise else float(phrases)
