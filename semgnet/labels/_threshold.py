"""The ventilatory thresholds of one test, with their uncertainty."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from semgnet.errors import InputError, check_choice
from semgnet.io.gas import EFFORTS, GasExchange
from semgnet.labels import _methods as methods
from semgnet.labels._bends import Estimate
from semgnet.labels._curves import Curves, IndeterminateError, regular_curves
from semgnet.labels._intervals import Interval, RatersChoice
from semgnet.labels._methods import METHODS, Ramp
from semgnet.recording import FloatArray

# Breath-to-breath noise is correlated for about this long.
_BLOCK_S = 15.0
_TREND_S = 60.0
_USUAL_SHARES = (0.35, 0.85)
_STEADY_SHARE = 0.8
_NEAR_S = 10.0


@dataclass(frozen=True)
class Threshold:
    """What one test shows. Times are on the cart's clock; whatever was not found is None.

    An interval is meant to hold a rater's choice in 90 % of tests; docs/thresholds.md gives its
    measured coverage.

    Attributes:
        method: The method behind `vt1_*`.
        reason: Why VT1 is indeterminate; None when it was found.
        vt1_s: Time of the first ventilatory threshold.
        vt1_vo2_ml_min: VO2 there.
        vt1_found_share: The share of bootstrap resamples in which the method found a VT1.
        rcp_s: Time of the respiratory compensation point, from VE over VCO2 for every method.
        rcp_vo2_ml_min: VO2 there.
        peak_30s_vo2_ml_min: The highest 30 s mean of the incremental exercise.
        span_s: Start and end of the part that was fitted.
        vt1_vo2_by_method: Each method's VO2 at VT1 in mL/min, for comparison.
        cautions: Reasons to check the plots before trusting the result.
        vt1_power_w: The file's power at the moment of VT1. Likewise its speed and heart rate,
            and all three at the compensation point.
    """

    method: str
    reason: str | None = None
    vt1_s: float | None = None
    vt1_vo2_ml_min: float | None = None
    vt1_interval_s: Interval | None = None
    vt1_interval_vo2_ml_min: Interval | None = None
    vt1_found_share: float | None = None
    rcp_s: float | None = None
    rcp_vo2_ml_min: float | None = None
    rcp_interval_s: Interval | None = None
    rcp_interval_vo2_ml_min: Interval | None = None
    peak_30s_vo2_ml_min: float | None = None
    span_s: Interval | None = None
    vt1_vo2_by_method: dict[str, float | None] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    vt1_power_w: float | None = None
    vt1_speed_km_h: float | None = None
    vt1_heart_rate_bpm: float | None = None
    rcp_power_w: float | None = None
    rcp_speed_km_h: float | None = None
    rcp_heart_rate_bpm: float | None = None


def find_threshold(
    gas: GasExchange, method: str = "vslope", *, resamples: int = 200, seed: int = 0
) -> Threshold:
    """Find VT1 and the respiratory compensation point of an incremental test.

    Args:
        gas: From `semgnet.io.gas.read_gas`.
        method: "vslope" (Beaver 1986), "equivalents", "excess_co2", "end_tidal" or "combined".
        resamples: Size of the bootstrap behind `vt1_found_share`, which is None with 0.
        seed: Of the bootstrap.

    Returns:
        A result whose `vt1_s` is None, with a `reason`, if the test is not incremental or the
        method finds no bend.

    Example:
        >>> from semgnet.io.gas import read_gas
        >>> semgnet.labels.find_threshold(read_gas("study/gas/sim01.csv")).method
        'vslope'
    """
    check_choice("The threshold method", method, METHODS)
    if resamples < 0:
        raise InputError(f"resamples is {resamples}; give 0 or more.")
    try:
        whole = regular_curves(gas)
        ramp = Ramp.of(whole)
    except IndeterminateError as why:
        return Threshold(method, str(why))

    by_method: dict[str, Estimate | None] = dict.fromkeys(METHODS)
    reasons = {}
    for name in METHODS:
        try:
            by_method[name] = methods.vt1_vo2(ramp, name)
        except IndeterminateError as why:
            reasons[name] = str(why)
    vt1 = by_method[method]

    found = 0
    for resampled in _resampled(whole, resamples, np.random.default_rng(seed)):
        with suppress(IndeterminateError):
            methods.vt1_vo2(Ramp.of(resampled), method)
            found += 1
    found_share = found / resamples if resamples else None
    return Threshold(
        method,
        reasons.get(method),
        vt1_found_share=found_share,
        peak_30s_vo2_ml_min=ramp.span.peak_vo2,
        span_s=(ramp.span.start_s, ramp.span.end_s),
        vt1_vo2_by_method={name: own.value if own else None for name, own in by_method.items()},
        cautions=tuple(_cautions(ramp, vt1.value, found_share)) if vt1 else (),
        **_fields("vt1", vt1, method, ramp, gas),
        **_fields("rcp", ramp.compensation, "compensation", ramp, gas),
    )


def effort_at(gas: GasExchange, time_s: float) -> dict[str, float | None]:
    """Each of `EFFORTS` at a time on the cart's clock; None where the file has none there."""
    return {name: _near(gas.time_s, getattr(gas, name), time_s) for name in EFFORTS}


