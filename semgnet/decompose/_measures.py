"""Measures of modes: their bands, alignment and mixing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from semgnet.decompose._contract import Decomposition, as_finite, check_count, check_positive
from semgnet.errors import InputError


def _energy_frequency(power: np.ndarray, resolution_hz: float, share: float) -> np.ndarray:
    """The frequency below which `share` of each spectrum's energy lies; NaN for no energy."""
    energy = power.cumsum(axis=-1)
    target = share * energy[..., -1:]
    bins = (energy < target).sum(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        excess = (np.take_along_axis(energy, bins, -1) - target) / np.take_along_axis(
            power, bins, -1
        )
    return np.maximum(bins + 0.5 - excess, 0)[..., 0] * resolution_hz


def reconstruct(result: Decomposition, fs: float, band: Sequence[float] = (10, 200)) -> np.ndarray:
    """The sum of the components whose median frequency lies in `band` (Hz), shaped like the input.

    Each channel is judged on its own. The residual is a component too, as it still holds signal
    when `max_imfs` ended the decomposition early. If nothing lies in the band, the result is zeros.
    """
    fs = check_positive("fs", fs)
    edges = np.ravel(band)
    if edges.shape != (2,) or edges.dtype.kind not in "iuf" or not 0 <= edges[0] < edges[1]:
        raise InputError(f"band is {band!r}; give (low, high) in Hz, with 0 <= low < high.")
    if edges[0] >= fs / 2:
        raise InputError(f"band is {band!r}, but nothing above {fs / 2:g} Hz exists at this rate.")
    kept = np.zeros(result.residual.shape)
    n = result.residual.shape[-1]
    for component in (*result.imfs, result.residual):
        power = np.abs(fft.rfft(component)) ** 2
        power[..., 0] /= 2  # the one term that has no negative-frequency twin
        median = _energy_frequency(power, fs / n, 0.5)
        kept += component * ((edges[0] <= median) & (median <= edges[1]))[..., np.newaxis]
    return kept


def _mode_spectra(
    modes: np.ndarray, fs: float, lowest_hz: float, segment: int
) -> tuple[np.ndarray, float, np.ndarray]:
    """Welch spectra, their resolution in Hz, and which modes are centred high enough to count."""
    from scipy.signal import welch

    length = min(check_count("segment", segment, least=2), modes.shape[-1])
    resolution_hz = check_positive("fs", fs) / length
    power = welch(modes, nperseg=length, detrend=False)[1] if modes.size else modes
    centres = _energy_frequency(power, resolution_hz, 0.5)
    return power, resolution_hz, centres >= check_positive("lowest_hz", lowest_hz, or_zero=True)


def mode_alignment(
    imfs: ArrayLike, fs: float, *, lowest_hz: float = 20.0, segment: int = 256
) -> float:
    """How alike the spectra of same-numbered modes are across channels (Zhang et al. 2017).

    The correlation of two channels' spectra, averaged over channel pairs and then over modes:
    1 is perfect. NaN if no mode counts in two channels.

    Args:
        imfs: `(modes, channels, samples)`, at least two channels.
        lowest_hz: modes with a lower median frequency are left out, as are modes of zeros.
        segment: samples in each segment of the Welch spectra.
    """
    modes = as_finite(imfs, "imfs")
    if modes.ndim != 3 or modes.shape[1] < 2:
        raise InputError(
            f"imfs has shape {modes.shape}; alignment compares channels, so give "
            "(modes, channels, samples) with at least two."
        )
    power, _, counted = _mode_spectra(modes, fs, lowest_hz, segment)
    scores = [
        np.corrcoef(spectra[used])[np.triu_indices(used.sum(), 1)].mean()
        for spectra, used in zip(power, counted, strict=True)
        if used.sum() >= 2
    ]
    return float(np.mean(scores)) if scores else math.nan


def mode_mixing(
    imfs: ArrayLike, fs: float, *, lowest_hz: float = 20.0, segment: int = 256
) -> float:
    """How much neighbouring modes overlap in frequency (Zhang et al. 2017): 0 is not at all.

    The overlap of their 20-80 % energy bands over the narrower band, averaged over neighbours
    and then over channels. NaN if no channel has two neighbouring modes that count.

    Args:
        imfs: `(modes, samples)` or `(modes, channels, samples)`.
        lowest_hz, segment: as for `mode_alignment`.
    """
    modes = as_finite(imfs, "imfs")
    if modes.ndim not in (2, 3):
        raise InputError(
            f"imfs has shape {modes.shape}; give (modes, samples) or (modes, channels, samples)."
        )
    by_channel = modes[:, np.newaxis] if modes.ndim == 2 else modes
    power, resolution_hz, counted = _mode_spectra(by_channel, fs, lowest_hz, segment)
    low, high = (_energy_frequency(power, resolution_hz, share) for share in (0.2, 0.8))
    overlap = np.minimum(high[1:], high[:-1]) - np.maximum(low[1:], low[:-1])
    width = high - low
    mixing = np.maximum(overlap, 0) / np.minimum(width[1:], width[:-1])
    pairs = counted[1:] & counted[:-1]
    scores = [row[used].mean() for row, used in zip(mixing.T, pairs.T, strict=True) if used.any()]
    return float(np.mean(scores)) if scores else math.nan
