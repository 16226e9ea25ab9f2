"""Time-domain features. Each maps `(..., samples)` to `(...)`."""

import numpy as np

from semgnet.recording import FloatArray

# Counts ignore wiggles under this share of the RMS: a dead band in volts would tie them to a unit.
_DEAD_BAND = 0.01


def rms(x: FloatArray) -> FloatArray:
    """Root mean square, in the signal's unit."""
    return np.sqrt(np.mean(np.square(x), axis=-1))


def mean_absolute_value(x: FloatArray) -> FloatArray:
    """Mean of the rectified signal, in its unit."""
    return np.mean(np.abs(x), axis=-1)


def iemg(x: FloatArray, fs: float) -> FloatArray:
    """Integral of the rectified signal, in its unit times seconds."""
    return np.sum(np.abs(x), axis=-1) / fs


def waveform_length(x: FloatArray, fs: float) -> FloatArray:
    """Distance that the signal travels, in its unit per second."""
    return np.mean(np.abs(np.diff(x)), axis=-1) * fs


def zero_crossings(x: FloatArray, fs: float) -> FloatArray:
    """Changes of sign per second."""
    crossing = np.diff(x < 0) & (np.abs(np.diff(x)) > _DEAD_BAND * rms(x)[..., None])
    return np.mean(crossing, axis=-1) * fs


def slope_sign_changes(x: FloatArray, fs: float) -> FloatArray:
    """Peaks and troughs per second."""
    slope = np.diff(x)
    steep = np.abs(slope) > _DEAD_BAND * rms(x)[..., None]
    return np.mean(np.diff(slope < 0) & (steep[..., 1:] | steep[..., :-1]), axis=-1) * fs
