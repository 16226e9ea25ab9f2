"""The ventilatory threshold of one test."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from semgnet.errors import check_choice
from semgnet.io.gas import GasExchange
from semgnet.labels.breakpoints import IndeterminateError, fit_two_lines
from semgnet.labels.breaths import regular_curves

METHODS = ("vslope",)


@dataclass(frozen=True)
class Threshold:
    """VT1 on the cart's clock; None, with a `reason`, when indeterminate."""

    method: str
    vt1_s: float | None = None
    vt1_vo2_ml_min: float | None = None
    reason: str | None = None


def find_threshold(gas: GasExchange, method: str = "vslope", *, resamples: int = 0) -> Threshold:
    """Find VT1 by V-slope."""
    check_choice("The threshold method", method, METHODS)
    try:
        curves = regular_curves(gas).smoothed()
    except IndeterminateError as why:
        return Threshold(method, reason=str(why))
    first, last = curves.time_s[0], curves.time_s[np.argmax(curves.vo2)]
    curves = curves.between(first + min(60, 0.1 * (last - first)), last)
    keep = np.ones(len(curves.time_s), dtype=bool)
    upper = None if curves.ve is None else fit_two_lines(curves.vco2, curves.ve)
    if upper and upper.above > 1.15 * upper.below:
        keep = curves.vco2 <= upper.x
    fit = fit_two_lines(curves.vo2[keep], curves.vco2[keep])
    if fit is None or fit.above - fit.below <= 0.1:
        return Threshold(method, reason="the slope of VCO2 over VO2 does not rise by 0.1")
    time_s = np.interp(fit.x, isotonic_regression(curves.vo2).x, curves.time_s)
    return Threshold(method, float(time_s), fit.x)