def _near(times: FloatArray, values: FloatArray | None, time_s: float) -> float | None:
    """The median of the rows nearby. Zeros are a strap without contact, or a belt at a halt."""
    if values is None:
        return None
    distance = np.abs(times - time_s)
    near = values[(distance <= max(_NEAR_S, np.nanmin(distance))) & (values > 0)]
    return round(float(np.percentile(near, 50, method="lower")), 2) if len(near) else None


def _fields(
    prefix: str, estimate: Estimate | None, method: str, ramp: Ramp, gas: GasExchange
) -> dict[str, Any]:
    """One threshold's fields of a `Threshold`."""
    if estimate is None:
        return {}
    choice, time_s = RatersChoice(method, estimate, ramp), ramp.time_at(estimate.value)
    own = {
        "s": time_s,
        "vo2_ml_min": estimate.value,
        "interval_s": choice.interval_s(),
        "interval_vo2_ml_min": choice.interval_vo2(),
        **effort_at(gas, time_s),
    }
    return {f"{prefix}_{name}": value for name, value in own.items()}


def _cautions(ramp: Ramp, vt1: float, found_share: float | None) -> Iterator[str]:
    span = ramp.span
    if span.has_rival:
        yield (
            "The recording climbs to its peak more than once; the longest climb, from "
            f"{span.start_s:.0f} to {span.end_s:.0f} s, is used."
        )
    if not _USUAL_SHARES[0] <= vt1 / span.peak_vo2 <= _USUAL_SHARES[1]:
        yield f"VT1 lies at {100 * vt1 / span.peak_vo2:.0f} % of peak VO2, which is unusual."
    if found_share is not None and found_share < _STEADY_SHARE:
        yield f"The bend is faint: only {100 * found_share:.0f} % of the resamples show one."


def _resampled(whole: Curves, count: int, rng: np.random.Generator) -> Iterator[Curves]:
    """A wild block bootstrap: the noise around the trend, with its sign flipped block by block.

    All signals share the signs, because one deep breath moves them all, and the noise stays
    where it was, because it grows with the load.
    """
    trend = whole.smoothed(_TREND_S)
    block = max(1, round(_BLOCK_S / whole.step_s))
    for _ in range(count):
        blocks = (np.arange(len(whole.time_s)) + rng.integers(block)) // block
        keep = rng.random(blocks[-1] + 1)[blocks] < 0.5
        signals = {
            # Mirrored as a ratio, so that no value turns negative.
            name: np.where(keep, values, getattr(trend, name) ** 2 / values)
            for name, values in vars(whole).items()
            if name != "time_s" and values is not None
        }
        yield Curves(whole.time_s, **signals)
