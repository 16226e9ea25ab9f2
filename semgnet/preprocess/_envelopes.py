"""Tell raw EMG from a rectified or smoothed copy of it, in any unit and with any offset."""

import numpy as np
from scipy import fft, signal

from semgnet._common.series import Series, spans
from semgnet._common.series import pieces as pieces_of
from semgnet.recording import FloatArray

AN_ENVELOPE = "an envelope"
_PIECE_S, _PIECE_SAMPLES, _MOST_PIECES = 0.5, 32, 400
_SHORTEST_PIECE_S, _FEWEST_SAMPLES = 0.14, 12  # for the two halves of a short file
# Raw EMG has most of its power above 40 Hz. Even a moving mean of 25 ms leaves about a tenth.
_FAST_HZ = 40.0
_SMOOTH_SHARE, _VERY_SMOOTH_SHARE = 0.2, 0.005
_LOWEST_SPECTRAL_RATE_HZ = 150.0


def processed_form(samples: Series, fs: float) -> str | None:
    """Say "rectified" or "an envelope" of `(samples,)`; None if it is raw, or too short to tell."""
    size = min(max(round(_PIECE_S * fs), _PIECE_SAMPLES), len(samples) // 2)
    if size < max(_SHORTEST_PIECE_S * fs, _FEWEST_SAMPLES):
        return None
    pieces = pieces_of(samples, size, _MOST_PIECES)
    with np.errstate(invalid="ignore"):
        spread = np.ptp(pieces, axis=1)
    usable = np.isfinite(spread) & (spread > 0)
    pieces = pieces if usable.all() else pieces[usable]
    if len(pieces) < 2:
        return None
    if _is_smooth(pieces, fs):
        return AN_ENVELOPE
    return "rectified" if _has_a_floor(pieces) else None


def _has_a_floor(pieces: FloatArray) -> bool:
    """Whether loud and quiet pieces alike crowd against one lowest value, and spread above it."""
    ordered = np.sort(pieces)  # several times faster than `np.quantile`
    ranks, beyond = np.divmod(np.array([0.02, 0.5, 0.98]) * (pieces.shape[1] - 1), 1)
    below, above = (ordered[:, ranks.astype(int) + step] for step in (0, 1))
    low, middle, high = (below + beyond * (above - below)).T
    loud = high - low >= np.median(high - low)
    # The ratio of the two sides is 1 for raw noise, and 0.39 once it is rectified.
    lopsided = np.median((middle - low - 0.46 * (high - middle))[loud]) < 0
    floor = np.quantile(low, 0.1)
    grounded = np.abs(ordered[:, 0] - floor) < 0.15 * (pieces.mean(axis=1) - floor)
    return bool(lopsided and grounded[loud].mean() > 0.7)


def _is_smooth(pieces: FloatArray, fs: float) -> bool:
    """Whether it moves slowly and lacks EMG's spectral hump, which drift and artefacts leave."""
    levels = pieces.mean(axis=1)
    if fs < _LOWEST_SPECTRAL_RATE_HZ:
        # Raw EMG that is sampled so slowly is white noise about a fixed level.
        return bool(_stands_on_zero(pieces) and np.diff(pieces).var() < pieces.var())
    frequencies, power = fft.rfftfreq(pieces.shape[1], 1 / fs), _periodograms(pieces)
    fast, total = power[:, frequencies >= _FAST_HZ].sum(axis=1), power.sum(axis=1)
    if not total.all():
        return False
    highest = levels >= np.quantile(levels, 0.75)
    share = max(fast.sum() / total.sum(), np.median((fast / total)[highest]))
    shoulder, hump, top = (
        np.median(power[:, (frequencies >= low) & (frequencies <= high)].mean(axis=0))
        for low, high in ((18, 34), (50, 110), (0.3 * fs, 0.45 * fs))
    )
    if hump > 1.3 * shoulder:
        return False
    positive = _stands_on_zero(pieces)
    # A sensor's own envelope is so slow that a piece holds little but the converter's white noise.
    if positive and top > 0.5 * hump and levels.std() > 3 * np.diff(pieces).std():
        return True
    return bool(share < (_SMOOTH_SHARE if positive else _VERY_SMOOTH_SHARE))


def _stands_on_zero(pieces: FloatArray) -> bool:
    """A low-pass filter undershoots a little, and an offset lies far above."""
    level = pieces.mean()
    return bool(
        level > 0
        and np.count_nonzero(pieces <= -0.1 * level) < 0.01 * pieces.size
        and level < 15 * pieces.std()
    )


def _periodograms(pieces: FloatArray) -> FloatArray:
    """Up to a factor, SciPy's with a Hann window and a linear detrend, which it is slow at."""
    size = pieces.shape[1]
    lines = np.linalg.qr(np.vander(np.arange(size), 2))[0]
    taper, power = signal.get_window("hann", size), np.empty((len(pieces), size // 2 + 1))
    for own in spans(len(pieces) * size, size):
        rows = slice(own.start // size, own.stop // size)
        spectra = fft.rfft((pieces[rows] - pieces[rows] @ lines @ lines.T) * taper)
        power[rows] = spectra.real**2 + spectra.imag**2
    power[:, 1 : (size + 1) // 2] *= 2
    return power
