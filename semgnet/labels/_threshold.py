"""The ventilatory thresholds of one test, with their uncertainty."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from semgnet.errors import InputError, check_choice
from semgnet.io.gas import GasExchange
from semgnet.labels import _methods as methods
from semgnet.labels._curves import Curves, IndeterminateError, regular_curves
from semgnet.labels._methods import METHODS, Ramp

Interval = tuple[float, float]

# Breath-to-breath noise is correlated for about this long.
_BLOCK_S = 15.0
_TREND_S = 60.0
_USUAL_SHARES = (0.35, 0.85)
_STEADY_SHARE = 0.8


@dataclass(frozen=True)
class Threshold:
    """What one test shows. Times are on the cart's clock; whatever was not found is None.

    An interval covers the central 95 % of a bootstrap of the breath noise, and is widened to
    hold the other methods' estimates. docs/thresholds.md gives its measured coverage.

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


def find_threshold(
    gas: GasExchange, method: str = "vslope", *, resamples: int = 200, seed: int = 0
) -> Threshold:
    """Find VT1 and the respiratory compensation point of an incremental test.

    Args:
        gas: From `semgnet.io.gas.read_gas`.
        method: "vslope" (Beaver 1986), "equivalents", "excess_co2", "end_tidal" or "combined".
        resamples: Size of the bootstrap. With 0 there are no intervals; the estimates are the same.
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

    by_method: dict[str, float | None] = dict.fromkeys(METHODS)
    reasons = {}
    for name in METHODS:
        try:
            by_method[name] = methods.vt1_vo2(ramp, name)
        except IndeterminateError as why:
            reasons[name] = str(why)
    vt1, rcp = by_method[method], ramp.compensation_vo2

    vt1_draws, rcp_draws = [], []
    for resampled in _resampled(whole, resamples, np.random.default_rng(seed)):
        with suppress(IndeterminateError):
            again = Ramp.of(resampled)
            rcp_draws.append(again.compensation_vo2)
            vt1_draws.append(methods.vt1_vo2(again, method))
    found_share = len(vt1_draws) / resamples if resamples else None
    vt1_vo2s, vt1_times = _intervals(ramp, vt1, [*vt1_draws], [*by_method.values()])
    rcp_vo2s, rcp_times = _intervals(ramp, rcp, rcp_draws, [*methods.other_compensation_vo2s(ramp)])
    return Threshold(
        method,
        reasons.get(method),
        vt1_s=None if vt1 is None else ramp.time_at(vt1),
        vt1_vo2_ml_min=vt1,
        vt1_interval_s=vt1_times,
        vt1_interval_vo2_ml_min=vt1_vo2s,
        vt1_found_share=found_share,
        rcp_s=None if rcp is None else ramp.time_at(rcp),
        rcp_vo2_ml_min=rcp,
        rcp_interval_s=rcp_times,
        rcp_interval_vo2_ml_min=rcp_vo2s,
        peak_30s_vo2_ml_min=ramp.span.peak_vo2,
        span_s=(ramp.span.start_s, ramp.span.end_s),
        vt1_vo2_by_method=by_method,
        cautions=() if vt1 is None else tuple(_cautions(ramp, vt1, found_share)),
    )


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


def _intervals(
    ramp: Ramp, estimate: float | None, draws: list[float | None], others: list[float | None]
) -> tuple[Interval | None, Interval | None]:
    """The interval in VO2 and in time."""
    found = [draw for draw in draws if draw is not None]
    if estimate is None or not found:
        return None, None
    ends = [estimate, *np.percentile(found, [2.5, 97.5]), *(x for x in others if x is not None)]
    low, high = float(min(ends)), float(max(ends))
    return (low, high), (ramp.time_at(low), ramp.time_at(high))
