"""The instantaneous amplitude and frequency of modes."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from semgnet._common.jit import kernel, step
from semgnet.decompose._contract import as_finite, check_positive
from semgnet.decompose._kernels.fourier import LaneTransform, suits_lanes
from semgnet.decompose._kernels.lanes import LANES
from semgnet.errors import InputError

_TAN_EIGHTH_PI = np.tan(np.pi / 8)
# Chebyshev's fit of arctan(t) / t up to that tangent, in powers of t squared, the highest first.
_ARCTAN_SERIES = np.array(
    [
        *(-0.017805397205419446, 0.03796525745386593, -0.05035102456601552),
        *(0.05846878297330872, -0.06662951813629191, 0.07692045330902225),
        *(-0.09090896809064027, 0.11111110744919658, -0.14285714279250245),
        *(0.19999999999940893, -0.3333333333333312, 1.0),
    ]
)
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
    square = tangent * tangent
    odd = even = 0.0  # two chains, which the processor works on side by side
    for k in range(0, len(_ARCTAN_SERIES), 2):
        odd = odd * (square * square) + _ARCTAN_SERIES[k]
        even = even * (square * square) + _ARCTAN_SERIES[k + 1]
    angle = tangent * (odd * square + even) + diagonal * (np.pi / 4)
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


def _as_rows(imfs: ArrayLike) -> tuple[np.ndarray, tuple[int, ...]]:
    """The checked modes as `(rows, samples)`, and their own shape."""
    modes = as_finite(imfs, "imfs")
    if modes.shape[-1] < 2:
        raise InputError(f"imfs has shape {modes.shape}; a frequency needs at least 2 samples.")
    rows = modes.reshape(-1, modes.shape[-1])
    rows.flags.writeable = False  # so that numba compiles one version, whatever it was given
    return rows, modes.shape


def hilbert_modes(imfs: ArrayLike, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Instantaneous amplitude (the modes' unit) and frequency (Hz), each shaped like `imfs`.

    Time is the last axis. The frequency at a sample is the mean of the analytic signal's phase
    steps into and out of it; it is 0 for a mode of zeros.
    """
    fs = check_positive("fs", fs)
    rows, shape = _as_rows(imfs)
    amplitude, frequency = np.empty(rows.shape), np.empty(rows.shape)
    _polar(rows, quadrature(rows), fs, amplitude, frequency)
    return amplitude.reshape(shape), frequency.reshape(shape)


def mean_instantaneous_frequency(imfs: ArrayLike, fs: float) -> np.ndarray:
    """Amplitude-weighted mean of `hilbert_modes`' frequency over the last axis, in Hz.

    A mode of zeros gives 0.
    """
    fs = check_positive("fs", fs)
    rows, shape = _as_rows(imfs)
    return FrequencyMeter(shape[-1], fs).measure(rows).reshape(shape[:-1])[()]


class FrequencyMeter:
    """`mean_instantaneous_frequency` of finite modes of `n` samples, in memory allocated once."""

    def __init__(self, n: int, fs: float) -> None:
        self._fs = float(fs)
        self._lanes = LaneTransform(n) if suits_lanes(n) else None
        self._imaginary = np.empty((LANES, n if self._lanes else 0))

    def measure(self, modes: np.ndarray) -> np.ndarray:
        """`(rows,)` in Hz from contiguous `(rows, n)`."""
        weighted, weight = np.empty((2, len(modes)))
        for first in range(0, len(modes), LANES):
            own = slice(first, first + LANES)
            real = modes[own]
            real.flags.writeable = False
            if self._lanes:
                self._lanes.hilbert(real, imaginary := self._imaginary[: len(real)])
            else:
                imaginary = quadrature(real)
            amplitude, frequency = np.empty((2, *real.shape))
            _polar(real, imaginary, self._fs, amplitude, frequency)
            weighted[own], weight[own] = np.vecdot(amplitude, frequency), amplitude.sum(axis=-1)
        return weighted / np.where(weight > 0, weight, 1.0)
