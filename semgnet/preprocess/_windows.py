"""Where windows lie, and a stream of samples cut into filtered ones whatever its chunks' size."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from semgnet.errors import InputError
from semgnet.preprocess._filters import FilterSettings, design_filter
from semgnet.preprocess._gaps import GapBridge, missing_samples
from semgnet.recording import FloatArray

_FEWEST_SAMPLES = 32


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
        if length < _FEWEST_SAMPLES or self.step_s * fs < 1:
            raise InputError(
                f"A window of {self.length_s:g} s, stepped by {self.step_s:g} s, has {length} "
                f"samples at {fs:g} Hz; it needs {_FEWEST_SAMPLES} and a step of one or more. "
                "Check the sampling rate, or lengthen the window."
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


_MOST_MISSING = 0.2
_CLIPPED_SHARE = 0.01


class Quality(IntEnum):
    """A window's signal, from best to worst. From REST on, the window is kept from the model."""

    OK = 0
    BRIDGED = 1
    CLIPPED = 2
    REST = 3
    NO_SIGNAL = 4


@dataclass(frozen=True)
class Window:
    """Window number `index`: filtered `samples` `(channels, samples)` and a Quality per channel."""

    index: int
    samples: FloatArray
    quality: NDArray[np.int8]


class WindowStream:
    """Bridges gaps, filters and cuts.

    Samples are worked on in blocks that end where a window ends. So nothing after a window can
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
        self._position = 0
        self._waiting: list[FloatArray] = []
        self._length = window.bounds(0, fs)[1]
        # The last window's raw and filtered samples, for windows that overlap it.
        self._recent = np.empty((2, channels, 0))

    def push(self, chunk: FloatArray) -> Iterator[Window]:
        """The windows that the next `(channels, samples)` complete. Exhaust the iterator."""
        while True:
            needed = self._window.bounds(self._index, self._fs)[1] - self._position
            part, chunk = chunk[:, :needed], chunk[:, needed:]
            if part.shape[1]:
                self._waiting.append(np.array(part, dtype=np.float64))
            self._position += part.shape[1]
            if part.shape[1] < needed:
                return
            yield self._finish_window()

    def _finish_window(self) -> Window:
        block = np.concatenate(self._waiting, axis=1)
        self._waiting = []
        missing = missing_samples(block, self._fs)
        filtered, self._state = signal.sosfilt(
            self._sections, self._bridge.push(block, missing), zi=self._state
        )
        newest = np.stack([np.where(missing, np.nan, block), filtered])
        self._recent = np.concatenate([self._recent, newest], axis=2)[..., -self._length :]
        self._index += 1
        return Window(self._index - 1, self._recent[1], _judge(self._recent[0]))


def _judge(raw: FloatArray) -> NDArray[np.int8]:
    missing = np.isnan(raw).mean(axis=1)
    top, bottom = (f.reduce(raw, axis=1, keepdims=True) for f in (np.fmax, np.fmin))
    # Any window has one highest and one lowest sample; only a rail holds many.
    at_rail = ((raw == top) | (raw == bottom)).sum(axis=1) - 2
    quality = np.full(len(raw), Quality.OK, dtype=np.int8)
    quality[missing > 0] = Quality.BRIDGED
    quality[at_rail > _CLIPPED_SHARE * raw.shape[1]] = Quality.CLIPPED
    quality[(missing > _MOST_MISSING) | (top == bottom)[:, 0]] = Quality.NO_SIGNAL
    return quality
