"""Which part of a recording is the incremental exercise, if any is.

Only the gas curves decide. Phase columns are named differently in every language, and
operators often leave them unset.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.signal import find_peaks

from semgnet.labels._curves import Curves, IndeterminateError
from semgnet.recording import FloatArray

FIRST_MINUTE_S = 60.0
# After a sudden load VCO2 lags behind VO2 for about this long, which would pass for a bend.
SETTLING_S = 150.0
STORAGE_SLOPE = 0.6
# On the plateau VCO2 rises while VO2 does not, which would draw every fit to the top.
PLATEAU_SHARE = 0.99
MIN_RISE = 0.25
MIN_RISE_ML_MIN = 200.0
# At a heavy constant load, the slow drift of VO2 makes up to a quarter of its whole rise.
MIN_RAMP_SHARE = 0.3
BREAK_DEPTH = 0.3
# The response to a single change of load can last this long.
TRANSITION_S = 300.0
_KINETICS_S = 30.0
_MIN_POINTS = 11
_ONE_STEP = "VO2 rises in one step, as at a constant load"


@dataclass(frozen=True)
class Span:
    """The seconds that threshold fits may use, and the highest 30 s mean VO2 of that climb."""

    start_s: float
    end_s: float
    peak_vo2: float
    has_rival: bool = False  # another long climb reaches about as high
    rise_s: float = 0.0  # when the load starts to rise, well before `start_s`


def incremental_span(curves: Curves) -> Span:
    """Leave out rest, warm-up, the first minute, CO2 storage, the plateau and recovery.

    Of several bouts, such as a ramp and its verification, the longest climb that comes near
    the recording's peak is taken.

    Raises:
        IndeterminateError: VO2 does not rise steadily, as at rest, at a constant load and in
            intervals.
    """
    smooth = curves.smoothed()
    bouts = _bouts(curves.smoothed(60.0).vo2)
    climbs = []
    for bout in bouts:
        vo2, times = smooth.vo2[bout], smooth.time_s[bout]
        if vo2.max() >= 0.85 * smooth.vo2.max():
            top = np.argmax(vo2 >= PLATEAU_SHARE * vo2.max())
            climbs.append(Span(float(times[0]), float(times[top]), float(vo2.max())))
    climb = max(climbs, key=lambda span: span.end_s - span.start_s)

    rise_s, start_s = _start_of_fit(smooth.between(climb.start_s, climb.end_s))
    rising = smooth.between(start_s, climb.end_s)
    fault = _why_not_incremental(rising)
    if not fault and _ramp_share(smooth, climb) < MIN_RAMP_SHARE:
        fault = _ONE_STEP
    if len(bouts) > 1 and (fault or climb.end_s - climb.start_s < TRANSITION_S):
        fault = "VO2 rises and falls in bouts, none of which is a steady climb to the peak"
    if fault:
        raise IndeterminateError(f"the test is not incremental: {fault}")
    has_rival = sum(other.end_s - other.start_s >= TRANSITION_S for other in climbs) > 1
    return Span(_end_of_co2_storage(rising), climb.end_s, climb.peak_vo2, has_rival, rise_s)


def never_falling(values: FloatArray) -> FloatArray:
    """The monotone least-squares fit, with its flat stretches sloped so that it has an inverse."""
    fit = isotonic_regression(values)
    middles = (fit.blocks[:-1] + fit.blocks[1:] - 1) / 2
    return np.interp(np.arange(len(values)), middles, fit.x[fit.blocks[:-1]])


def _bouts(vo2: FloatArray) -> list[slice]:
    """Split at each deep trough that has exercise on both sides."""
    troughs, _ = find_peaks(-vo2, prominence=max(BREAK_DEPTH * np.ptp(vo2), MIN_RISE_ML_MIN))
    return list(map(slice, [0, *troughs], [*troughs, len(vo2)]))


def _start_of_fit(climb: Curves) -> tuple[float, float]:
    """When the load starts to rise, and when the gas exchange has settled."""
    # The top is left out: a levelling or a steepening there says nothing about the start.
    top = int(np.argmax(climb.vo2 >= climb.vo2.min() + 0.75 * np.ptp(climb.vo2)))
    step_s = ramp_s = float(climb.time_s[0])
    step_height = 0.0
    if top >= _MIN_POINTS:
        step_s, step_height, ramp_s = _fit_protocol(climb.time_s[: top + 1], climb.vo2[: top + 1])
    # A test of a few minutes cannot spare whole minutes.
    scale = min(1.0, float(climb.time_s[-1] - ramp_s) / (8 * FIRST_MINUTE_S))
    start_s = ramp_s + scale * FIRST_MINUTE_S
    if step_height > 0.15 * np.ptp(climb.vo2):
        start_s = max(start_s, step_s + scale * SETTLING_S)
    return ramp_s, start_s


def _fit_protocol(times: FloatArray, vo2: FloatArray) -> tuple[float, float, float]:
    """Fit rest, one step up to a warm-up level and then a ramp, each with VO2's usual lag.

    Returns:
        The step's time and height, and the time at which the ramp begins.
    """
    moments = np.linspace(times[0], times[0] + 0.85 * np.ptp(times), 60)
    height, _, error = _fit_step_and_ramp(times, vo2, moments, _KINETICS_S)

    # A step and a later ramp can imitate an earlier ramp. Of the moments that fit about equally
    # well the first is taken, since cutting too much could cut the threshold itself away.
    ramp = np.argmax(error.min(axis=0) <= 1.5 * max(error.min(), 1e-6))
    step = np.argmin(error[:, ramp])
    return float(moments[step]), float(height[step, ramp]), float(moments[ramp])


def _ramp_share(curves: Curves, climb: Span) -> float:
    """The share of VO2's rise, up to the end of exercise, that a single step leaves to a ramp."""
    fallen = (curves.time_s > climb.end_s) & (curves.vo2 < 0.85 * climb.peak_vo2)
    bout = curves.between(climb.start_s, np.min(curves.time_s[fallen], initial=np.inf))
    bout = bout.between(climb.start_s, bout.time_s[bout.vo2 >= 0.95 * climb.peak_vo2][-1])
    moments = np.linspace(bout.time_s[0], climb.end_s, 60, endpoint=False)
    fits = []
    for lag_s in (20.0, 30.0, 45.0, 60.0):
        height, slope, error = map(
            np.diag, _fit_step_and_ramp(bout.time_s, bout.vo2, moments, lag_s)
        )
        best = np.argmin(error)
        elapsed = bout.time_s[-1] - moments[best]
        reached = 1 - np.exp(-elapsed / lag_s)
        ramp = max(slope[best] * (elapsed - lag_s * reached), 0.0)
        fits.append((error[best], ramp / max(ramp + height[best] * reached, 1.0)))
    return float(min(fits)[1])


