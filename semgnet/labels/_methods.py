"""The threshold methods. Each fits both bends of a curve together, for every pair of candidates.

A gas curve steepens at VT1 and again at the compensation point, so a single bend lands between
the two. And breath noise decides which of several pairs fits best, so all of them are weighed.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from semgnet.labels._bends import Estimate, Hinges, evidence, hinges_at, shares
from semgnet.labels._curves import Curves, IndeterminateError
from semgnet.labels._span import Span, incremental_span, never_falling
from semgnet.recording import FloatArray

COMPENSATION_RISE = 1.15
VSLOPE_RISE = 0.1
# Mean and SD of the V-slope below VT1. Burning fuel alone frees at most one CO2 for each O2, so
# a far steeper line is past the threshold; a far flatter one is CO2 still going into storage.
AEROBIC_SLOPE = (0.95, 0.1)
# How far a curve must end above its lower line. Less is within the drift of a cart's sensors.
EQUIVALENT_RISE = 0.04
END_TIDAL_RISE_MMHG = 1.5
# For `combined`: mean and SD of VT1 as a share of peak VO2, before the curves are seen.
PRIOR_SHARE = (0.62, 0.08)
# Breathing wanders, so smoothed points nearer than this say much the same.
INDEPENDENT_S = 60.0
# A method is indeterminate when the candidates that meet its rule have less of the weight.
LEAST_SUPPORT = 0.2
_FEWEST_INDEPENDENT = 8.0
# Candidates as shares of the ramp's range of VO2. The first bend is by row, the second by column.
_PLACES = np.linspace(0.1, 0.9, 41)
_ALLOWED = (_PLACES - _PLACES[:, None] > 0.099) & (_PLACES > 0.399)


@dataclass(frozen=True, eq=False)
class ThreeLines:
    """A curve over VO2, fitted for each pair of candidates; every array is `(first, second)`."""

    slope: FloatArray  # below the first bend
    rise: FloatArray  # of the slope, at the first bend
    evidence: FloatArray


@dataclass(frozen=True, eq=False)
class Ramp:
    """The incremental part of a test, smoothed: what every method works on."""

    curves: Curves
    span: Span
    first_s: float  # of the whole recording

    @classmethod
    def of(cls, whole: Curves) -> "Ramp":
        """Cut it from a whole recording; raises IndeterminateError if there is none."""
        span = incremental_span(whole)
        return cls(whole.smoothed().between(span.start_s, span.end_s), span, float(whole.time_s[0]))

    @cached_property
    def _vo2_trend(self) -> FloatArray:
        return never_falling(self.curves.vo2)

    def time_at(self, vo2: float) -> float:
        """When the monotone fit of VO2 over time, continued at its mean pace, reaches `vo2`."""
        trend, times = self._vo2_trend, self.curves.time_s
        beyond = vo2 - np.clip(vo2, trend[0], trend[-1])
        return float(np.interp(vo2, trend, times) + beyond * np.ptp(times) / np.ptp(trend))

    def vo2_at(self, time_s: float) -> float:
        """That fit's VO2 at a time."""
        return float(np.interp(time_s, self.curves.time_s, self._vo2_trend))

    def vco2_at(self, vo2: FloatArray) -> FloatArray:
        """The monotone fit of VCO2, at the moments when that of VO2 reaches `vo2`."""
        return np.interp(vo2, self._vo2_trend, never_falling(self.curves.vco2))

    @cached_property
    def candidates(self) -> FloatArray:
        """The VO2s at which a bend is sought."""
        return self._vo2_trend[0] + _PLACES * np.ptp(self._vo2_trend)

    @cached_property
    def precision(self) -> FloatArray:
        """`(points,)`: breath noise grows in proportion to VO2, so the top counts for less."""
        return self.curves.vo2.mean() / self.curves.vo2

    @property
    def _independent_points(self) -> float:
        # A short test is smoothed less, and keeps as many independent points as one of 8 minutes.
        return max(float(np.ptp(self.curves.time_s)) / INDEPENDENT_S, _FEWEST_INDEPENDENT)

    def _hinges(
        self, x: FloatArray, y: FloatArray, knots: FloatArray, slope: float = 0, pull: float = 0
    ) -> Hinges:
        """One more row draws the lowest line towards `slope`, with the strength `pull`."""
        weight = self.precision
        line = np.vstack([np.column_stack([weight * (x - x.mean()), weight]), [pull, 0.0]])
        shapes = np.pad(weight * hinges_at(x, knots), ((0, 0), (0, 1)))
        return Hinges.of(line, np.append(weight * y, pull * slope), shapes)

    def fit(self, y: FloatArray, expected_slope: tuple[float, float] | None = None) -> ThreeLines:
        """Fit `y` over VO2. `expected_slope` is a mean and SD for the lowest line."""
        hinges = self._hinges(self.curves.vo2, y, self.candidates)
        first, second, error = hinges.in_pairs()
        if expected_slope:
            mean, sd = expected_slope
            pull = np.sqrt(error[_ALLOWED].min() / self._independent_points) / sd
            hinges = self._hinges(self.curves.vo2, y, self.candidates, mean, pull)
            first, second, error = hinges.in_pairs()
        own, of_hinges = hinges.baselines[0, 0], hinges.baselines[0, 1:]
        slope = own - first * of_hinges[:, None] - second * of_hinges
        return ThreeLines(slope, first, evidence(error, self._independent_points))

    @cached_property
    def vslope_fit(self) -> ThreeLines:
        """VCO2 over VO2."""
        return self.fit(self.curves.vco2, AEROBIC_SLOPE)

    @cached_property
    def _ventilation(self) -> tuple[FloatArray, FloatArray]:
        """VE over VCO2 has the second bend only: its evidence, and where it rises by 15 %."""
        if self.curves.ve is None:
            return np.zeros(len(_PLACES)), np.zeros(len(_PLACES))
        hinges = self._hinges(self.curves.vco2, self.curves.ve, self.vco2_at(self.candidates))
        rise, error = hinges.singly()
        below = hinges.baselines[0, 0] - rise * hinges.baselines[0, 1:]
        steepens = (below > 0) & (below + rise > COMPENSATION_RISE * below)
        return evidence(error, self._independent_points), steepens

    def weigh(self, curve_evidence: FloatArray) -> FloatArray:
        """`(first, second)` weights that add up to 1, by a curve and by ventilation together."""
        return shares(np.where(_ALLOWED, curve_evidence + self._ventilation[0], -np.inf))

    @cached_property
    def compensation(self) -> Estimate | None:
        """VO2 at the respiratory compensation point, if there is one."""
        weights = self.weigh(self.vslope_fit.evidence).sum(axis=0) * self._ventilation[1]
        return Estimate.of(self.candidates, weights) if weights.sum() >= 0.5 else None


