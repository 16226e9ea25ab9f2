"""Noise whose spectrum slides along the frequency axis, as that of a muscle does."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from semgnet.recording import FloatArray

_FRAME_S = 0.25


def sliding_noise(
    power: Callable[[FloatArray], FloatArray],
    speed: FloatArray,
    fs: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Unit-variance noise, shaped like `speed` `(samples,)`, of spectrum `power(Hz / speed)`."""
    hop = fft.next_fast_len(round(_FRAME_S * fs / 2))
    centres = np.minimum(np.arange(len(speed) // hop + 2) * hop, len(speed) - 1)
    spectra = power(fft.rfftfreq(2 * hop, 1 / fs) / speed[centres, None])
    spectra *= hop**2 / np.maximum(spectra.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    lines = rng.standard_normal((*spectra.shape, 2)).view(np.complex128)[..., 0]
    # The squares of half-overlapping sine windows add to one, so the variance stays level.
    frames = fft.irfft(lines * np.sqrt(spectra)) * np.sin(
        np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)
    )
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()[: len(speed)]


def steps(
    time_s: FloatArray, lengths_s: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    """For each time, the number of its step, from 0. Each step has a length within `lengths_s`."""
    ends = np.cumsum(rng.uniform(*lengths_s, int(time_s[-1] / lengths_s[0]) + 1))
    return np.searchsorted(ends, time_s, side="right")
