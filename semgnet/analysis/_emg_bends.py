"""Where a muscle's amplitude steepens under a rising load, or its median frequency turns down."""

from dataclasses import dataclass

import numpy as np

from semgnet.labels import Estimate, Hinges, hinges_at, shares, without_outliers
from semgnet.recording import FloatArray

# The way that each index bends, and how far it must end from its first line, as a share.
BEND_INDICES = {"rms": (1.0, 0.10), "mf": (-1.0, 0.03)}
BOTH_INDICES = "both"
FEWEST_WINDOWS = 30
# Slow wander passes for a bend far more often than the normal distribution says: hence so many
# standard errors. Two indices together have more chances, and need more.
_LEAST_Z, _LEAST_Z_TOGETHER = 4.0, 4.5
# The noise is measured on means over this share of the test, so that its wander counts.
_WANDER_SHARE = 1 / 15
_PLACES = np.linspace(0.15, 0.9, 151)


@dataclass(frozen=True, eq=False)
class Course:
    """One index over a test, without its outliers.

    Attributes:
        times_s: `(windows,)`.
        values: `(windows,)`.
        fitted: `(windows,)`, with the best bend.
        straight: `(windows,)`, without any.
        evidence: `(candidates,)`, the log likelihood of each bend against none; 0 if too slight.
    """

    times_s: FloatArray
    values: FloatArray
    fitted: FloatArray
    straight: FloatArray
    evidence: FloatArray


@dataclass(frozen=True)
class EmgThreshold:
    """A bend's time, and the range that holds 90 % of the candidates' weight."""

    time_s: float
    low_s: float
    high_s: float


def candidates_in(span_s: tuple[float, float]) -> FloatArray:
    """The times at which a bend is sought: a line needs some of the test on either side."""
    return span_s[0] + _PLACES * (span_s[1] - span_s[0])


def fit_course(
    index: str,
    times_s: FloatArray,
    values: FloatArray,
    candidates: FloatArray,
    load: tuple[FloatArray, FloatArray] | None = None,
) -> Course | None:
    """Fit a bend at each candidate time; None if too few windows have a value.

    With `load`, its times and values, the line follows the load's stages as well as the clock.
    """
    known = values > 0
    times_s, values = without_outliers(times_s[known], values[known])
    if len(times_s) < FEWEST_WINDOWS:
        return None
    direction, least_share = BEND_INDICES[index]
    terms = [np.ones(len(times_s)), times_s - times_s.mean()]
    baseline = np.column_stack([*terms, np.interp(times_s, *load)] if load else terms)
    # The noise of either index is in proportion to its level.
    level = np.exp(np.polynomial.Polynomial.fit(times_s, np.log(values), 2)(times_s))
    hinges = Hinges.of(
        baseline / level[:, None],
        direction * values / level,
        hinges_at(times_s, candidates) / level,
    )
    rises, errors = hinges.singly()
    best = np.argmin(errors)
    residuals = hinges.rest - rises[best] * hinges.shapes[best]
    width = round(_WANDER_SHARE * len(times_s))
    wander = np.mean(np.convolve(residuals, np.ones(width), "valid") ** 2) / width
    evidence = (hinges.rest @ hinges.rest - errors) / (2 * max(wander, residuals.var(), 1e-8))
    is_visible = rises[best] * (times_s[-1] - candidates[best]) >= least_share * level[-1]
    fitted, straight = (values - direction * level * left for left in (residuals, hinges.rest))
    return Course(times_s, values, fitted, straight, evidence * is_visible)


def find_bend(courses: list[Course], candidates: FloatArray) -> EmgThreshold | None:
    """The one moment at which these indices bend; None if straight lines fit about as well."""
    evidence = np.sum([course.evidence for course in courses], axis=0)
    if 2 * evidence.max() < (_LEAST_Z if len(courses) == 1 else _LEAST_Z_TOGETHER) ** 2:
        return None
    weights = shares(evidence)
    low, high = candidates[np.searchsorted(np.cumsum(weights), [0.05, 0.95])]
    time_s = Estimate.of(candidates, weights).value
    return EmgThreshold(time_s, min(float(low), time_s), max(float(high), time_s))
