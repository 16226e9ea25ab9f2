"""Instantaneous amplitude and frequency of modes, by Hilbert transform."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from semgnet.decompose.checks import as_finite, check_positive
from semgnet.decompose.jit import kernel
from semgnet.errors import InputError


def quadrature(x: np.ndarray) -> np.ndarray:
    """The Hilbert transform along the last axis: the analytic signal's imaginary part."""
    spectrum = fft.rfft(x)
    # This makes the zero and Nyquist terms imaginary, and irfft then drops them, as it should.
    spectrum *= -1j
    return fft.irfft(spectrum, x.shape[-1], overwrite_x=True)


def _analytic_parts(imfs: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    modes = as_finite(imfs, "imfs")
    if modes.shape[-1] < 2:
        raise InputError(f"imfs has shape {modes.shape}; a frequency needs at least 2 samples.")
    return modes, quadrature(modes)


@kernel
def _rotations(real: np.ndarray, imaginary: np.ndarray, out: np.ndarray) -> None:
    """For each row: amplitude, and the sine and cosine parts of the turn to the next sample."""
    rows, n = real.shape
    for row in range(rows):
        a, b = real[row], imaginary[row]
        amplitude, sine, cosine = out[0, row], out[1, row], out[2, row]
        for i in range(n):
            amplitude[i] = np.sqrt(a[i] * a[i] + b[i] * b[i])
        for i in range(n - 1):
            sine[i] = a[i] * b[i + 1] - b[i] * a[i + 1]
            cosine[i] = a[i] * a[i + 1] + b[i] * b[i + 1]
        sine[n - 1], cosine[n - 1] = sine[n - 2], cosine[n - 2]


def hilbert_modes(imfs: ArrayLike, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Instantaneous amplitude (the modes' unit) and frequency (Hz), each shaped like `imfs`.

    Time is the last axis. The frequency at a sample is the mean of the analytic signal's phase
    steps into and out of it; it is 0 for a mode of zeros.
    """
    fs = check_positive("fs", fs)
    real, imaginary = _analytic_parts(imfs)
    n = real.shape[-1]
    parts = np.empty((3, real.size // n, n))
    _rotations(real.reshape(-1, n), imaginary.reshape(-1, n), parts)
    steps = np.arctan2(parts[1], parts[2] + 0.0, out=parts[1])
    frequency = parts[2]
    np.add(steps[:, 1:], steps[:, :-1], out=frequency[:, 1:])
    frequency[:, 0] = 2 * steps[:, 0]
    frequency *= fs / (4 * np.pi)
    return parts[0].reshape(real.shape), frequency.reshape(real.shape)


def mean_instantaneous_frequency(imfs: ArrayLike, fs: float) -> np.ndarray:
    """Amplitude-weighted mean of `hilbert_modes`' frequency over the last axis, in Hz.

    A mode of zeros gives 0.
    """
    amplitude, frequency = hilbert_modes(imfs, fs)
    weight = amplitude.sum(axis=-1)
    return np.einsum("...i,...i", amplitude, frequency) / np.where(weight > 0, weight, 1.0)
