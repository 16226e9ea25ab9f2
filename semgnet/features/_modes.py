"""Features of a window's modes, of one width however many modes the window yields."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from semgnet.decompose._contract import as_finite, mode_limit
from semgnet.decompose._hilbert import FrequencyMeter
from semgnet.decompose._kernels.sifting import FLAT, Sifter, Stopping, stopping_rule
from semgnet.decompose._methods import by_channel
from semgnet.features._spectral import Spectrum
from semgnet.recording import FloatArray

# Whether a change from the baseline is a log ratio (True) or a difference.
MODE_FEATURES = {"mode_mf": True, "mode_energy": False, "mode_mif": True}


def first_modes(
    windows: FloatArray, method: str, count: int, options: Mapping[str, Any]
) -> FloatArray:
    """The first modes `(count, windows, channels, samples)`; those that do not exist are zero."""
    if method == "emd" and options.keys() <= {*Stopping._fields}:
        return _sifted(windows, count, stopping_rule(*map(options.get, Stopping._fields)))
    modes = np.zeros((count, *windows.shape))
    for index, window in enumerate(windows):
        results = by_channel(window, method, **{**options, "max_imfs": count})
        for channel, result in enumerate(results):
            modes[: len(result.imfs), index, channel] = result.imfs[:count]
    return modes


def _sifted(windows: FloatArray, count: int, stopping: Stopping) -> FloatArray:
    """Plain `emd`, without its checks and its fresh memory for each muscle in each window."""
    modes, n = np.empty((count, *windows.shape)), windows.shape[-1]
    peaks = np.maximum(windows.max(axis=-1), -windows.min(axis=-1))
    as_finite(peaks)
    sifter, limit = Sifter(n, 0.0, stopping), mode_limit(count, n)
    for at in np.ndindex(peaks.shape):
        imfs = sifter.take_modes(windows[at].copy(), limit, FLAT * peaks[at])
        modes[: len(imfs), *at], modes[len(imfs) :, *at] = imfs, 0.0
    return modes


def mode_features(modes: FloatArray, fs: float, names: Sequence[str]) -> FloatArray:
    """`(..., len(names) * modes)` from modes `(modes, ..., samples)`, grouped by name.

    `mode_mf` and `mode_mif` (amplitude-weighted mean instantaneous frequency) are in Hz, and
    `mode_energy` is the share of these modes' energy. A mode that does not exist has share 0 and
    the lowest frequency that the window resolves, so its log ratio stays finite.
    """
    n = modes.shape[-1]
    lowest_hz = fs / n
    columns = []
    for name in names:
        if name == "mode_energy":
            energy = np.einsum("...i,...i->...", modes, modes)
            total = energy.sum(axis=0)
            columns.append(energy / np.where(total > 0, total, 1.0))
        elif name == "mode_mf":
            columns.append(np.fmax(Spectrum.of(modes, fs, (0, fs)).median_frequency(), lowest_hz))
        else:
            found = FrequencyMeter(n, fs).measure(modes.reshape(-1, n))
            columns.append(np.fmax(found.reshape(modes.shape[:-1]), lowest_hz))
    return np.moveaxis(np.concatenate(columns), 0, -1)