@dataclass(frozen=True, eq=False)
class Vote:
    """A curve's evidence for each pair of candidates, and which pairs meet its method's rule."""

    evidence: FloatArray
    accepted: NDArray[np.bool_]
    otherwise: str

    def weights(self, ramp: Ramp) -> FloatArray:
        """`(candidates,)` for VT1; raises IndeterminateError if too few meet the rule."""
        weights = (ramp.weigh(self.evidence) * self.accepted).sum(axis=1)
        if not weights.sum() >= LEAST_SUPPORT:
            raise IndeterminateError(self.otherwise)
        return weights


def vslope(ramp: Ramp) -> Vote:
    """Beaver 1986: buffering lactate frees CO2, so VCO2 steepens over VO2."""
    fit = ramp.vslope_fit
    lack = f"the slope of VCO2 over VO2 does not rise by {VSLOPE_RISE}"
    return Vote(fit.evidence, fit.rise > VSLOPE_RISE, lack)


def equivalents(ramp: Ramp) -> Vote:
    """Ventilation follows that CO2, so VE/VO2 turns upwards while VE/VCO2 does not yet."""
    if ramp.curves.ve is None:
        raise IndeterminateError("the file has no VE column")
    ratio = 1000 * ramp.curves.ve / ramp.curves.vo2
    return _upturn(ramp, ratio, EQUIVALENT_RISE * float(np.median(ratio)), "VE/VO2")


def excess_co2(ramp: Ramp) -> Vote:
    """VCO2^2 / VO2 - VCO2, an estimate of the CO2 that metabolism does not explain, takes off."""
    fit = ramp.fit(ramp.curves.vco2**2 / ramp.curves.vo2 - ramp.curves.vco2)
    accepted = (fit.slope + fit.rise > 0) & (fit.rise > VSLOPE_RISE)
    return Vote(fit.evidence, accepted, "excess CO2 does not turn upwards")


def end_tidal(ramp: Ramp) -> Vote:
    """More air for each litre of oxygen leaves more oxygen in the breath: PetO2 turns upwards."""
    if ramp.curves.peto2 is None:
        raise IndeterminateError("the file has no PetO2 column")
    return _upturn(ramp, ramp.curves.peto2, END_TIDAL_RISE_MMHG, "PetO2")


CURVES: dict[str, Callable[[Ramp], Vote]] = {
    "vslope": vslope,
    "equivalents": equivalents,
    "excess_co2": excess_co2,
    "end_tidal": end_tidal,
}
METHODS = (*CURVES, "combined")


def vt1_vo2(ramp: Ramp, method: str) -> Estimate:
    """VO2 at VT1 by one of `METHODS`; raises IndeterminateError if the method finds none."""
    weights = _combined(ramp) if method == "combined" else CURVES[method](ramp).weights(ramp)
    return Estimate.of(ramp.candidates, weights)


def _combined(ramp: Ramp) -> FloatArray:
    """The curves that bend, and the prior. They share their breaths, so their mean counts once."""
    found = []
    for curve in CURVES.values():
        with suppress(IndeterminateError):
            weights = curve(ramp).weights(ramp)
            found.append(weights / weights.sum())
    if not found:
        raise IndeterminateError("no curve bends, and the prior alone is no measurement")
    mean, sd = PRIOR_SHARE
    prior = shares(-0.5 * ((ramp.candidates / ramp.span.peak_vo2 - mean) / sd) ** 2)
    return np.mean(found, axis=0) * prior


def _upturn(ramp: Ramp, signal: FloatArray, least_rise: float, name: str) -> Vote:
    fit = ramp.fit(signal)
    gained = fit.rise * (ramp.curves.vo2.max() - ramp.candidates[:, None])
    accepted = (fit.slope + fit.rise > 0) & (gained >= least_rise)
    return Vote(fit.evidence, accepted, f"{name} does not turn upwards")