def _fit_step_and_ramp(
    times: FloatArray, vo2: FloatArray, moments: FloatArray, lag_s: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Step height, ramp slope and squared error: the step's moment by row, the ramp's by column."""
    elapsed = np.maximum(times - moments[:, None], 0.0)
    steps = 1 - np.exp(-elapsed / lag_s)
    ramps = elapsed - lag_s * steps
    ramps, steps = (x - x.mean(axis=1, keepdims=True) for x in (ramps, steps))

    # The normal equations of every pair of moments, solved at once.
    step_step, ramp_ramp = (steps**2).sum(axis=1)[:, None], (ramps**2).sum(axis=1)
    step_ramp, step_vo2, ramp_vo2 = steps @ ramps.T, (steps @ vo2)[:, None], ramps @ vo2
    determinant = np.maximum(step_step * ramp_ramp - step_ramp**2, 1e-12)
    height = (step_vo2 * ramp_ramp - ramp_vo2 * step_ramp) / determinant
    height = np.where(moments[:, None] <= moments, np.maximum(height, 0.0), 0.0)
    slope = (ramp_vo2 - height * step_ramp) / ramp_ramp
    return height, slope, np.var(vo2) * len(vo2) - height * step_vo2 - slope * ramp_vo2


def _why_not_incremental(curves: Curves) -> str | None:
    if len(curves.time_s) < _MIN_POINTS:
        return "VO2 does not climb for long enough"
    level = never_falling(curves.vo2)
    rise = level[-1] - level[0]
    if rise < max(MIN_RISE * level[0], MIN_RISE_ML_MIN):
        return f"VO2 rises by only {rise:.0f} mL/min once exercise is under way"
    if np.var(curves.vo2 - level) > 0.15 * np.var(curves.vo2):
        return "VO2 swings up and down"
    # A steady climb makes a third of its rise in any third of its time.
    position = np.linspace(0, 1, len(level))
    steepest = np.max(np.interp(position + 1 / 3, position, level) - level) / rise
    if steepest > (0.5 if np.ptp(curves.time_s) < TRANSITION_S else 0.62):
        return _ONE_STEP
    return None


def _end_of_co2_storage(curves: Curves) -> float:
    """The end of the opening stretch over which VCO2 rises by under 0.6 of VO2."""
    opening = slice(len(curves.time_s) // 3)
    return float(curves.time_s[np.argmin((curves.vco2 - STORAGE_SLOPE * curves.vo2)[opening])])
