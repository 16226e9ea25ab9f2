"""Two straight lines that meet: the fit under every threshold method."""

from dataclasses import dataclass

import numpy as np

from semgnet.recording import FloatArray

# A line through fewer points than this follows noise, not a trend.
MIN_SHARE = 0.15
MIN_POINTS = 3
_CANDIDATES = 80


class IndeterminateError(Exception):
    """The data show no threshold. The message says why; `find_threshold` turns it into a result."""


@dataclass(frozen=True)
class TwoLines:
    """Lines that meet at `(x, y)`, with slope `below` to the left and `above` to the right."""

    x: float
    y: float
    below: float
    above: float

    def __call__(self, x: FloatArray) -> FloatArray:
        """The fitted values at `x`."""
        return self.y + np.where(x < self.x, self.below, self.above) * (x - self.x)


def fit_two_lines(x: FloatArray, y: FloatArray, *, upper_half: bool = False) -> TwoLines | None:
    """The continuous two-line fit of least squares among those that bend upwards.

    Args:
        x: `(points,)`, in any order.
        y: `(points,)`.
        upper_half: Seek the bend only above the middle of the range of `x`.

    Returns:
        None if there are too few distinct points, or no upward bend fits better than one line.
    """
    margin = max(MIN_POINTS, round(MIN_SHARE * len(x)))
    if len(x) <= 2 * margin or np.ptp(x) == 0:
        return None
    ordered = np.sort(x)
    lowest, highest = ordered[margin - 1], ordered[-margin]
    if upper_half:
        lowest = np.clip((ordered[0] + ordered[-1]) / 2, lowest, highest)
    knots = np.linspace(lowest, highest, _CANDIDATES)
    centred = x - x.mean()
    spread = centred @ centred

    # With the single line projected out, each knot's fit is a regression on one variable.
    hinges = np.maximum(x - knots[:, None], 0.0)
    hinge_means, hinge_slopes = hinges.mean(axis=1), hinges @ centred / spread
    hinges -= hinge_means[:, None] + hinge_slopes[:, None] * centred
    power, overlap = np.einsum("kn,kn->k", hinges, hinges), hinges @ y
    bends = np.divide(overlap, power, out=np.zeros_like(power), where=power > 1e-12 * spread)
    best = int(np.argmax(np.where(bends > 0, bends * overlap, 0.0)))
    if bends[best] <= 0:
        return None
    below = y @ centred / spread - bends[best] * hinge_slopes[best]
    height = y.mean() - bends[best] * hinge_means[best] + below * (knots[best] - x.mean())
    return TwoLines(float(knots[best]), float(height), float(below), float(below + bends[best]))
