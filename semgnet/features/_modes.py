"""Features of a window's modes, of one width however many modes the window yields."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from semgnet._common.lanes import LANES
from semgnet.decompose import (
    FLAT,
    FrequencyMeter,
    Sifter,
    Stopping,
    as_finite,
    by_channel,
    mode_limit,
    stopping_rule,
)
from semgnet.features._spectral import Spectrum
from semgnet.recording import FloatArray


def first_modes(
    windows: FloatArray, method: str, count: int, options: Mapping[str, Any]
) -> Iterator[FloatArray]:
    """The first modes `(count, windows, channels, samples)`, for as few windows as stay in cache.

    Modes that do not exist are zero.
    """
    at_once, n = -(-LANES // windows.shape[1]), windows.shape[-1]
    groups = (windows[first : first + at_once] for first in range(0, len(windows), at_once))
    if method == "emd" and options.keys() <= {*Stopping._fields}:
        sifter = Sifter(n, 0.0, stopping_rule(*map(options.get, Stopping._fields)))
        return (_sifted(group, count, sifter) for group in groups)
    return (_decomposed(group, count, method, options) for group in groups)


def _decomposed(
    windows: FloatArray, count: int, method: str, options: Mapping[str, Any]
) -> FloatArray:
    modes = np.zeros((count, *windows.shape))
    for index, window in enumerate(windows):
        results = by_channel(window, method, **{**options, "max_imfs": count})
        for channel, result in enumerate(results):
            modes[: len(result.imfs), index, channel] = result.imfs[:count]
    return modes


def _sifted(windows: FloatArray, count: int, sifter: Sifter) -> FloatArray:
    """Plain `emd`, without its checks and its fresh memory for each muscle in each window."""
    rests = windows.reshape(-1, windows.shape[-1]).copy()
    modes, limit = np.empty((count, *rests.shape)), mode_limit(count, rests.shape[1])
    peaks = as_finite(np.maximum(rests.max(axis=1), -rests.min(axis=1)))
    for row, peak in enumerate(peaks.tolist()):
        imfs = sifter.take_modes(rests[row], limit, FLAT * peak)
        modes[: len(imfs), row], modes[len(imfs) :, row] = imfs, 0.0
    return modes.reshape(count, *windows.shape)


class ModeFeatures:
    """The features `names` of modes of `n` samples at `fs` Hz.

    `mode_mf` and `mode_mif` (amplitude-weighted mean instantaneous frequency) are in Hz, and
    `mode_energy` is the share of these modes' energy. A mode that does not exist has share 0 and
    the lowest frequency that the window resolves, so its log ratio stays finite.
    """

    def __init__(self, names: Sequence[str], n: int, fs: float) -> None:
        self._names, self._fs, self._meter = names, fs, FrequencyMeter(n, fs)

    def measure(self, modes: FloatArray) -> FloatArray:
        """`(..., len(names) * modes)` from `(modes, ..., samples)`, grouped by name."""
        return np.moveaxis(np.concatenate([self._one(name, modes) for name in self._names]), 0, -1)

    def _one(self, name: str, modes: FloatArray) -> FloatArray:
        fs, n = self._fs, modes.shape[-1]
        if name == "mode_energy":
            energy = np.einsum("...i,...i->...", modes, modes)
            total = energy.sum(axis=0)
            return energy / np.where(total > 0, total, 1.0)
        if name == "mode_mf":
            return np.fmax(Spectrum.of(modes, fs, (0, fs)).median_frequency(), fs / n)
        return np.fmax(self._meter.measure(modes.reshape(-1, n)).reshape(modes.shape[:-1]), fs / n)
