"""Features of a window's modes, of one width however many modes the window yields."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from semgnet.decompose import mean_instantaneous_frequency
from semgnet.decompose._methods import by_channel
from semgnet.features._spectral import Spectrum
from semgnet.recording import FloatArray

# Whether a change from the baseline is a log ratio (True) or a difference.
MODE_FEATURES = {"mode_mf": True, "mode_energy": False, "mode_mif": True}


def first_modes(
    window: FloatArray, method: str, count: int, options: Mapping[str, Any]
) -> FloatArray:
    """The first `count` modes `(count, channels, samples)`; those that do not exist are zero."""
    modes = np.zeros((count, *window.shape))
    for channel, result in enumerate(by_channel(window, method, **{**options, "max_imfs": count})):
        modes[: len(result.imfs), channel] = result.imfs[:count]
    return modes


def mode_features(modes: FloatArray, fs: float, names: Sequence[str]) -> FloatArray:
    """`(..., len(names) * modes)` from modes `(modes, ..., samples)`, grouped by name.

    `mode_mf` and `mode_mif` (amplitude-weighted mean instantaneous frequency) are in Hz, and
    `mode_energy` is the share of these modes' energy. A mode that does not exist has share 0 and
    the lowest frequency that the window resolves, so its log ratio stays finite.
    """
    energy = np.einsum("...i,...i->...", modes, modes)
    total = energy.sum(axis=0)
    lowest_hz = fs / modes.shape[-1]
    columns = []
    for name in names:
        if name == "mode_energy":
            columns.append(energy / np.where(total > 0, total, 1.0))
        elif name == "mode_mf":
            columns.append(np.fmax(Spectrum.of(modes, fs, (0, fs)).median_frequency(), lowest_hz))
        else:
            columns.append(np.fmax(mean_instantaneous_frequency(modes, fs), lowest_hz))
    return np.moveaxis(np.concatenate(columns), 0, -1)
