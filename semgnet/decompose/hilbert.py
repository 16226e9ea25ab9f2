"""Instantaneous amplitude and frequency of modes, by Hilbert transform."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from semgnet.decompose.checks import as_finite, check_positive
from semgnet.decompose.jit import kernel, step
from semgnet.errors import InputError

_TAN_EIGHTH_PI = np.tan(np.pi / 8)
_ARCTAN_SERIES = np.array([(-1) ** k / (2 * k + 1) for k in reversed(range(19))])
_TINY = float(np.finfo(float).tiny)


def quadrature(x: np.ndarray) -> np.ndarray:
    """The Hilbert transform along the last axis: the analytic signal's imaginary part."""
    spectrum = fft.rfft(x)
    # This makes the zero and Nyquist terms imaginary, and irfft then drops them, as it should.
    spectrum *= -1j
    return fft.irfft(spectrum, x.shape[-1], overwrite_x=True)


@step
def _angle(sine: float, cosine: float) -> float:
    """`atan2` to rounding error, in a form that the compiler can vectorise; 0 at the origin."""
    small, large = min(abs(sine), abs(cosine)), max(abs(sine), abs(cosine))
    # Measured from the nearest multiple of 45 degrees, the tangent is small enough for a series.
    diagonal = small > _TAN_EIGHTH_PI * large
    tangent = (small - large * diagonal) / max(large + small * diagonal, _TINY)
    series, square = 0.0, tangent * tangent
    for k in range(len(_ARCTAN_SERIES)):
        series = series * square + _ARCTAN_SERIES[k]
    angle = tangent * series + diagonal * (np.pi / 4)
    angle = np.pi / 2 - angle if abs(sine) > abs(cosine) else angle
    angle = np.pi - angle if cosine < 0 else angle
    return -angle if sine < 0 else angle


@kernel
def _polar(
    real: np.ndarray, imaginary: np.ndarray, fs: float, amplitude: np.ndarray, frequency: np.ndarray
) -> None:
    """Fill the last two arrays, all four being `(rows, samples)`."""
    rows, n = real.shape
    for row in range(rows):
        a, b, size, turn = real[row], imaginary[row], amplitude[row], frequency[row]
        # The phase steps are parked in `size` until each sample has the mean of its two.
        for i in range(n - 1):
            size[i] = _angle(a[i] * b[i + 1] - b[i] * a[i + 1], a[i] * a[i + 1] + b[i] * b[i + 1])
        size[n - 1] = size[n - 2]
        turn[0] = size[0] * (fs / (2 * np.pi))
        for i in range(n - 1):
            turn[i + 1] = (size[i] + size[i + 1]) * (fs / (4 * np.pi))
        for i in range(n):
            size[i] = np.sqrt(a[i] * a[i] + b[i] * b[i])


def hilbert_modes(imfs: ArrayLike, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Instantaneous amplitude (the modes' unit) and frequency (Hz), each shaped like `imfs`.

    Time is the last axis. The frequency at a sample is the mean of the analytic signal's phase
    steps into and out of it; it is 0 for a mode of zeros.
    """
    fs = check_positive("fs", fs)
    modes = as_finite(imfs, "imfs")
    if modes.shape[-1] < 2:
        raise InputError(f"imfs has shape {modes.shape}; a frequency needs at least 2 samples.")
    rows = modes.reshape(-1, modes.shape[-1])
    rows.flags.writeable = False  # so that numba compiles one version, whatever it was given
    amplitude, frequency = np.empty(rows.shape), np.empty(rows.shape)
    _polar(rows, quadrature(rows), fs, amplitude, frequency)
    return amplitude.reshape(modes.shape), frequency.reshape(modes.shape)


def mean_instantaneous_frequency(imfs: ArrayLike, fs: float) -> np.ndarray:
    """Amplitude-weighted mean of `hilbert_modes`' frequency over the last axis, in Hz.

    A mode of zeros gives 0.
    """
    amplitude, frequency = hilbert_modes(imfs, fs)
    weight = amplitude.sum(axis=-1)
    return np.vecdot(amplitude, frequency) / np.where(weight > 0, weight, 1.0)
