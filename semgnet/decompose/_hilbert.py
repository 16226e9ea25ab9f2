"""The instantaneous amplitude and frequency of modes."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from semgnet._common.fourier import LaneTransform, suits_lanes
from semgnet._common.jit import kernel, step
from semgnet._common.lanes import LANES, load, ramp, total
from semgnet.decompose._contract import as_finite, check_positive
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
def _reduced(sine: float, cosine: float) -> tuple[float, float]:
    """`atan2` as a multiple of 45 degrees plus the arctangent of a small number; (0, 0) is 0."""
    small, large = min(abs(sine), abs(cosine)), max(abs(sine), abs(cosine))
    diagonal = small > _TAN_EIGHTH_PI * large
    tangent = (small - large * diagonal) / max(large + small * diagonal, _TINY)
    steep, back, below = abs(sine) > abs(cosine), cosine < 0, sine < 0
    base = np.pi / 4 if diagonal else np.pi / 2 if steep else 0.0
    base = np.pi - base if back else base
    return -base if below else base, -tangent if steep ^ back ^ below else tangent


@step
def _arctan(tangent: float) -> float:
    square = tangent * tangent
    odd = even = 0.0  # two chains, which the processor works on side by side
    for k in range(0, len(_ARCTAN_SERIES), 2):
        odd = odd * (square * square) + _ARCTAN_SERIES[k]
        even = even * (square * square) + _ARCTAN_SERIES[k + 1]
    return tangent * (odd * square + even)


@kernel
def _polar(
    real: np.ndarray,
    imaginary: np.ndarray,
    fs: float,
    amplitude: np.ndarray,
    frequency: np.ndarray,
    means: np.ndarray,
) -> None:
    """Fill `amplitude` and `frequency` `(rows, samples)`, and their weighted `means` `(rows,)`.

    Where only the means are wanted, the two may have a single row, which stays in the cache.
    """
    rows, n = real.shape
    for row in range(rows):
        a, b = real[row], imaginary[row]
        size, turn = amplitude[row % len(amplitude)], frequency[row % len(amplitude)]
        # Short loops without calls are vectorised. The phase steps are parked in `size`.
        for i in range(n - 1):
            sine, cosine = a[i] * b[i + 1] - b[i] * a[i + 1], a[i] * a[i + 1] + b[i] * b[i + 1]
            size[i], turn[i] = _reduced(sine, cosine)
        for i in range(n - 1):
            size[i] += _arctan(turn[i])
        size[n - 1] = size[n - 2]
        turn[0] = size[0] * (fs / (2 * np.pi))
        for i in range(n - 1):
            turn[i + 1] = (size[i] + size[i + 1]) * (fs / (4 * np.pi))
        for i in range(n):
            size[i] = np.sqrt(a[i] * a[i] + b[i] * b[i])
        sizes = products = ramp() * 0.0
        for i in range(0, n - n % LANES, LANES):
            sizes, products = sizes + load(size, i), products + load(size, i) * load(turn, i)
        weight, weighted = total(sizes), total(products)
        for i in range(n - n % LANES, n):
            weight, weighted = weight + size[i], weighted + size[i] * turn[i]
        means[row] = weighted / weight if weight > 0 else 0.0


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
    _polar(rows, quadrature(rows), fs, amplitude, frequency, np.empty(len(rows)))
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
        self._room = np.empty((2, 1, n))

    def measure(self, modes: np.ndarray) -> np.ndarray:
        """`(rows,)` in Hz from contiguous `(rows, n)`."""
        means, transform = np.empty(len(modes)), self._lanes.hilbert if self._lanes else quadrature
        for first in range(0, len(modes), LANES):
            real = modes[first : first + LANES]
            real.flags.writeable = False
            _polar(real, transform(real), self._fs, *self._room, means[first:])
        return means
