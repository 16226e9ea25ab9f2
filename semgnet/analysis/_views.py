"""Signals reduced to what a plot can show, so that a result stays small."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from semgnet.recording import FloatArray
from semgnet.study._batch import Segment

_COLUMNS = 1500
_SPECTRA = 300
EXCERPT_S = 1.0


@dataclass(frozen=True, eq=False)
class Muscle:
    """Which signal a view shows."""

    recording: str
    channel: str
    unit: str | None

    @classmethod
    def of(cls, segment: Segment, row: int) -> "Muscle":
        """The channel in `row` of a segment."""
        return cls(segment.entry.name, segment.recording.names[row], segment.recording.unit)


@dataclass(frozen=True, eq=False)
class Outline:
    """The lowest and highest sample in each of at most 1500 runs, at `times_s`."""

    times_s: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, x: FloatArray, fs: float, start_s: float) -> "Outline":
        """The outline of `(samples,)`, whose first sample is at `start_s`."""
        firsts = np.arange(0, len(x), -(-len(x) // _COLUMNS))
        low, high = np.minimum.reduceat(x, firsts), np.maximum.reduceat(x, firsts)
        return cls(start_s + firsts / fs, low, high)


@dataclass(frozen=True, eq=False)
class TimeFrequency:
    """An image `(frequencies, times)` from `span_s[0]` to `span_s[1]`, and 0 to `top_hz`."""

    values: FloatArray
    span_s: tuple[float, float]
    top_hz: float


def spectrogram(x: FloatArray, fs: float, start_s: float, top_hz: float) -> TimeFrequency:
    """Power density of `(samples,)` in up to 300 columns, each a mean of 0.25 s periodograms."""
    size = min(max(round(0.25 * fs), 16), len(x))
    width = max(size, len(x) // _SPECTRA)
    columns = x[: len(x) // width * width].reshape(-1, width)
    frequencies, power = signal.welch(columns, fs, nperseg=size)
    shown = frequencies <= top_hz
    span = (start_s, start_s + columns.size / fs)
    return TimeFrequency(power[:, shown].T, span, float(frequencies[shown][-1]))


def power_spectra(x: FloatArray, fs: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies in Hz, and Welch's density of `(..., samples)` in steps of about 2 Hz."""
    return signal.welch(x, fs, nperseg=min(x.shape[-1], max(round(fs / 2), 16)))


def loudest(x: FloatArray, fs: float, length_s: float = EXCERPT_S) -> slice:
    """The stretch of `(samples,)` with the most energy."""
    size = min(len(x), max(round(length_s * fs), 16))
    energy = np.concatenate([[0.0], np.cumsum((x - x.mean()) ** 2)])
    first = int(np.argmax(energy[size:] - energy[:-size]))
    return slice(first, first + size)
