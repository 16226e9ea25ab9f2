"""Where windows lie, and a stream of samples cut into filtered ones whatever its chunks' size."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise, takewhile

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from semgnet.errors import InputError
from semgnet.preprocess._filters import FilterSettings, design_filter
from semgnet.preprocess._gaps import GapBridge, missing_samples
from semgnet.recording import FloatArray

FEWEST_WINDOW_SAMPLES = 32
_SAMPLES_AT_ONCE = 2**18  # of all channels, so that they stay in the cache


@dataclass(frozen=True)
class WindowSettings:
    """Length of a window and the step to the next, in seconds."""

    length_s: float = 1.5
    step_s: float = 1.5

    def __post_init__(self) -> None:
        if not (0 < self.length_s < np.inf and 0 < self.step_s < np.inf):
            raise InputError(
                f"The window is {self.length_s} s long with a step of {self.step_s} s; "
                "both must be above 0."
            )

    def bounds(self, index: int, fs: float) -> tuple[int, int]:
        """First sample of window `index` and the one after its last.

        Ends are rounded one by one, so the windows do not drift at a rate such as 1925.93 Hz.
        """
        length = int(self.length_s * fs + 1e-6)
        if length < FEWEST_WINDOW_SAMPLES or self.step_s * fs < 1:
            raise InputError(
                f"A window of {self.length_s:g} s, stepped by {self.step_s:g} s, has {length} "
                f"samples at {fs:g} Hz; it needs {FEWEST_WINDOW_SAMPLES} and a step of one or "
                "more. Check the sampling rate, or lengthen the window."
            )
        stop = int((index * self.step_s + self.length_s) * fs + 1e-6)
        return stop - length, stop

    def count(self, samples: int, fs: float) -> int:
        """How many whole windows fit into `samples`."""
        count = max(0, int((samples / fs - self.length_s) / self.step_s))
        while self.bounds(count, fs)[1] <= samples:
            count += 1
        return count

    def require_one(self, samples: int, fs: float) -> None:
        """Refuse a span too short for one window."""
        if not self.count(samples, fs):
            raise InputError(
                f"The span lasts {samples / fs:.3g} s, less than one window of "
                f"{self.length_s:g} s. Use a longer span, or check the sampling rate ({fs:g} Hz)."
            )


MOST_MISSING = 0.2
CLIPPED_SHARE = 0.01


class Quality(IntEnum):
    """A window's signal, from best to worst. From REST on, the window is kept from the model."""

    OK = 0
    BRIDGED = 1
    CLIPPED = 2
    REST = 3
    NO_SIGNAL = 4


# As tables and live windows word them.
UNUSABLE = tuple(kind.name.lower() for kind in Quality if kind >= Quality.REST)


@dataclass(frozen=True)
class Window:
    """Window number `index`: filtered `samples` `(channels, samples)` and a Quality per channel.

    `clipped` is each channel's share of raw samples at the amplifier's limit.
    """

    index: int
    samples: FloatArray
    quality: NDArray[np.int8]
    clipped: FloatArray


class WindowStream:
    """Bridges gaps, filters and cuts.

    Dropouts are looked for between one window's end and the next. So nothing after a window can
    reach it, and the way that the stream was chunked leaves no trace.
    """

    def __init__(
        self, filters: FilterSettings, window: WindowSettings, fs: float, channels: int
    ) -> None:
        self._window, self._fs = window, fs
        self._sections = design_filter(filters, fs)
        self._state = np.zeros((len(self._sections), channels, 2))
        self._bridge = GapBridge(channels)
        self._index = 0
        self._position = 0  # the end of the last window
        self._waiting: list[FloatArray] = []
        self._received = 0
        self._length = window.bounds(0, fs)[1]
        # The raw and the filtered samples of the last window that the next one may overlap.
        self._raw = self._filtered = np.empty((channels, 0))
        self._at_once = max(1, int(_SAMPLES_AT_ONCE / (channels * window.step_s * fs)))

    def push(self, chunk: FloatArray) -> Iterator[Window]:
        """The windows that the next `(channels, samples)` complete. Exhaust the iterator."""
        while True:
            following = range(self._index, self._index + self._at_once)
            ends = (self._window.bounds(index, self._fs)[1] for index in following)
            due = list(takewhile((self._received + chunk.shape[1]).__ge__, ends))
            if not due:
                break
            part, chunk = np.split(chunk, [due[-1] - self._received], axis=1)
            yield from self._finish_windows(part, due)
        if chunk.shape[1]:
            self._waiting.append(np.array(chunk, dtype=np.float64))
            self._received += chunk.shape[1]

    def _finish_windows(self, part: FloatArray, ends: list[int]) -> list[Window]:
        kept, edges = self._raw.shape[1], [end - self._position for end in ends]
        raw = np.asarray(part, dtype=np.float64)
        if kept or self._waiting:
            raw = np.hstack([self._raw, *self._waiting, raw])
        new = raw[:, kept:]
        missing = missing_samples(new, self._fs)
        if missing.any():
            for start, stop in pairwise([0, *edges]):
                missing[:, start:stop] = missing_samples(new[:, start:stop], self._fs)
            raw = np.hstack([self._raw, np.where(missing, np.nan, new)])
        bridged = self._bridge.push(new, missing)
        filtered, self._state = signal.sosfilt(self._sections, bridged, zi=self._state)
        if kept:
            filtered = np.hstack([self._filtered, filtered])
        stops = kept + np.array(edges)
        judged = zip(stops, *_judge(raw, stops, self._length), strict=True)
        windows = [
            Window(index, filtered[:, stop - self._length : stop], quality, clipped)
            for index, (stop, quality, clipped) in enumerate(judged, self._index)
        ]
        self._index += len(ends)
        self._position = self._received = ends[-1]
        overlap = max(ends[-1] - self._window.bounds(self._index, self._fs)[0], 0)
        self._raw, self._filtered = (x[:, x.shape[1] - overlap :].copy() for x in (raw, filtered))
        self._waiting = []
        return windows


def _judge(
    raw: FloatArray, stops: NDArray[np.intp], length: int
) -> tuple[NDArray[np.int8], FloatArray]:
    """Quality and clipped share `(windows, channels)` of the `length` samples before each stop."""
    found = [_count_faults(raw[:, stop - length : stop]) for stop in stops]
    missing, at_rail, is_flat = np.stack(found, axis=1)
    quality = np.full(missing.shape, Quality.OK, dtype=np.int8)
    quality[missing > 0] = Quality.BRIDGED
    # Any window has one highest and one lowest sample; only a rail holds many.
    piled = np.maximum(at_rail - 2, 0)
    quality[piled > CLIPPED_SHARE * length] = Quality.CLIPPED
    quality[(missing / length > MOST_MISSING) | (is_flat > 0)] = Quality.NO_SIGNAL
    return quality, piled / length


def _count_faults(window: FloatArray) -> NDArray[np.intp]:
    """`(3, channels)`: the NaN, the samples at the highest or lowest value, and 1 if it is flat."""
    top, bottom = window.max(axis=1, keepdims=True), window.min(axis=1, keepdims=True)
    counts = np.zeros((3, len(window)), np.intp)
    if np.isnan(top).any():
        counts[0] = np.isnan(window).sum(axis=1)
        top, bottom = (f.reduce(window, axis=1, keepdims=True) for f in (np.fmax, np.fmin))
    # Row by row, since NumPy counts along an axis several times more slowly.
    counts[1] = [np.count_nonzero(row) for row in (window == top) | (window == bottom)]
    counts[2] = (top == bottom)[:, 0]
    return counts
