"""The feature `compression`, which `slowing` has replaced. It stays for the models that use it.

Fatigue slows conduction, which slides the whole spectrum down the log-frequency axis. Load,
posture and chance move it too. A bank of Kalman filters tells these apart: each assumes one kind
of fatigue and one kind of noise, and is believed as far as it has predicted this recording.

Saved models depend on every constant here. To change one, add a feature of another name.
"""

from functools import lru_cache
from itertools import product

import numpy as np
from scipy import signal

from semgnet._common.jit import kernel
from semgnet.features._spectral import Spectrum
from semgnet.recording import FloatArray

# The feature's name, which is that of its first column, and its second column.
COMPRESSION, DOUBT = "compression", "compression_doubt"
_BANDS = 16
_MAINS_HZ, _HUM_HALF_WIDTH_HZ = (50, 60), 2.5

# Sizes are standard deviations of natural logarithms, for windows and steps of this length.
_STEP_S = 1.5
# Compression's own steps, and its slope: none, a slow drift, or a quick change.
_FATIGUES = ((0.002, 0.0), (0.003, 0.005), (0.015, 0.01))
# The centre's scatter from window to window, and its wandering over some seconds.
_SCATTERS, _WANDERINGS = (0.02, 0.04, 0.08), (0.005, 0.025, 0.06, 0.12)
# What is left after a step of the wandering, of the slope, and of a filter's record.
_WANDERING_KEPT, _SLOPE_KEPT, _RECORD_KEPT = 0.7, 0.9, 0.99
# A weaker effort has a lower centre, by this much per unit of log amplitude, give or take.
_LOAD_EFFECT, _LOAD_SPREAD = 0.04, 0.06
# Doubt per unit of log amplitude below the baseline's, and per unit of wandering.
_DOUBT_BELOW, _DOUBT_WANDERING = 0.05, 0.3
# Doubt per unit of a recent swing in log amplitude beyond the usual, the most, and its fading.
_DOUBT_SWING, _USUAL_SWING, _MOST_SWING_DOUBT, _SWING_KEPT = 0.2, 0.12, 0.03, 0.97
# The steps over which the usual, recent, latest and opening load are averaged, and its change.
_USUAL_STEPS, _RECENT_STEPS, _LATEST_STEPS, _OPENING_STEPS, _CHANGE_STEPS = 20, 10, 3, 8, 4
# A window at this share of the usual amplitude is trusted by half, and trust falls with this power.
_HALF_TRUSTED, _TRUST_POWER = 0.3, 4
_LEAST_RESPONSE = 0.4
# Student's degrees of freedom, and the surprise in deviations beyond which a step grows no more.
_FREEDOM, _MOST_SURPRISE = 5, 2
_RECOVERY = 0.2  # the share of its compression that a muscle may lose in a step of rest
_STATES = 6
_BASELINE, _SLOWING, _SLOPE, _WANDER, _DROP_EFFECT, _SWING_EFFECT = range(_STATES)
# Running means of the load, and the sums that weight them.
_MEANS = 10
(
    _COUNT,
    _USUAL,
    _RECENT,
    _LATEST,
    _SWING,
    _OPENING,
    _OPENING_SUM,
    _CHANGE,
    _RESPONSE,
    _RESPONSE_SUM,
) = range(_MEANS)


def locate(x: FloatArray, fs: float, band: tuple[float, float]) -> FloatArray:
    """`(..., 3)` of windows `(..., samples)`: the centre, its response, the log amplitude.

    The spectrum's centre is the mean log frequency of its amplitude, without the mains lines.
    The band's edges hold it back: it moves by `response` when the spectrum moves by 1.
    """
    # Without a taper, the peak would leak over the weak upper bands.
    spectrum = Spectrum.of(x, fs, band, _time_taper(x.shape[-1]))
    frequencies = spectrum.frequencies
    positions, weights = _bands(frequencies[0], frequencies[-1], len(frequencies))
    taper = _band_taper(len(positions))
    with np.errstate(divide="ignore", invalid="ignore"):
        power = spectrum.power @ weights
        shares = np.sqrt(power) * taper
        shares /= shares.sum(axis=-1, keepdims=True)
        centre = shares @ positions
        slopes = np.gradient(np.log(power) / 2, positions, axis=-1)
        response = np.sum(shares * slopes * (centre[..., None] - positions), axis=-1)
        return np.stack([centre, response, np.log(power @ taper) / 2], axis=-1)


