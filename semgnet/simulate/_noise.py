"""Random ingredients of simulated signals: noise whose spectrum changes, drifts and steps."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from semgnet.recording import FloatArray

_FRAME_S = 0.25
# The rate of whatever changes slowly, such as load, posture and fatigue.
COURSE_HZ = 50


def shaped_noise(
    excitation: np.ndarray, power: Callable[[np.ndarray, FloatArray], np.ndarray], fs: float
) -> np.ndarray:
    """Filter white `(samples,)` to a spectrum that changes with time, keeping its variance.

    `power(centres, hertz)` gives `(frames, bins)` for frames centred on the samples `centres`.
    """
    hop, samples = fft.next_fast_len(round(_FRAME_S * fs / 2)), len(excitation)
    count = samples // hop + 2
    spectra = power(np.minimum(np.arange(count) * hop, samples - 1), fft.rfftfreq(2 * hop, 1 / fs))
    spectra /= np.maximum(spectra.mean(axis=1, keepdims=True), np.finfo(spectra.dtype).tiny)
    # The squares of half-overlapping sine windows add to one, so the variance stays level.
    taper = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(excitation.dtype)
    padded = np.pad(excitation, (hop, count * hop - samples))
    lines = fft.rfft(sliding_window_view(padded, 2 * hop)[::hop] * taper)
    frames = fft.irfft(lines * np.sqrt(spectra)) * taper
    return (frames[:-1, hop:] + frames[1:, :hop]).ravel()[:samples]


def sliding_noise(
    power: Callable[[FloatArray], FloatArray],
    speed: FloatArray,
    fs: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Unit-variance noise, shaped like `speed` `(samples,)`, of spectrum `power(Hz / speed)`."""
    white = rng.standard_normal(len(speed))
    return shaped_noise(white, lambda centres, hertz: power(hertz / speed[centres, None]), fs)


def steps(
    time_s: FloatArray, lengths_s: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    """For each time, the number of its step, from 0. Each step has a length within `lengths_s`."""
    ends = np.cumsum(rng.uniform(*lengths_s, int(time_s[-1] / lengths_s[0]) + 1))
    return np.searchsorted(ends, time_s, side="right")


def wander(points: int, memory_s: float, rng: np.random.Generator) -> FloatArray:
    """A drift of unit size at `COURSE_HZ`, which forgets its past over `memory_s` seconds."""
    kept = math.exp(-1 / (memory_s * COURSE_HZ))
    shocks = math.sqrt(1 - kept**2) * rng.standard_normal(points)
    return signal.lfilter([1], [1, -kept], shocks, zi=[rng.standard_normal()])[0]


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    """A draw in which every doubling between the limits is equally likely."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def at_samples(course: FloatArray, samples: int, fs: float) -> np.ndarray:
    """A course at `COURSE_HZ` as float32 `(samples,)` at `fs` Hz."""
    if (between := fs / COURSE_HZ) % 1:
        places = np.arange(samples) / between
        return np.interp(places, np.arange(len(course)), course).astype(np.float32)
    # The same, several times as fast.
    points = np.column_stack([course, np.diff(course, append=course[-1])]).astype(np.float32)
    line = np.vstack([np.ones(int(between)), np.arange(between) / between], dtype=np.float32)
    return (points @ line).ravel()[:samples]
