"""Noise with the spectrum of surface EMG, and any amplitude over time."""

import numpy as np
from scipy import signal

FS = 1000


def muscle(seconds, seed=0, channels=1):
    """`(channels, samples)` of unit variance."""
    noise = np.random.default_rng(seed).standard_normal((channels, round(seconds * FS)))
    x = signal.sosfilt(signal.butter(2, (30, 150), "bandpass", fs=FS, output="sos"), noise)
    return x / x.std()


def efforts(seconds, spans, rest=0.03, seed=0):
    """One channel at amplitude 1 within each `(start_s, end_s)`, and at `rest` elsewhere."""
    gain = np.full(seconds * FS, rest)
    for start, end in spans:
        gain[round(start * FS) : round(end * FS)] = 1
    return muscle(seconds, seed) * gain


def hum(seconds, hertz, power):
    return np.sqrt(2 * power) * np.sin(2 * np.pi * hertz * np.arange(seconds * FS) / FS)