@lru_cache(maxsize=8)
def _time_taper(samples: int) -> FloatArray:
    return signal.windows.tukey(samples, 0.2)


def _band_taper(bands: int) -> FloatArray:
    return np.sqrt(np.sin(np.pi * (np.arange(bands) + 1) / (bands + 1)))


@lru_cache(maxsize=8)
def _bands(low_hz: float, high_hz: float, bins: int) -> tuple[FloatArray, FloatArray]:
    """Log frequencies `(bands,)`, and weights `(bins, bands)` for the power per log frequency."""
    hertz = np.linspace(low_hz, high_hz, bins)
    positions = np.linspace(np.log(low_hz), np.log(high_hz), _BANDS)
    distances = np.abs(np.log(hertz)[:, None] - positions) / (positions[1] - positions[0])
    weights = np.maximum(1 - distances, 0)
    for mains in _MAINS_HZ:
        weights[
            np.abs(hertz - mains * np.maximum(np.round(hertz / mains), 1)) <= _HUM_HALF_WIDTH_HZ
        ] = 0
    filled = weights.sum(axis=0) > 1e-6
    positions, weights = positions[filled], weights[:, filled]
    return positions, weights / weights.sum(axis=0) * np.exp(positions)


class CompressionTracker:
    """One muscle's compression, window by window, in constant memory.

    Attributes:
        slowing: Minus the log of the factor by which the spectrum is compressed.
        doubt: How much of that a change of load or an unsteady effort could explain.
    """

    def __init__(self, length_s: float, step_s: float) -> None:
        self._pace = pace = step_s / _STEP_S
        scatter = (_STEP_S / min(length_s, step_s)) ** 0.5
        self._kinds = np.array(
            [
                (step * pace**0.5, slope * pace, own * scatter, wandering)
                for (step, slope), own, wandering in product(_FATIGUES, _SCATTERS, _WANDERINGS)
            ]
        )
        self._states = np.zeros((len(self._kinds), _STATES))
        self._states[:, _DROP_EFFECT] = _LOAD_EFFECT
        spreads = [
            (1, 0, slope, wandering, _LOAD_SPREAD, _LOAD_SPREAD)
            for _, slope, _, wandering in self._kinds
        ]
        self._covariances = np.square(spreads)[:, None] * np.eye(_STATES)
        self._records, self._means = np.zeros(len(self._kinds)), np.zeros(_MEANS)
        self.slowing = self.doubt = 0.0

    def push(self, log_centre: float, response: float, log_amplitude: float) -> None:
        """Take a usable window, as `locate` describes it."""
        filters = (self._kinds, self._states, self._covariances, self._records)
        window = (log_centre, response, log_amplitude)
        self.slowing, self.doubt = _update(*filters, self._means, *window, self._pace)

    def skip(self) -> None:
        """Pass a window at rest, in which a tired muscle may recover unseen."""
        slowing = np.maximum(self._states[:, _SLOWING], 0)
        self._covariances[:, _SLOWING, _SLOWING] += self._pace * (_RECOVERY * slowing) ** 2
        self._states[:, _SLOPE] *= _WANDERING_KEPT**self._pace


