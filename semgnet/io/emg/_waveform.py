"""What a channel's samples alone say against its being raw EMG."""

import math

import numpy as np

from semgnet._common.series import Series, count_levels, deviation, finite_only
from semgnet._common.series import pieces as pieces_of
from semgnet.recording import FloatArray

CONSTANT = "constant"
SWITCH = "only two values"
COUNTER = "a counter or a clock"
SLOW = "too slow for raw EMG, like an envelope, a force or an angle"

_FEWEST_SAMPLES = 24
_PIECE_S, _MOST_PIECES = 0.25, 100
# Force, motion and envelopes have next to no power above this, and raw EMG nearly all of its own.
_FAST_HZ = 15.0
_FAST_SHARE = 0.1
# Above the band of EMG lies only noise, however fast the file is sampled.
_HIGHEST_HZ = 500.0
# This share of the pieces may be saturation, a cable tug or a settling amplifier.
_WORST = 0.25
# A slower sensor, whose values are held or set between zeros, changes at most so often.
_MOST_CHANGES_HZ = 100.0
# Under a drifting baseline EMG still shows as a hump, where a sensor's noise is flat.
_HUMP_HZ = (40.0, 150.0)
_HUMP_HEIGHT = 4.0
_HUMP_SHARE = 1e-3
# Rectified EMG, even smoothed at 1 Hz, bends by more than this share of its level in such a time.
_RIPPLE_S, _LEAST_RIPPLE = 0.1, 0.005


def objection(samples: Series, fs: float) -> str | None:
    """One of the reasons above, or None if `(samples,)` could be raw EMG or are too few to say."""
    pieces = _excerpts(samples, fs)
    if not np.isfinite(pieces).all():
        pieces = _excerpts(finite_only(samples), fs)
    if pieces.size < _FEWEST_SAMPLES:
        return None
    if (levels := count_levels(samples, 3)) < 3:
        return CONSTANT if levels == 1 else SWITCH
    pieces = (pieces - pieces.min()) / (np.ptp(pieces) or 1.0)
    if _counts((steps := np.diff(pieces)).ravel()):
        return COUNTER
    changes = np.count_nonzero(steps, axis=1).max() / steps.shape[1]
    is_held = changes <= min(0.25, _MOST_CHANGES_HZ / fs)
    return SLOW if is_held or not _is_fast(pieces, fs) else None


def _excerpts(x: Series, fs: float) -> FloatArray:
    return pieces_of(x, max(min(len(x), max(64, round(_PIECE_S * fs))), 1), _MOST_PIECES)


def could_be_envelope(samples: Series, fs: float) -> bool:
    """Whether a slow signal is positive and ripples like smoothed EMG, unlike a steady force."""
    x, length = np.asarray(finite_only(samples)), max(1, round(_RIPPLE_S * fs))
    if len(x) < 4 * length or x.min() < -0.05 * x.max():
        return False
    levels = x[: len(x) // length * length].reshape(-1, length).mean(axis=1)
    return bool(np.quantile(np.abs(np.diff(levels, 2)), 0.75) > _LEAST_RIPPLE * levels.mean())


def is_steady_noise(samples: Series, fs: float) -> bool:
    """Whether a signal of a second or more is white, and equally loud throughout."""
    pieces = _excerpts(finite_only(samples), fs)
    if len(pieces) < 4 or not (power := pieces.var(axis=1)).all():
        return False
    # The steps of white noise have twice its power, and those of EMG at most rates far less.
    is_white = np.median(np.diff(pieces).var(axis=1) / power) > 1.7
    return bool(is_white and power.max() < 2.5 * np.median(power))


def spread(samples: Series) -> float:
    """The standard deviation of the samples that are present; 0 if there are none."""
    return (deviation(samples) or 0.0) if count_levels(samples, 2) > 1 else 0.0


def _counts(steps: FloatArray) -> bool:
    """Whether the values rise by one step, and fall only to start again. EMG falls as often."""
    rises, falls = steps[steps > 0], steps[steps < 0]
    if len(rises) < max(10, 2.5 * len(falls)):
        return False
    step = np.median(rises)
    is_even = np.mean(np.abs(rises - step) < 0.01 * step) > 0.9
    return bool(is_even and (falls < -1.5 * step).all())


def _is_fast(pieces: FloatArray, fs: float) -> bool:
    """By all pieces that are not stuck at a rail; or else by the ordinary ones alone."""
    is_stuck = np.count_nonzero((pieces == 0) | (pieces == 1), axis=1) > 0.02 * pieces.shape[1]
    every = _Spectra(pieces[~is_stuck] if 0 < is_stuck.mean() <= _WORST else pieces, fs)
    if every.fast_share >= _FAST_SHARE or (every.fast_share >= _HUMP_SHARE and every.has_hump):
        return True
    distance = np.abs(pieces - np.median(pieces.mean(axis=1))).max(axis=1)
    ordinary = _Spectra(pieces[distance <= np.quantile(distance, 1 - _WORST)], fs)
    return ordinary.fast_share >= _FAST_SHARE and not ordinary.is_sensor_noise


class _Spectra:
    """The power of `(pieces, samples)`, each about its own straight line."""

    def __init__(self, pieces: FloatArray, fs: float) -> None:
        length, means = pieces.shape[1], pieces.mean(axis=1)
        ramp, window = np.linspace(-1, 1, length), np.hanning(length)
        slopes = pieces @ ramp / (ramp @ ramp)
        level = pieces - np.c_[means, slopes] @ np.array([np.ones(length), ramp])
        level *= window
        self.hz, self.highest = np.fft.rfftfreq(length, 1 / fs), min(_HIGHEST_HZ, fs / 2)
        spectra = np.fft.rfft(level)[:, : self.hz.searchsorted(self.highest, "right")]
        self.powers = np.abs(spectra) ** 2 * (2 / (length * (window @ window)))
        self.fast = self._band(min(_FAST_HZ, fs / 5), self.highest).sum(axis=1)
        about_lines = self.powers.sum(axis=1).mean()
        total = means.var() + np.mean(slopes**2) * ramp.var() + about_lines
        self.fast_share = self.fast.mean() / (total or 1)

    @property
    def has_hump(self) -> bool:
        """The steps and kinks of a slow signal have power that only falls with frequency."""
        below = self._band(_FAST_HZ, _HUMP_HZ[0]).mean() if self.hz[1] < _FAST_HZ else 0
        return not self._is_flat and self._level(*_HUMP_HZ) > below / _HUMP_HEIGHT

    @property
    def is_sensor_noise(self) -> bool:
        """As of a force at rest. EMG comes and goes, or lacks the lowest frequencies."""
        quiet, loud = np.quantile(self.fast, [0.1, 0.9])
        lacks_lowest = self._level(1, _FAST_HZ) < self._level(20, 80) / 2
        return self._is_flat or not (loud > _HUMP_HEIGHT * quiet or lacks_lowest)

    @property
    def _is_flat(self) -> bool:
        top = self._level(0.8 * self.highest, self.highest)
        return not self._level(*_HUMP_HZ) > _HUMP_HEIGHT * top

    def _band(self, low: float, high: float) -> FloatArray:
        return self.powers[:, self.hz.searchsorted(low) : self.hz.searchsorted(high, "right")]

    def _level(self, low: float, high: float) -> float:
        """The median power in a band, which hum does not move; NaN if it is not sampled."""
        band = self._band(low, high)
        return float(np.median(band.mean(axis=0))) if band.size else math.nan
