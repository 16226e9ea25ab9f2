"""Features of a window's modes, of one width however many modes the window yields."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from semgnet.decompose import decompose, mean_instantaneous_frequency
from semgnet.features.spectral import Spectrum
from semgnet.recording import FloatArray

MULTIVARIATE = ("memd", "na_memd")
# Whether a change from the baseline is a log ratio (True) or a difference.
MODE_FEATURES = {"mode_mf": True, "mode_energy": False, "mode_mif": True}


def decompose_window(
    window: FloatArray, method: str, options: Mapping[str, Any], keep: Callable[[Any], FloatArray]
) -> FloatArray:
    """`keep(result)` for a window `(channels, samples)`, as `(..., channels, samples)`.

    Multivariate methods see all channels at once, and the others one at a time. An ensemble's
    noise starts from the same seed in every window, so it tells nothing of the window's position.
    """
    if method in MULTIVARIATE:
        return keep(decompose(window, method, **options))
    return np.stack([keep(decompose(x, method, **options)) for x in window], axis=-2)


def first_modes(
    window: FloatArray, method: str, count: int, options: Mapping[str, Any]
) -> FloatArray:
    """The first `count` modes `(count, channels, samples)`; those that do not exist are zero."""

    def padded(result: Any) -> FloatArray:
        modes = np.zeros((count, *result.residual.shape))
        modes[: len(result.imfs)] = result.imfs[:count]
        return modes

    return decompose_window(window, method, {**options, "max_imfs": count}, padded)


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
