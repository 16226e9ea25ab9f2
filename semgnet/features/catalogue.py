"""Features by name: the built-in ones, and those that users register."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semgnet.errors import InputError, check_choice
from semgnet.features import amplitude, entropy
from semgnet.features.spectral import Spectrum
from semgnet.preprocess.filters import EMG_BAND_HZ, usable_band
from semgnet.recording import FloatArray


@dataclass(frozen=True)
class Windows:
    """Signals `(..., samples)` whose features share one periodogram."""

    x: FloatArray
    fs: float
    band: tuple[float, float]

    @cached_property
    def spectrum(self) -> Spectrum:
        """The periodogram within the band."""
        return Spectrum.of(self.x, self.fs, self.band)


@dataclass(frozen=True)
class Feature:
    """One number per window. With `ratio`, its change from the baseline is a log ratio."""

    compute: Callable[[Windows], FloatArray]
    ratio: bool = True
    user_function: Callable[..., float] | None = None


def _each(function: Callable[..., float], x: FloatArray, *arguments: float) -> FloatArray:
    values = [function(window, *arguments) for window in x.reshape(-1, x.shape[-1])]
    return np.array(values, dtype=np.float64).reshape(x.shape[:-1])


def _entropy(function: Callable[[FloatArray], FloatArray | float]) -> Feature:
    # Multiscale entropy is a curve; its mean over the scales is the usual single index.
    return Feature(lambda w: _each(lambda x: float(np.mean(function(x))), w.x), ratio=False)


FEATURES: dict[str, Feature] = {
    "rms": Feature(lambda w: amplitude.rms(w.x)),
    "iemg": Feature(lambda w: amplitude.iemg(w.x, w.fs)),
    "mav": Feature(lambda w: amplitude.mean_absolute_value(w.x)),
    "wl": Feature(lambda w: amplitude.waveform_length(w.x, w.fs)),
    "zc": Feature(lambda w: amplitude.zero_crossings(w.x, w.fs)),
    "ssc": Feature(lambda w: amplitude.slope_sign_changes(w.x, w.fs)),
    "mf": Feature(lambda w: w.spectrum.median_frequency()),
    "mpf": Feature(lambda w: w.spectrum.mean_frequency()),
    "bse": Feature(lambda w: w.spectrum.band_entropy(), ratio=False),
    "dimitrov": Feature(lambda w: w.spectrum.dimitrov_index()),
    "apen": _entropy(entropy.approximate_entropy),
    "sampen": _entropy(entropy.sample_entropy),
    "mse": _entropy(entropy.multiscale_entropy),
    "msesen": _entropy(entropy.msesen),
    "fuzzyen": _entropy(entropy.fuzzy_entropy),
    "lzc": _entropy(entropy.lempel_ziv),
}
_BUILT_IN = frozenset(FEATURES)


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
    if name in _BUILT_IN or name.startswith("mode_"):
        raise InputError(f"The feature name {name!r} is semgnet's own; choose another.")
    FEATURES[name] = Feature(lambda w: _each(function, w.x, w.fs), ratio, function)


def window_features(
    x: FloatArray, fs: float, names: Sequence[str], band: tuple[float, float] = EMG_BAND_HZ
) -> FloatArray:
    """Features `(..., len(names))` of windows `(..., samples)` at `fs` Hz, within `band` in Hz."""
    for name in names:
        check_choice("A feature's name", name, FEATURES)
    windows = Windows(np.asarray(x, dtype=np.float64), fs, usable_band(band, fs))
    values = np.empty((*windows.x.shape[:-1], len(names)))
    for column, name in enumerate(names):
        values[..., column] = FEATURES[name].compute(windows)
    return values