@kernel
def _update(
    kinds: FloatArray,
    states: FloatArray,
    covariances: FloatArray,
    records: FloatArray,
    means: FloatArray,
    centre: float,
    response: float,
    amplitude: float,
    pace: float,
) -> tuple[float, float]:
    first = means[_COUNT] == 0
    means[_COUNT] += 1
    count = means[_COUNT]
    means[_USUAL] += max(1 / count, min(pace / _USUAL_STEPS, 1)) * (
        np.exp(amplitude) - means[_USUAL]
    )
    means[_RECENT] += max(1 / count, min(pace / _RECENT_STEPS, 1)) * (amplitude - means[_RECENT])
    means[_LATEST] += max(1 / count, min(pace / _LATEST_STEPS, 1)) * (amplitude - means[_LATEST])
    means[_SWING] = max(_SWING_KEPT**pace * means[_SWING], abs(means[_LATEST] - means[_RECENT]))
    # A window far weaker than usual is mostly the amplifier's noise.
    trust = 1 / (1 + (_HALF_TRUSTED * means[_USUAL] / np.exp(amplitude)) ** _TRUST_POWER)
    weight = np.exp(amplitude - count * pace / _OPENING_STEPS)
    means[_OPENING_SUM] += weight
    means[_OPENING] += weight / means[_OPENING_SUM] * (amplitude - means[_OPENING])
    means[_RESPONSE_SUM] += trust
    means[_RESPONSE] += trust / means[_RESPONSE_SUM] * (response - means[_RESPONSE])
    change = amplitude - means[_OPENING]
    means[_CHANGE] += min(pace / _CHANGE_STEPS, 1) * trust * (change - means[_CHANGE])

    # Only a fall in amplitude is allowed for beforehand, so a rise never adds to the compression.
    seen = (
        1.0,
        -max(means[_RESPONSE], _LEAST_RESPONSE),
        0.0,
        1.0,
        min(change, 0.0),
        amplitude - means[_RECENT],
    )
    wander_kept, slope_kept = _WANDERING_KEPT**pace, _SLOPE_KEPT**pace
    record_kept = _RECORD_KEPT**pace
    link, best = np.empty(_STATES), -np.inf
    for kind in range(len(kinds)):
        step, slope = kinds[kind, 0], kinds[kind, 1]
        scatter, wandering = kinds[kind, 2], kinds[kind, 3]
        x, p = states[kind], covariances[kind]
        if first:
            x[_BASELINE] = centre
        else:
            x[_SLOWING] += x[_SLOPE]
            x[_SLOPE] *= slope_kept
            x[_WANDER] *= wander_kept
            for _ in range(2):
                for i in range(_STATES):
                    p[_SLOWING, i] += p[_SLOPE, i]
                    p[_SLOPE, i] *= slope_kept
                    p[_WANDER, i] *= wander_kept
                for i in range(_STATES):
                    for j in range(i):
                        p[i, j], p[j, i] = p[j, i], p[i, j]
            p[_SLOWING, _SLOWING] += step**2
            p[_SLOPE, _SLOPE] += slope**2 * (1 - slope_kept**2)
            p[_WANDER, _WANDER] += wandering**2 * (1 - wander_kept**2)
        variance, surprise = scatter**2 / trust, centre
        for i in range(_STATES):
            link[i] = 0.0
            for j in range(_STATES):
                link[i] += p[i, j] * seen[j]
            variance += seen[i] * link[i]
            surprise -= seen[i] * x[i]
        # Student's t and a limit on each step keep one artefact from deciding anything.
        squared = surprise**2 / variance
        records[kind] *= record_kept
        misfit = (_FREEDOM + 1) / 2 * np.log1p(squared / _FREEDOM)
        records[kind] -= trust * (np.log(variance) / 2 + misfit)
        best = max(best, records[kind])
        variance *= max(1.0, np.sqrt(squared) / _MOST_SURPRISE)
        for i in range(_STATES):
            x[i] += link[i] * surprise / variance
            for j in range(_STATES):
                p[i, j] -= link[i] * link[j] / variance

    total = slowing = unsteadiness = 0.0
    for kind in range(len(kinds)):
        belief = np.exp(records[kind] - best)
        total += belief
        slowing += belief * states[kind, _SLOWING]
        unsteadiness += belief * kinds[kind, 3]
    doubt = _DOUBT_BELOW * max(-means[_CHANGE], 0.0) + _DOUBT_WANDERING * unsteadiness / total
    doubt += min(_DOUBT_SWING * max(means[_SWING] - _USUAL_SWING, 0.0), _MOST_SWING_DOUBT)
    return slowing / total, doubt
