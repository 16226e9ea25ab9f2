"""Bridge missing samples from the past alone, so that a gap never poisons a filter."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from semgnet._common.series import Series, spans
from semgnet.recording import FloatArray

# Clipping and coarse converters repeat a value for a few milliseconds; a dropout lasts longer.
DROPOUT_S = 0.05
DROPOUT_SAMPLES = 16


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


def _shortest_dropout(fs: float) -> int:
    """How many equal samples in a row are a dropout."""
    return max(DROPOUT_SAMPLES, round(DROPOUT_S * fs))


def missing_samples(x: FloatArray, fs: float) -> NDArray[np.bool_]:
    """Which of `(channels, samples)` are not finite, or lie in a flat dropout."""
    missing = ~np.isfinite(x)
    shortest = _shortest_dropout(fs)
    # A dropout holds three equal samples among those a third of its length apart; little else does.
    sparse = x[:, :: shortest // 3]
    suspect = (sparse[:, 2:] == sparse[:, 1:-1]) & (sparse[:, 1:-1] == sparse[:, :-2])
    for channel in np.flatnonzero(suspect.any(axis=1)):
        runs = true_runs(x[channel, 1:] == x[channel, :-1])
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= shortest - 1]:
            missing[channel, start : stop + 1] = True
    return missing


def blocks_with_missing(
    x: Series, fs: float
) -> Iterator[tuple[slice, FloatArray, NDArray[np.bool_]]]:
    """Each block of `(samples,)`: its place, its samples, and its part of `missing_samples`."""
    margin = _shortest_dropout(fs)
    for span in spans(len(x)):
        first = max(span.start - margin, 0)
        wider = np.asarray(x[first : span.stop + margin])
        own = slice(span.start - first, span.stop - first)
        yield span, wider[own], missing_samples(wider[None], fs)[0, own]


class GapBridge:
    """Joins a stream across its gaps: level during a gap, and without a step after it.

    The output differs from the input by an offset, which a band-pass removes. It starts at zero,
    so a filter that starts at rest has no transient to settle.
    """

    def __init__(self, channels: int) -> None:
        self._offset = np.zeros(channels)
        self._held = np.zeros(channels)  # the last sample that was present
        self._in_gap = np.ones(channels, dtype=bool)

    def push(self, x: FloatArray, missing: NDArray[np.bool_]) -> FloatArray:
        """The next `(channels, samples)`, bridged where `missing`."""
        out = np.empty(x.shape)
        # In blocks, so that one gap does not send a long signal the slow way.
        for span in spans(x.shape[1]):
            for channel, (own, lost) in enumerate(zip(x[:, span], missing[:, span], strict=True)):
                if self._in_gap[channel] or lost.any():
                    out[channel, span] = self._across_gaps(channel, own, lost)
                else:
                    self._held[channel] = own[-1]
                    np.subtract(own, self._offset[channel], out=out[channel, span])
        return out

    def _across_gaps(self, channel: int, x: FloatArray, missing: NDArray[np.bool_]) -> FloatArray:
        held = hold_gaps(np.r_[self._held[channel], np.where(missing, np.nan, x)])
        resumes = ~missing & np.r_[self._in_gap[channel], missing[:-1]]
        offsets = np.cumsum(np.r_[self._offset[channel], np.diff(held) * resumes])
        self._held[channel], self._offset[channel] = held[-1], offsets[-1]
        self._in_gap[channel] = missing[-1]
        return held[1:] - offsets[1:]


def true_runs(mask: NDArray[np.bool_], *, bridge: float = 0) -> NDArray[np.intp]:
    """`(runs, 2)` start and one-past-end indices; runs up to `bridge` apart are joined."""
    runs = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    if bridge <= 0 or len(runs) < 2:
        return runs
    apart = runs[1:, 0] - runs[:-1, 1] > bridge
    return np.column_stack([runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]])
