"""Find mains hum, and take it out of a whole signal. The causal notch is in `_filters`."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from semgnet._common.series import Series
from semgnet._common.series import pieces as pieces_of
from semgnet.preprocess._filters import filter_in_place
from semgnet.recording import FloatArray

_LOWEST_RATE_HZ = 140
_MOST_SECONDS = 120  # spread over the recording, so that the cost does not grow with its length
_PIECE_S, _PADDING = 4, 8
_OFF_NOMINAL_HZ = 0.5
_WIDTH_HZ, SETTLING_S = 1.0, 2.0


class Hum(NamedTuple):
    """The mains rate, 50 or 60, and its lines' share of the power above 20 Hz."""

    mains_hz: int
    share: float


def find_hum(samples: Series, fs: float, *, evenly: bool = False) -> Hum:
    """Hum is a narrow line, and its harmonics, above the smooth spectrum of muscle.

    With `evenly`, a quiet second counts as much as a loud one, so hum that shows only in the rest
    is found too.
    """
    if fs < _LOWEST_RATE_HZ:
        return Hum(50, 0.0)
    spectra = _spectra(samples, round(fs), _MOST_SECONDS)  # bin k is k Hz
    totals = spectra[:, 20:].sum(axis=1)
    if not totals.any():
        return Hum(50, 0.0)
    if evenly:
        spectra, totals = spectra[totals > 0] / totals[totals > 0, None], (totals > 0) * 1.0
    power = spectra.sum(axis=0)
    # A spectrum is the rougher the fewer seconds carry its power; a line must stand clear of that.
    effective = 1 / np.sum((totals / totals.sum()) ** 2)
    clear = 1.5 + 5 / np.sqrt(effective) + 50 / effective**2
    found = (Hum(hz, float(_line_power(power, hz, clear) / totals.sum())) for hz in (50, 60))
    hum = max(found, key=lambda hum: hum.share)
    if hum.share and not _is_narrow(samples, fs, hum.mains_hz):
        return Hum(50, 0.0)
    return hum


def remove_hum(x: FloatArray, fs: float, mains_hz: float) -> bool:
    """Take the lines of the mains out of gapless `(samples,)`, in place; say if there were any.

    The notches lie at the measured rate and only where there is a line, so they can be narrow
    and leave the median frequency nearly where it is.
    """
    rate_hz, lines = _lines(x, fs, mains_hz)
    if not lines:
        return False
    sections = np.vstack([signal.tf2sos(*signal.iirnotch(f, f / _WIDTH_HZ, fs)) for f in lines])
    # The filter settles on a copy of the opening that holds a whole number of the mains' cycles.
    longest = int(min(SETTLING_S, len(x) / fs) * rate_hz)
    lengths = np.arange(longest // 2 + 1, longest + 1) * fs / rate_hz
    lead = round(lengths[np.abs(lengths - lengths.round()).argmin()])
    for way in (x, x[::-1]):
        state = signal.sosfilt(sections, way[:lead], zi=signal.sosfilt_zi(sections) * way[0])[1]
        filter_in_place(sections, way, state)
    return True


def _spectra(samples: Series, length: int, most: int, padding: int = 1) -> FloatArray:
    """`(pieces, bins)` periodograms of at most `most` whole pieces."""
    pieces = pieces_of(samples, length, most)
    pieces = pieces[np.isfinite(pieces).all(axis=1)]
    tapered = (pieces - pieces.mean(axis=1, keepdims=True)) * np.hanning(length)
    return np.abs(np.fft.rfft(tapered, length * padding)) ** 2


def _line_power(power: FloatArray, mains: int, clear: float) -> float:
    """The power above the local floor at the first harmonics that stand `clear` times over it."""
    excess = 0.0
    for line in range(mains, min(4 * mains, len(power) - 8) + 1, mains):
        floor = np.median(np.r_[power[line - 7 : line - 2], power[line + 3 : line + 8]])
        if power[line] > clear * floor:
            excess += max(power[line - 1 : line + 2].sum() - 3 * floor, 0.0)
    return excess


def _is_narrow(samples: Series, fs: float, mains: int) -> bool:
    """Whether a line keeps its pitch for seconds. A muscle's own peaks are some hertz wide."""
    length = min(round(_PIECE_S * fs), len(samples))
    spectra = _spectra(samples, length, _MOST_SECONDS // _PIECE_S, padding=2)
    hertz, totals = np.fft.rfftfreq(2 * length, 1 / fs), spectra.sum(axis=1)
    if not totals.any():
        return True
    spectra, totals = spectra[totals > 0], totals[totals > 0]
    beside = 2.5 * fs / length
    # Hum may come and go with the work, or show only in the rest.
    for weights in (totals / totals.sum(), np.full(len(totals), 1 / len(totals))):
        power, clear = (weights / totals) @ spectra, 3 + 16 * np.sum(weights**2)
        for line in range(mains, min(4 * mains, int(fs / 2) - 8) + 1, mains):
            peak = np.argmax(power * (np.abs(hertz - line) <= _OFF_NOMINAL_HZ * line / mains))
            distance = np.abs(hertz - hertz[peak])
            floor = np.median(power[(distance > beside) & (distance < 5 * beside)])
            if power[peak] > clear * floor:
                return True
    return False


def _lines(x: FloatArray, fs: float, mains_hz: float) -> tuple[float, list[float]]:
    """The true rate of the mains, and those of its multiples that stand out, in Hz."""
    length = min(round(_PIECE_S * fs), len(x))
    harmonics = np.arange(1, int(min(fs / 2 - 6, 1000) / (mains_hz + _OFF_NOMINAL_HZ)) + 1)
    if length < fs / 2 or not len(harmonics):
        return mains_hz, []
    spectra = _spectra(x, length, _MOST_SECONDS // _PIECE_S, _PADDING)
    totals = spectra.sum(axis=1)
    if not totals.any():
        return mains_hz, []
    power = (spectra[totals > 0] / totals[totals > 0, None]).mean(axis=0)
    frequencies = np.fft.rfftfreq(length * _PADDING, 1 / fs)
    floors = np.array([np.median(power[np.abs(frequencies - h * mains_hz) < 8]) for h in harmonics])
    rates = mains_hz + np.linspace(-_OFF_NOMINAL_HZ, _OFF_NOMINAL_HZ, 201)
    heights = np.interp(np.outer(rates, harmonics), frequencies, power)
    best = (heights - floors).sum(axis=1).argmax()
    return rates[best], (rates[best] * harmonics[heights[best] > 2 * floors]).tolist()
