"""What a channel's samples alone say against its being raw EMG."""

import numpy as np

from semgnet._common.series import Series, count_levels, deviation, finite_only
from semgnet._common.series import pieces as pieces_of
from semgnet.recording import FloatArray

CONSTANT = "constant"
SWITCH = "only two values"
COUNTER = "a counter or a clock"
SLOW = "too slow for raw EMG, like an envelope, a force or an angle"

_FEWEST_SAMPLES = 50
_PIECE_S, _MOST_PIECES = 0.25, 100
# Force, motion and envelopes have next to no power above this, and raw EMG nearly all of its own.
_FAST_HZ = 15.0
_FAST_SHARE = 0.1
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
    if _counts(np.diff(pieces).ravel()):
        return COUNTER
    return None if _is_fast(pieces, fs) else SLOW


def _excerpts(x: Series, fs: float) -> FloatArray:
    return pieces_of(x, max(min(len(x), max(64, round(_PIECE_S * fs))), 1), _MOST_PIECES)


def could_be_envelope(samples: Series, fs: float) -> bool:
    """Whether a slow signal is positive and ripples like smoothed EMG, unlike a steady force."""
    x, length = np.asarray(finite_only(samples)), max(1, round(_RIPPLE_S * fs))
    if len(x) < 4 * length or x.min() < -0.05 * x.max():
        return False
    levels = x[: len(x) // length * length].reshape(-1, length).mean(axis=1)
    return bool(np.quantile(np.abs(np.diff(levels, 2)), 0.75) > _LEAST_RIPPLE * levels.mean())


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
    length = pieces.shape[1]
    ramp, window = np.linspace(-1, 1, length), np.hanning(length)
    level = pieces - pieces.mean(axis=1, keepdims=True)
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
    power = (np.abs(np.fft.rfft(level * window)) ** 2).mean(axis=0)
    hz = np.fft.rfftfreq(length, 1 / fs)
    fast = 2 * power[hz >= min(_FAST_HZ, fs / 20)].sum() / (length * (window @ window))
    if fast >= _FAST_SHARE * pieces.var():
        return True
    hump, top = power[(hz >= _HUMP_HZ[0]) & (hz <= _HUMP_HZ[1])], power[hz >= 0.4 * fs]
    if not len(hump) or fast < _HUMP_SHARE * pieces.var():
        return False
    # The steps and kinks of a slow signal have power that only falls with frequency.
    below = power[(hz >= _FAST_HZ) & (hz < _HUMP_HZ[0])].mean() if hz[1] < _FAST_HZ else 0
    return bool(np.median(hump) > max(_HUMP_HEIGHT * np.median(top), below / _HUMP_HEIGHT))
