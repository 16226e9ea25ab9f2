"""Bridge missing samples from the past alone, so that a gap never poisons a filter."""

import numpy as np
from numpy.typing import NDArray

from semgnet.recording import FloatArray

# Clipping and coarse converters repeat a value for a few milliseconds; a dropout lasts longer.
_DROPOUT_S = 0.05
_DROPOUT_SAMPLES = 16


def hold_gaps(x: FloatArray) -> FloatArray:
    """`(..., samples)` with each NaN replaced by the value before it.

    A gap at the very start takes the first value, and a channel without any becomes zero.
    """
    x = np.asarray(x, dtype=np.float64)
    present = np.isfinite(x)
    if present.all():
        return x
    first = present.argmax(axis=-1, keepdims=True)
    source = np.maximum.accumulate(np.where(present, np.arange(x.shape[-1]), first), axis=-1)
    return np.nan_to_num(np.take_along_axis(x, source, axis=-1), posinf=0.0, neginf=0.0)


def missing_samples(x: FloatArray, fs: float) -> NDArray[np.bool_]:
    """Which of `(channels, samples)` are not finite, or lie in a flat dropout."""
    missing = ~np.isfinite(x)
    shortest = max(_DROPOUT_SAMPLES, round(_DROPOUT_S * fs))
    repeats = x[:, 1:] == x[:, :-1]
    for channel in np.flatnonzero(repeats.sum(axis=1) >= shortest - 1):
        run = np.concatenate([[0], np.cumsum(~repeats[channel])])
        missing[channel] |= np.bincount(run)[run] >= shortest
    return missing


class GapBridge:
    """Joins a stream across its gaps: level during a gap, and without a step after it.

    The output differs from the input by an offset, which a band-pass removes. It starts at zero,
    so a filter that starts at rest has no transient to settle.
    """

    def __init__(self, channels: int) -> None:
        self._last_input = np.full((channels, 1), np.nan)
        self._last_output = np.zeros((channels, 1))

    def push(self, x: FloatArray, missing: NDArray[np.bool_]) -> FloatArray:
        """The next `(channels, samples)`, bridged where `missing`."""
        x = np.where(missing, np.nan, x)
        steps = np.diff(x, prepend=self._last_input)
        steps[np.isnan(steps)] = 0.0
        joined = self._last_output + np.cumsum(steps, axis=1)
        self._last_input, self._last_output = x[:, -1:], joined[:, -1:]
        return joined


def true_runs(mask: NDArray[np.bool_], *, bridge: float = 0) -> NDArray[np.intp]:
    """`(runs, 2)` start and one-past-end indices; runs up to `bridge` apart are joined."""
    runs = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    if bridge <= 0 or len(runs) < 2:
        return runs
    apart = runs[1:, 0] - runs[:-1, 1] > bridge
    return np.column_stack([runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]])
