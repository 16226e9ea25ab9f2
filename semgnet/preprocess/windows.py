"""Where windows lie. Files and live streams count them the same way."""

from dataclasses import dataclass

import numpy as np

from semgnet.errors import InputError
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


def sliding_windows(
    x: FloatArray, fs: float, length_s: float, step_s: float
) -> tuple[FloatArray, FloatArray]:
    """Start times `(windows,)` in s, and every whole window `(..., windows, samples)` of `x`."""
    window = WindowSettings(length_s, step_s)
    window.require_one(x.shape[-1], fs)
    indices = range(window.count(x.shape[-1], fs))
    windows = np.stack([x[..., slice(*window.bounds(i, fs))] for i in indices], axis=-2)
    return np.array(indices) * step_s, windows
