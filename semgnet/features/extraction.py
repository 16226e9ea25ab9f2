"""From a filtered window to its row of features: denoise, decompose, measure."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from semgnet.decompose import METHODS, reconstruct
from semgnet.errors import InputError, check_choice
from semgnet.features.catalogue import FEATURES, window_features
from semgnet.features.modes import MODE_FEATURES, decompose_window, first_modes, mode_features
from semgnet.preprocess.wavelets import RULES, wavelet_denoise
from semgnet.recording import FloatArray

_MOST_MODES = 32


@dataclass(frozen=True)
class DenoiseSettings:
    """`method` is "none", a wavelet rule, or a decomposition whose modes in `band` (Hz) are kept.

    `options` go to `wavelet_denoise` or to the decomposition.
    """

    method: str = "improved"
    band: tuple[float, float] = (10.0, 200.0)
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice("denoise.method", self.method, ("none", *RULES, *METHODS))
        if self.method in RULES:
            for key in self.options:
                allowed = ("threshold", "wavelet", "levels", "k", "m", "a")
                check_choice("A key of denoise.options", key, allowed)


@dataclass(frozen=True)
class FeatureSettings:
    """Features by name. Each `mode_` feature covers the first `modes` modes of `method`."""

    names: tuple[str, ...] = ("rms", "iemg", "wl", "mf", "mpf", "bse", "zc", "ssc", "mode_mif")
    method: str = "emd"
    modes: int = 3
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError(f"features.names is {list(self.names)}; name each feature once.")
        for name in self.names:
            if name not in FEATURES and name not in MODE_FEATURES:
                raise InputError(
                    f"There is no feature {name!r}; use one of: "
                    f"{', '.join([*FEATURES, *MODE_FEATURES])}. "
                    "For one of your own, first import the plugin that registers it."
                )
        check_choice("features.method", self.method, METHODS)
        if not 1 <= self.modes <= _MOST_MODES:
            raise InputError(f"features.modes is {self.modes}; give 1 to {_MOST_MODES}.")

    @property
    def plain_names(self) -> list[str]:
        """The features of the whole window."""
        return [name for name in self.names if name not in MODE_FEATURES]

    @property
    def mode_names(self) -> list[str]:
        """The features that each mode has."""
        return [name for name in self.names if name in MODE_FEATURES]

    @property
    def columns(self) -> dict[str, bool]:
        """Each column of a row, in order, and whether its change is a log ratio."""
        return {name: FEATURES[name].ratio for name in self.plain_names} | {
            f"{name}_{mode + 1}": MODE_FEATURES[name]
            for name in self.mode_names
            for mode in range(self.modes)
        }


def denoise_windows(windows: FloatArray, fs: float, settings: DenoiseSettings) -> FloatArray:
    """Denoise each of `(windows, channels, samples)` on its own."""
    if settings.method == "none":
        return windows
    if settings.method in RULES:
        return wavelet_denoise(windows, rule=settings.method, **settings.options)

    def in_band(result: Any) -> FloatArray:
        return reconstruct(result, fs, settings.band)

    return np.stack(
        [decompose_window(w, settings.method, settings.options, in_band) for w in windows]
    )


def measure_windows(
    windows: FloatArray, fs: float, band: tuple[float, float], settings: FeatureSettings
) -> FloatArray:
    """`(windows, channels, columns)` from `(windows, channels, samples)` at `fs` Hz."""
    values = window_features(windows, fs, settings.plain_names, band)
    if not settings.mode_names:
        return values
    modes = [first_modes(w, settings.method, settings.modes, settings.options) for w in windows]
    of_modes = mode_features(np.stack(modes, axis=1), fs, settings.mode_names)
    return np.concatenate([values, of_modes], axis=-1)
