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

BANDS = 16
MAINS_HZ, HUM_HALF_WIDTH_HZ = (50, 60), 2.5

# Sizes are standard deviations of natural logarithms, for windows and steps of this length.
STEP_S = 1.5
# Compression's own steps, and its slope: none, a slow drift, or a quick change.
FATIGUES = ((0.002, 0.0), (0.003, 0.005), (0.015, 0.01))
# The centre's scatter from window to window, and its wandering over some seconds.
SCATTERS, WANDERINGS = (0.02, 0.04, 0.08), (0.005, 0.025, 0.06, 0.12)
# What is left after a step of the wandering, of the slope, and of a filter's record.
WANDERING_KEPT, SLOPE_KEPT, RECORD_KEPT = 0.7, 0.9, 0.99
# A weaker effort has a lower centre, by this much per unit of log amplitude, give or take.
LOAD_EFFECT, LOAD_SPREAD = 0.04, 0.06
# Uncertainty per unit of log amplitude below the baseline's, and per unit of wandering.
UNCERTAINTY_BELOW, UNCERTAINTY_WANDERING = 0.05, 0.3
# The same per unit of a recent swing in log amplitude beyond the usual, the most, and its fading.
UNCERTAINTY_SWING, USUAL_SWING, MOST_SWING_UNCERTAINTY, SWING_KEPT = 0.2, 0.12, 0.03, 0.97
# The steps over which the usual, recent, latest and opening load are averaged, and its change.
USUAL_STEPS, RECENT_STEPS, LATEST_STEPS, OPENING_STEPS, CHANGE_STEPS = 20, 10, 3, 8, 4
# A window at this share of the usual amplitude is trusted by half, and trust falls with this power.
HALF_TRUSTED, TRUST_POWER = 0.3, 4
LEAST_RESPONSE = 0.4
# Student's degrees of freedom, and the surprise in deviations beyond which a step grows no more.
FREEDOM, MOST_SURPRISE = 5, 2
RECOVERY = 0.2  # the share of its compression that a muscle may lose in a step of rest
STATES = 6
BASELINE, SLOWING, SLOPE, WANDER, DROP_EFFECT, SWING_EFFECT = range(STATES)
# Running means of the load, and the sums that weight them.
MEANS = 10
(
    COUNT,
    USUAL,
    RECENT,
    LATEST,
    SWING,
    OPENING,
    OPENING_SUM,
    CHANGE,
    RESPONSE,
    RESPONSE_SUM,
) = range(MEANS)


def locate(x: FloatArray, fs: float, band: tuple[float, float]) -> FloatArray:
    """`(..., 3)` of windows `(..., samples)`: the centre, its response, the log amplitude.

    The spectrum's centre is the mean log frequency of its amplitude, without the mains lines.
    The band's edges hold it back: it moves by `response` when the spectrum moves by 1.
    """
    # Without a taper, the peak would leak over the weak upper bands.
    spectrum = Spectrum.of(x, fs, band, time_taper(x.shape[-1]))
    frequencies = spectrum.frequencies
    positions, weights = band_layout(frequencies[0], frequencies[-1], len(frequencies))
    taper = band_taper(len(positions))
    with np.errstate(divide="ignore", invalid="ignore"):
        power = spectrum.power @ weights
        shares = np.sqrt(power) * taper
        shares /= shares.sum(axis=-1, keepdims=True)
        centre = shares @ positions
        slopes = np.gradient(np.log(power) / 2, positions, axis=-1)
        response = np.sum(shares * slopes * (centre[..., None] - positions), axis=-1)
        return np.stack([centre, response, np.log(power @ taper) / 2], axis=-1)


@lru_cache(maxsize=8)
def time_taper(samples: int) -> FloatArray:
    return signal.windows.tukey(samples, 0.2)


def band_taper(bands: int) -> FloatArray:
    return np.sqrt(np.sin(np.pi * (np.arange(bands) + 1) / (bands + 1)))


@lru_cache(maxsize=8)
def band_layout(low_hz: float, high_hz: float, bins: int) -> tuple[FloatArray, FloatArray]:
    """Log frequencies `(bands,)`, and weights `(bins, bands)` for the power per log frequency."""
    hertz = np.linspace(low_hz, high_hz, bins)
    positions = np.linspace(np.log(low_hz), np.log(high_hz), BANDS)
    distances = np.abs(np.log(hertz)[:, None] - positions) / (positions[1] - positions[0])
    weights = np.maximum(1 - distances, 0)
    for mains in MAINS_HZ:
        weights[
            np.abs(hertz - mains * np.maximum(np.round(hertz / mains), 1)) <= HUM_HALF_WIDTH_HZ
        ] = 0
    filled = weights.sum(axis=0) > 1e-6
    positions, weights = positions[filled], weights[:, filled]
    return positions, weights / weights.sum(axis=0) * np.exp(positions)


