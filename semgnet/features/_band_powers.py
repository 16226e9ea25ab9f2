"""What the slowing network sees of a window: its power in bands, and how evenly it came in time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from semgnet._common.series import spans
from semgnet.errors import InputError
from semgnet.recording import FloatArray

BANDS = 32
LOG_HZ = np.linspace(np.log(22), np.log(430), BANDS)
# After the bands come the log amplitude, and then these.
TRAITS = ("hum", "weakest", "weak", "middle", "strongest", "swell", "kurtosis", "crest", "clipped")
DESCRIBED_SIZE = BANDS + 1 + len(TRAITS)
PARTS, RANKS = 12, (0, 3, 6, 11)
FAINTEST_BAND, FAINTEST_PART = 1e-7, 1e-4
_MAINS_HZ, _LINE_HZ, _MAINS_TOLERANCE = (50, 60), 1.4, 0.003
# So short a taper wastes no samples and keeps the mains in its own bins, yet spares weak bands.
_RAMP_S = 0.01
# Nearer to the pass band's edge, a band shows more of the filter than of the muscle.
_CLEAR_OF_EDGE = 0.96


class Layout(NamedTuple):
    """How windows of one length and rate become bands.

    Attributes:
        taper: `(samples,)`.
        weights: `(bins, BANDS)`, from the lowest bins' squared magnitudes to each band's power.
        seen: `(BANDS,)`, 1 for a band that lies within the pass band and else 0.
    """

    taper: FloatArray
    weights: FloatArray
    seen: FloatArray


def bands_seen(band: tuple[float, float]) -> FloatArray:
    """`(BANDS,)`: 1 for each band that a pass band in Hz holds."""
    seen = np.exp(LOG_HZ) <= _CLEAR_OF_EDGE * band[1]
    if seen.sum() < 2:
        raise InputError(
            f"The feature slowing reads 22 to 430 Hz, and the band ends at {band[1]:g} Hz. "
            "Check the sampling rate, or leave slowing out of features.names."
        )
    return seen.astype(np.float64)


@lru_cache(maxsize=16)
def band_power_layout(samples: int, fs: float, band: tuple[float, float]) -> Layout:
    """The Layout for windows of `samples` at `fs` Hz that have passed `band`."""
    hertz, centres = fft.rfftfreq(samples, 1 / fs), np.exp(LOG_HZ)
    hertz = hertz[hertz <= band[1], None]
    spacing = centres * (LOG_HZ[1] - LOG_HZ[0])
    weights = np.maximum(1 - np.abs(hertz - centres) / np.maximum(spacing, 2 * fs / samples), 0)
    for mains in _MAINS_HZ:
        line = mains * np.maximum(np.round(hertz / mains), 1)
        weights *= np.abs(hertz - line) > np.maximum(_LINE_HZ, _MAINS_TOLERANCE * line)
    seen = bands_seen(band)
    weights *= seen * spacing * 2 / (samples * fs) / np.maximum(weights.sum(axis=0), 1e-9)
    return Layout(signal.windows.tukey(samples, 2 * _RAMP_S * fs / samples), weights, seen)


def describe_windows(
    x: FloatArray, clipped: FloatArray, fs: float, band: tuple[float, float]
) -> FloatArray:
    """`(..., DESCRIBED_SIZE)` of filtered windows `(..., samples)`; not finite without power.

    First come the logs of each band's share of the amplitude, without the mains lines and 0 where
    unseen. Only the next value, the log amplitude, depends on the unit. `clipped` `(...)` is the
    share of each window's raw samples that lay at the amplifier's limit.
    """
    taper, weights, seen = band_power_layout(x.shape[-1], fs, band)
    samples = x.shape[-1]
    rows = x.reshape(-1, samples)
    lines, sums = np.empty((len(rows), len(weights))), np.empty((len(rows), 3 + PARTS))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for span in spans(rows.size, samples):  # a few windows, which stay in the cache
            own = slice(span.start // samples, span.stop // samples)
            spectra = fft.rfft(rows[own] * taper)[:, : len(weights)]
            lines[own], sums[own] = spectra.real**2 + spectra.imag**2, _unevenness(rows[own])
        power = lines.reshape(*x.shape[:-1], len(weights)) @ weights
        total = power.sum(axis=-1, keepdims=True)
        mean, kurtosis, peak, parts = np.split(
            sums.reshape(*x.shape[:-1], 3 + PARTS), [1, 2, 3], -1
        )
        parts = parts + FAINTEST_PART
        opening, closing = (parts[..., own].mean(axis=-1) for own in (np.s_[:4], np.s_[-4:]))
        swell = (closing / opening)[..., None]
        ratios = [total, mean / total, np.sort(parts)[..., RANKS], swell, kurtosis / 3, peak / 10]
        shares = np.log(power / total + FAINTEST_BAND) * seen
        logs = np.concatenate([shares, *map(np.log, ratios)], axis=-1) / 2
    return np.concatenate([logs, np.sqrt(clipped)[..., None]], axis=-1)


def _unevenness(x: FloatArray) -> FloatArray:
    """Each row's mean square and, against that, its kurtosis, peak and the power of its parts."""
    samples, squares = x.shape[1], x * x
    mean = np.einsum("ij->i", squares) / samples
    squares *= 1 / mean[:, None]
    parts = squares[:, : samples // PARTS * PARTS].reshape(len(x), PARTS, -1)
    kurtosis = np.einsum("ij,ij->i", squares, squares) / samples
    means = np.einsum("ijk->ij", parts) / parts.shape[2]
    return np.column_stack([mean, kurtosis, squares.max(axis=1), means])
