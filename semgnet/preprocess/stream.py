"""Cut a stream of samples into filtered windows, whatever the size of its chunks."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from semgnet.preprocess.filters import FilterSettings, design_filter
from semgnet.preprocess.gaps import GapBridge, missing_samples
from semgnet.preprocess.windows import WindowSettings
from semgnet.recording import FloatArray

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
