"""The threshold methods. Each reads one prepared test and gives the VO2 at VT1 in mL/min."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semgnet.labels._curves import Curves, IndeterminateError, TwoLines, fit_two_lines
from semgnet.labels._span import Span, incremental_span, never_falling
from semgnet.recording import FloatArray

COMPENSATION_RISE = 1.15
VSLOPE_RISE = 0.1
# How far a curve must end above its lower line. Less is within the drift of a cart's sensors.
EQUIVALENT_RISE = 0.04
END_TIDAL_RISE_MMHG = 1.5
# Shares of peak VO2 for `combined`: where VT1 is expected, and above which no bend is sought.
PRIOR_SHARE = 0.62
CEILING_SHARE = 0.85


@dataclass(frozen=True, eq=False)
class Ramp:
    """The incremental part of a test, smoothed: what every method works on."""

    curves: Curves
    span: Span

    @classmethod
    def of(cls, whole: Curves) -> "Ramp":
        """Cut it from a whole recording; raises IndeterminateError if there is none."""
        span = incremental_span(whole)
        return cls(whole.smoothed().between(span.start_s, span.end_s), span)

    @cached_property
    def _vo2_trend(self) -> FloatArray:
        return never_falling(self.curves.vo2)

    def time_at(self, vo2: float) -> float:
        """When the monotone fit of VO2 over time reaches `vo2`."""
        return float(np.interp(vo2, self._vo2_trend, self.curves.time_s))

    def vo2_at(self, time_s: float) -> float:
        """That fit's VO2 at a time."""
        return float(np.interp(time_s, self.curves.time_s, self._vo2_trend))

    def vo2_where(self, signal: FloatArray, value: float) -> float:
        """The VO2 at which a rising signal reaches `value`; an end's VO2 if it never crosses."""
        return float(np.interp(value, never_falling(signal), self._vo2_trend))

    @cached_property
    def compensation_fit(self) -> TwoLines | None:
        """VE over VCO2, if its slope rises by over 15 %."""
        if self.curves.ve is None:
            return None
        # A bend in the lower half is VT1 itself, and cutting there would hide it.
        fit = fit_two_lines(self.curves.vco2, self.curves.ve, upper_half=True)
        return fit if fit and fit.above > COMPENSATION_RISE * fit.below > 0 else None

    @cached_property
    def compensation_vo2(self) -> float | None:
        """VO2 at the respiratory compensation point, if there is one."""
        fit = self.compensation_fit
        return None if fit is None else self.vo2_where(self.curves.vco2, fit.x)

    def below_compensation(self, ceiling_vo2: float = np.inf) -> Curves:
        """The points up to the compensation point or `ceiling_vo2`, whichever comes first."""
        top = min(self.compensation_vo2 or np.inf, ceiling_vo2)
        return self.curves.between(self.span.start_s, self.time_at(top))


def vslope(curves: Curves) -> TwoLines:
    """Beaver 1986: buffering lactate frees CO2, so VCO2 steepens over VO2."""
    fit = fit_two_lines(curves.vo2, curves.vco2)
    if fit is None or fit.above - fit.below <= VSLOPE_RISE:
        raise IndeterminateError(f"the slope of VCO2 over VO2 does not rise by {VSLOPE_RISE}")
    return fit


def equivalents(curves: Curves) -> TwoLines:
    """Ventilation follows that CO2, so VE/VO2 turns upwards while VE/VCO2 does not yet."""
    if curves.ve is None:
        raise IndeterminateError("the file has no VE column")
    ratio = 1000 * curves.ve / curves.vo2
    return _upturn(curves.vo2, ratio, EQUIVALENT_RISE * float(np.median(ratio)), "VE/VO2")


def excess_co2(curves: Curves) -> TwoLines:
    """VCO2^2 / VO2 - VCO2, an estimate of the CO2 that metabolism does not explain, takes off."""
    fit = fit_two_lines(curves.vo2, curves.vco2**2 / curves.vo2 - curves.vco2)
    if fit is None or fit.above <= 0 or fit.above - fit.below <= VSLOPE_RISE:
        raise IndeterminateError("excess CO2 does not turn upwards")
    return fit


def end_tidal(curves: Curves) -> TwoLines:
    """More air for each litre of oxygen leaves more oxygen in the breath: PetO2 turns upwards."""
    if curves.peto2 is None:
        raise IndeterminateError("the file has no PetO2 column")
    return _upturn(curves.vo2, curves.peto2, END_TIDAL_RISE_MMHG, "PetO2")


BREAKPOINTS: dict[str, Callable[[Curves], TwoLines]] = {
    "vslope": vslope,
    "equivalents": equivalents,
    "excess_co2": excess_co2,
    "end_tidal": end_tidal,
}
METHODS = (*BREAKPOINTS, "combined")


def vt1_vo2(ramp: Ramp, method: str) -> float:
    """VO2 at VT1 by one of `METHODS`; raises IndeterminateError if the method finds none."""
    if method == "combined":
        return float(np.median(combined_votes(ramp)))
    return BREAKPOINTS[method](ramp.below_compensation()).x


def breakpoints(curves: Curves) -> dict[str, TwoLines]:
    """The fit of each method that finds a bend in these points."""
    fits = {}
    for name, method in BREAKPOINTS.items():
        with suppress(IndeterminateError):
            fits[name] = method(curves)
    return fits


def combined_votes(
    ramp: Ramp, prior_share: float = PRIOR_SHARE, ceiling_share: float = CEILING_SHARE
) -> tuple[float, float, float]:
    """Three estimates that fail in different ways, so that their median seldom fails badly.

    Returns:
        The median of the breakpoint methods; the middle of the range that holds VT1 in a
        well-designed test, from the ramp's start to where VCO2 overtakes VO2; and the prior.
    """
    curves, peak = ramp.curves, ramp.span.peak_vo2
    fits = breakpoints(ramp.below_compensation(ceiling_share * peak))
    fits = fits or breakpoints(ramp.below_compensation())
    if not fits:
        raise IndeterminateError("no curve bends, and the prior alone is no measurement")
    lowest = ramp.vo2_at(ramp.span.start_s)
    middle = (lowest + ramp.vo2_where(curves.vco2 / curves.vo2, 1.0)) / 2
    return float(np.median([fit.x for fit in fits.values()])), middle, prior_share * peak


def other_compensation_vo2s(ramp: Ramp) -> list[float]:
    """Where VE/VCO2 turns upwards and PetCO2 downwards: the other signs of compensation."""
    curves = ramp.curves
    signs = [
        None if curves.ve is None else curves.ve / curves.vco2,
        None if curves.petco2 is None else -curves.petco2,
    ]
    fits = [fit_two_lines(curves.vco2, sign, upper_half=True) for sign in signs if sign is not None]
    return [ramp.vo2_where(curves.vco2, fit.x) for fit in fits if fit and fit.above > 0]


def _upturn(vo2: FloatArray, signal: FloatArray, least_rise: float, name: str) -> TwoLines:
    fit = fit_two_lines(vo2, signal)
    if not fit or fit.above <= 0 or (fit.above - fit.below) * (vo2.max() - fit.x) < least_rise:
        raise IndeterminateError(f"{name} does not turn upwards")
    return fit
