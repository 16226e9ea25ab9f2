"""Features by name, built in or registered, and the way from a filtered window to its row.

Compiled code is imported where it is called, so that a model without it never loads the compiler.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from semgnet import decompose, features, preprocess
from semgnet._common.registry import Registry
from semgnet.decompose import METHOD_NAMES
from semgnet.errors import InputError, check_choice
from semgnet.features._slowing import COMPRESSION, SLOWING, SLOWING_COLUMNS, UNCERTAINTY
from semgnet.features._spectral import Spectrum, rms
from semgnet.preprocess import EMG_BAND_HZ, RULES, usable_band
from semgnet.recording import FloatArray

if TYPE_CHECKING:
    from semgnet.features._amplitude import Amplitudes

# Whether a change from the baseline is a log ratio (True) or a difference.
MODE_FEATURES = {"mode_mf": True, "mode_energy": False, "mode_mif": True}


@dataclass(frozen=True)
class Windows:
    """Signals `(..., samples)` whose features share one periodogram, and one pass in time."""

    x: FloatArray
    fs: float
    band: tuple[float, float]

    @cached_property
    def spectrum(self) -> Spectrum:
        """The periodogram within the band."""
        return Spectrum.of(self.x, self.fs, self.band)

    @cached_property
    def amplitudes(self) -> "Amplitudes":
        """The time-domain features."""
        from semgnet.features._amplitude import Amplitudes

        return Amplitudes.of(self.x, self.fs)


@dataclass(frozen=True)
class Feature:
    """One number per window. With `ratio`, its change from the baseline is a log ratio."""

    compute: Callable[[Windows], FloatArray]
    ratio: bool = True


def _each(function: Callable[..., float], x: FloatArray, *arguments: float) -> FloatArray:
    values = [function(window, *arguments) for window in x.reshape(-1, x.shape[-1])]
    return np.array(values, dtype=np.float64).reshape(x.shape[:-1])


def _entropy(function: str) -> Feature:
    def compute(x: FloatArray) -> float:
        # Multiscale entropy is a curve; its mean over the scales is the usual single index.
        return float(np.mean(getattr(features, function)(x)))

    return Feature(lambda w: _each(compute, w.x), ratio=False)


_BUILT_IN = {
    "rms": Feature(lambda w: rms(w.x)),
    "iemg": Feature(lambda w: w.amplitudes.iemg),
    "mav": Feature(lambda w: w.amplitudes.mav),
    "wl": Feature(lambda w: w.amplitudes.wl),
    "zc": Feature(lambda w: w.amplitudes.zc),
    "ssc": Feature(lambda w: w.amplitudes.ssc),
    "mf": Feature(lambda w: w.spectrum.median_frequency()),
    "mpf": Feature(lambda w: w.spectrum.mean_frequency()),
    "bse": Feature(lambda w: w.spectrum.band_entropy(), ratio=False),
    "dimitrov": Feature(lambda w: w.spectrum.dimitrov_index()),
    "apen": _entropy("approximate_entropy"),
    "sampen": _entropy("sample_entropy"),
    "mse": _entropy("multiscale_entropy"),
    "msesen": _entropy("msesen"),
    "fuzzyen": _entropy("fuzzy_entropy"),
    "lzc": _entropy("lempel_ziv"),
}
# These follow a muscle through time, from a baseline of their own. Their columns come last.
_TRACKERS = {SLOWING: SLOWING_COLUMNS, COMPRESSION: (COMPRESSION, UNCERTAINTY)}
FEATURES = Registry("feature", _BUILT_IN, taken=(*MODE_FEATURES, *_TRACKERS))
# The features that grow with the gain, and those that are in proportion to the spectrum's scale.
AMPLITUDE_FEATURES = ("rms", "iemg", "mav", "wl")
FREQUENCY_FEATURES = ("mf", "mpf", "zc", "ssc", "mode_mf", "mode_mif")


def feature_names() -> tuple[str, ...]:
    """The names that `window_features` and the config accept."""
    return tuple(FEATURES)


def register_feature(
    name: str, function: Callable[[FloatArray, float], float], *, ratio: bool = False
) -> None:
    """Make `function(window, fs)` a feature by name; `window` is `(samples,)`, `fs` in Hz.

    Set `ratio` for a positive quantity whose change from the baseline should be a log ratio,
    such as an amplitude. Otherwise the change is a difference.
    """
    if name.startswith("mode_"):
        raise InputError(f"The feature name {name!r} is semgnet's own; choose another.")
    FEATURES.register(name, Feature(lambda w: _each(function, w.x, w.fs), ratio), function)


def feature_version(name: str, samples: int, fs: float) -> Any:
    """Changes with a user's feature: with its files, or with its values on some fixed noise.

    The values show what no file does, such as a closure, a setting read at run time or an import.
    """
    if name in _BUILT_IN:
        return None
    noise = np.random.default_rng(0).standard_normal((3, samples)) * [[1e-3], [1.0], [1e3]]
    with warnings.catch_warnings(action="ignore"):
        return FEATURES.version(name), FEATURES[name].ratio, window_features(noise, fs, [name])


def window_features(
    x: FloatArray, fs: float, names: Sequence[str], band: tuple[float, float] = EMG_BAND_HZ
) -> FloatArray:
    """Features `(..., len(names))` of windows `(..., samples)` at `fs` Hz, within `band` in Hz.

    Example:
        >>> sine = np.sin(2 * np.pi * 80 * np.arange(1000) / 1000)
        >>> semgnet.features.window_features(sine, 1000, ["rms", "mf"]).round(2).tolist()
        [0.71, 80.0]
    """
    for name in names:
        check_choice("A feature's name", name, FEATURES)
    windows = Windows(np.asarray(x, dtype=np.float64), fs, usable_band(band, fs))
    values = np.empty((*windows.x.shape[:-1], len(names)))
    for column, name in enumerate(names):
        values[..., column] = FEATURES[name].compute(windows)
    return values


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
        check_choice("denoise.method", self.method, ("none", *RULES, *METHOD_NAMES))
        if self.method in RULES:
            for key in self.options:
                allowed = ("threshold", "wavelet", "levels", "k", "m", "a")
                check_choice("A key of denoise.options", key, allowed)


@dataclass(frozen=True)
class FeatureSettings:
    """Features by name. Each `mode_` feature covers the first `modes` modes of `method`."""

    names: tuple[str, ...] = (
        "rms",
        "iemg",
        "wl",
        "mf",
        "mpf",
        "bse",
        "zc",
        "ssc",
        "mode_mif",
        SLOWING,
    )
    method: str = "emd"
    modes: int = 3
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError(f"features.names is {list(self.names)}; name each feature once.")
        if set(_TRACKERS) <= set(self.names):
            raise InputError("features.names has slowing and the older compression; keep one.")
        for name in self.plain_names:
            FEATURES[name]  # refuses an unknown name
        check_choice("features.method", self.method, METHOD_NAMES)
        if not 1 <= self.modes <= _MOST_MODES:
            raise InputError(f"features.modes is {self.modes}; give 1 to {_MOST_MODES}.")

    @property
    def plain_names(self) -> list[str]:
        """The features of the whole window."""
        return [name for name in self.names if name not in (*MODE_FEATURES, *_TRACKERS)]

    @property
    def mode_names(self) -> list[str]:
        """The features that each mode has."""
        return [name for name in self.names if name in MODE_FEATURES]

    @property
    def columns(self) -> dict[str, bool]:
        """Each column of a row, in order, and whether its change is a log ratio."""
        columns = {name: FEATURES[name].ratio for name in self.plain_names}
        for name in self.mode_names:
            columns |= {f"{name}_{mode + 1}": MODE_FEATURES[name] for mode in range(self.modes)}
        return columns | dict.fromkeys(self.tracked_columns, False)

    @property
    def owners(self) -> list[str]:
        """The feature behind each column."""
        of_modes = [name for name in self.mode_names for _ in range(self.modes)]
        tracked = self.tracked_columns
        return [*self.plain_names, *of_modes, *tracked[:1] * len(tracked)]

    @property
    def tracked_columns(self) -> tuple[str, ...]:
        """The columns of `slowing` or `compression`, if any. The first is the slowing itself."""
        return next((own for name, own in _TRACKERS.items() if name in self.names), ())

    @property
    def tracks_compression(self) -> bool:
        """Whether `slowing` or `compression` says how far the spectrum is compressed."""
        return bool(self.tracked_columns)


def denoise_windows(windows: FloatArray, fs: float, settings: DenoiseSettings) -> FloatArray:
    """Denoise each of `(windows, channels, samples)` on its own."""
    if settings.method == "none":
        return windows
    if settings.method in RULES:
        return preprocess.wavelet_denoise(windows, rule=settings.method, **settings.options)
    each = (decompose.by_channel(window, settings.method, **settings.options) for window in windows)
    return np.array(
        [[decompose.reconstruct(result, fs, settings.band) for result in own] for own in each]
    )


def measure_windows(
    windows: FloatArray, fs: float, band: tuple[float, float], settings: FeatureSettings
) -> FloatArray:
    """`(windows, channels, columns)` from `(windows, channels, samples)`, but the tracked ones."""
    values = window_features(windows, fs, settings.plain_names, band)
    if not settings.mode_names:
        return values
    from semgnet.features._modes import ModeFeatures, first_modes

    measures = ModeFeatures(settings.mode_names, windows.shape[-1], fs)
    groups = first_modes(windows, settings.method, settings.modes, settings.options)
    of_modes = np.concatenate([measures.measure(modes) for modes in groups])
    return np.concatenate([values, of_modes], axis=-1)
