"""Forward-only band-pass and mains notch."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from semgnet._common.series import spans
from semgnet.errors import InputError, check_choice
from semgnet.recording import FloatArray

EMG_BAND_HZ = (20.0, 450.0)
# A Butterworth edge closer to the Nyquist frequency than this rings for a long time.
_HIGHEST_SHARE_OF_RATE = 0.475
_NOTCH_WIDTH_HZ = 2.0


@dataclass(frozen=True)
class FilterSettings:
    """A Butterworth band-pass in Hz, and an optional notch at the mains rate and its harmonics."""

    band: tuple[float, float] = EMG_BAND_HZ
    notch_hz: float | None = None
    order: int = 4

    def __post_init__(self) -> None:
        if len(self.band) != 2 or not 0 < self.band[0] < self.band[1]:
            raise InputError(f"The band is {list(self.band)}; give [low,high] in Hz, above 0.")
        check_choice("The notch frequency", self.notch_hz, (None, 50, 60))
        check_choice("The filter order", self.order, range(1, 11))


def usable_band(band: tuple[float, float], fs: float) -> tuple[float, float]:
    """`band` in Hz, its upper edge lowered to what a rate of `fs` Hz can hold."""
    low, high = band[0], min(band[1], _HIGHEST_SHARE_OF_RATE * fs)
    if not 0 < low < high:
        raise InputError(
            f"A rate of {fs:g} Hz holds nothing of the band {band[0]:g}-{band[1]:g} Hz. "
            "Check the sampling rate, or choose a lower band."
        )
    return low, high


def design_filter(settings: FilterSettings, fs: float) -> FloatArray:
    """Second-order sections `(sections, 6)` for a rate of `fs` Hz."""
    band = usable_band(settings.band, fs)
    sections = [signal.butter(settings.order, band, btype="bandpass", fs=fs, output="sos")]
    if settings.notch_hz:
        for hum in np.arange(settings.notch_hz, band[1], settings.notch_hz):
            sections.append(signal.tf2sos(*signal.iirnotch(hum, hum / _NOTCH_WIDTH_HZ, fs)))
    return np.concatenate(sections)


def filter_in_place(sections: FloatArray, x: FloatArray, state: FloatArray | None = None) -> None:
    """`sosfilt` without a copy of `(samples,)`, which may be an hour's."""
    state = np.zeros((len(sections), 2)) if state is None else state
    for span in spans(len(x)):
        x[span], state = signal.sosfilt(sections, x[span], zi=state)


def band_pass(
    x: FloatArray,
    fs: float,
    band: tuple[float, float] = EMG_BAND_HZ,
    notch_hz: float | None = None,
    order: int = 4,
) -> FloatArray:
    """Filter `(..., samples)` forwards only. An offset causes no transient at the start."""
    x = np.asarray(x, dtype=np.float64)
    return signal.sosfilt(design_filter(FilterSettings(band, notch_hz, order), fs), x - x[..., :1])
