"""Where a rater would put a threshold, given what a method found."""

from dataclasses import dataclass

import numpy as np

from semgnet.labels._bends import Estimate
from semgnet.labels._methods import PRIOR_SHARE, Ramp

Interval = tuple[float, float]

# Even where the bend is sharp, raters choose about this far from it.
_RATER_ML_MIN = 300.0
# The `distance` within which the raters' choice lay in 90 % of the reference tests.
# `python -m benchmarks.thresholds` measures these.
FACTORS = {
    "vslope": 1.36,
    "equivalents": 1.1,
    "excess_co2": 1.12,
    "end_tidal": 1.16,
    "combined": 1.14,
    "compensation": 1.43,
}


@dataclass(frozen=True)
class RatersChoice:
    """The VO2s, in mL/min, among which a rater chooses. `method` is a key of `FACTORS`."""

    method: str
    estimate: Estimate
    ramp: Ramp

    @property
    def _centre(self) -> float:
        if self.method == "compensation":
            return self.estimate.value
        # An unusual VT1 is more often a miss than an unusual person, and the usual share of peak
        # predicts a rater about as well as a curve does: hence halfway between the two.
        return (self.estimate.value + PRIOR_SHARE[0] * self.ramp.span.peak_vo2) / 2

    @property
    def _scale(self) -> float:
        return float(np.hypot(self.estimate.spread, _RATER_ML_MIN))

    def distance(self, vo2: float) -> float:
        """How surprising the choice of `vo2` would be; less so where the bend is vague."""
        return abs(vo2 - self._centre) / self._scale

    def interval_vo2(self, factor: float | None = None) -> Interval:
        """The choices within a `distance` of `factor`, and always the estimate itself."""
        half = (FACTORS[self.method] if factor is None else factor) * self._scale
        low, high = np.clip([self._centre - half, self._centre + half], 0, self.ramp.span.peak_vo2)
        return min(float(low), self.estimate.value), max(float(high), self.estimate.value)

    def interval_s(self, factor: float | None = None) -> Interval:
        """The same on the cart's clock, within the recording."""
        low, high = map(self.ramp.time_at, self.interval_vo2(factor))
        return max(low, self.ramp.first_s), min(high, self.ramp.span.end_s)