class CompressionTracker:
    """One muscle's compression, window by window, in constant memory.

    Attributes:
        slowing: Minus the log of the factor by which the spectrum is compressed.
        uncertainty: How much of that a change of load or an unsteady effort could explain.
    """

    def __init__(self, length_s: float, step_s: float) -> None:
        self.pace = pace = step_s / STEP_S
        scatter = (STEP_S / min(length_s, step_s)) ** 0.5
        self.kinds = np.array(
            [
                (step * pace**0.5, slope * pace, own * scatter, wandering)
                for (step, slope), own, wandering in product(FATIGUES, SCATTERS, WANDERINGS)
            ]
        )
        self.states = np.zeros((len(self.kinds), STATES))
        self.states[:, DROP_EFFECT] = LOAD_EFFECT
        spreads = [
            (1, 0, slope, wandering, LOAD_SPREAD, LOAD_SPREAD)
            for _, slope, _, wandering in self.kinds
        ]
        self.covariances = np.square(spreads)[:, None] * np.eye(STATES)
        self._records, self._means = np.zeros(len(self.kinds)), np.zeros(MEANS)
        self.slowing = self.uncertainty = 0.0

    def push(self, log_centre: float, response: float, log_amplitude: float) -> None:
        """Take a usable window, as `locate` describes it."""
        filters = (self.kinds, self.states, self.covariances, self._records)
        window = (log_centre, response, log_amplitude)
        self.slowing, self.uncertainty = _update(*filters, self._means, *window, self.pace)

    def skip(self) -> None:
        """Pass a window at rest, in which a tired muscle may recover unseen."""
        slowing = np.maximum(self.states[:, SLOWING], 0)
        self.covariances[:, SLOWING, SLOWING] += self.pace * (RECOVERY * slowing) ** 2
        self.states[:, SLOPE] *= WANDERING_KEPT**self.pace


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
    first = means[COUNT] == 0
    means[COUNT] += 1
    count = means[COUNT]
    means[USUAL] += max(1 / count, min(pace / USUAL_STEPS, 1)) * (np.exp(amplitude) - means[USUAL])
    means[RECENT] += max(1 / count, min(pace / RECENT_STEPS, 1)) * (amplitude - means[RECENT])
    means[LATEST] += max(1 / count, min(pace / LATEST_STEPS, 1)) * (amplitude - means[LATEST])
    means[SWING] = max(SWING_KEPT**pace * means[SWING], abs(means[LATEST] - means[RECENT]))
    # A window far weaker than usual is mostly the amplifier's noise.
    trust = 1 / (1 + (HALF_TRUSTED * means[USUAL] / np.exp(amplitude)) ** TRUST_POWER)
    weight = np.exp(amplitude - count * pace / OPENING_STEPS)
    means[OPENING_SUM] += weight
    means[OPENING] += weight / means[OPENING_SUM] * (amplitude - means[OPENING])
    means[RESPONSE_SUM] += trust
    means[RESPONSE] += trust / means[RESPONSE_SUM] * (response - means[RESPONSE])
    change = amplitude - means[OPENING]
    means[CHANGE] += min(pace / CHANGE_STEPS, 1) * trust * (change - means[CHANGE])

    # Only a fall in amplitude is allowed for beforehand, so a rise never adds to the compression.
    seen = (
        1.0,
        -max(means[RESPONSE], LEAST_RESPONSE),
        0.0,
        1.0,
        min(change, 0.0),
        amplitude - means[RECENT],
    )
    wander_kept, slope_kept = WANDERING_KEPT**pace, SLOPE_KEPT**pace
    record_kept = RECORD_KEPT**pace
    link, best = np.empty(STATES), -np.inf
    for kind in range(len(kinds)):
        step, slope = kinds[kind, 0], kinds[kind, 1]
        scatter, wandering = kinds[kind, 2], kinds[kind, 3]
        x, p = states[kind], covariances[kind]
        if first:
            x[BASELINE] = centre
        else:
            x[SLOWING] += x[SLOPE]
            x[SLOPE] *= slope_kept
            x[WANDER] *= wander_kept
            for _ in range(2):
                for i in range(STATES):
                    p[SLOWING, i] += p[SLOPE, i]
                    p[SLOPE, i] *= slope_kept
                    p[WANDER, i] *= wander_kept
                for i in range(STATES):
                    for j in range(i):
                        p[i, j], p[j, i] = p[j, i], p[i, j]
            p[SLOWING, SLOWING] += step**2
            p[SLOPE, SLOPE] += slope**2 * (1 - slope_kept**2)
            p[WANDER, WANDER] += wandering**2 * (1 - wander_kept**2)
        variance, surprise = scatter**2 / trust, centre
        for i in range(STATES):
            link[i] = 0.0
            for j in range(STATES):
                link[i] += p[i, j] * seen[j]
            variance += seen[i] * link[i]
            surprise -= seen[i] * x[i]
        # Student's t and a limit on each step keep one artefact from deciding anything.
        squared = surprise**2 / variance
        records[kind] *= record_kept
        misfit = (FREEDOM + 1) / 2 * np.log1p(squared / FREEDOM)
        records[kind] -= trust * (np.log(variance) / 2 + misfit)
        best = max(best, records[kind])
        variance *= max(1.0, np.sqrt(squared) / MOST_SURPRISE)
        for i in range(STATES):
            x[i] += link[i] * surprise / variance
            for j in range(STATES):
                p[i, j] -= link[i] * link[j] / variance

    total = slowing = unsteadiness = 0.0
    for kind in range(len(kinds)):
        belief = np.exp(records[kind] - best)
        total += belief
        slowing += belief * states[kind, SLOWING]
        unsteadiness += belief * kinds[kind, 3]
    uncertainty = (
        UNCERTAINTY_BELOW * max(-means[CHANGE], 0.0) + UNCERTAINTY_WANDERING * unsteadiness / total
    )
    uncertainty += min(
        UNCERTAINTY_SWING * max(means[SWING] - USUAL_SWING, 0.0), MOST_SWING_UNCERTAINTY
    )
    return slowing / total, uncertainty
