"""Lines that meet, fitted for every candidate bend at once, and the weighing of the candidates."""

from dataclasses import dataclass

import numpy as np

from semgnet.recording import FloatArray

_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Hinges:
    """A curve and a hinge at each knot, both without what a baseline explains.

    That leaves each candidate's fit a regression on one or two variables.

    Attributes:
        shapes: `(knots, points)`.
        rest: `(points,)`, the curve.
        baselines: `(terms, 1 + knots)`, the baseline's coefficients for the curve and each hinge.
    """

    shapes: FloatArray
    rest: FloatArray
    baselines: FloatArray

    @classmethod
    def of(cls, baseline: FloatArray, y: FloatArray, hinges: FloatArray) -> "Hinges":
        """From the baseline's `(points, terms)`, `(points,)` values and `(knots, points)`."""
        columns = np.vstack([y, hinges]).T
        coefficients = np.linalg.pinv(baseline) @ columns
        left = (columns - baseline @ coefficients).T
        return cls(left[1:], left[0], coefficients)

    def singly(self) -> tuple[FloatArray, FloatArray]:
        """For each knot alone, the upward change of slope and the squared error: `(knots,)`."""
        power, overlap = np.sum(self.shapes**2, axis=1), self.shapes @ self.rest
        rises = np.maximum(overlap, 0.0) / np.maximum(power, _TINY)
        return rises, np.maximum(self.rest @ self.rest - rises * overlap, _TINY)

    def in_pairs(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Both upward changes of slope and the squared error: the first knot by row."""
        gram, overlap = self.shapes @ self.shapes.T, self.shapes @ self.rest
        power = np.diag(gram)
        determinant = np.maximum(np.outer(power, power) - gram**2, _TINY * (1 + power.max() ** 2))
        first = (np.outer(overlap, power) - overlap * gram) / determinant
        # Where one bend would point down, the better of the two alone is the best upward fit.
        alone, error = self.singly()
        first_is_better = error[:, None] <= error
        first = np.where((first > 0) & (first.T > 0), first, alone[:, None] * first_is_better)
        explained = first * overlap[:, None] + first.T * overlap
        return first, first.T, np.maximum(self.rest @ self.rest - explained, _TINY)


def hinges_at(x: FloatArray, knots: FloatArray) -> FloatArray:
    """`(knots, points)`: 0 up to each knot, and the distance from it beyond."""
    return np.maximum(x - knots[:, None], 0.0)


def evidence(squared_error: FloatArray, independent_points: float) -> FloatArray:
    """The log likelihood of each fit, but for a constant, when the noise's size is unknown."""
    return -independent_points / 2 * np.log(squared_error)


def shares(log_weights: FloatArray) -> FloatArray:
    """Weights that add up to 1, from their logarithms."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


@dataclass(frozen=True)
class Estimate:
    """The weighted mean of the candidates, and their standard deviation."""

    value: float
    spread: float

    @classmethod
    def of(cls, candidates: FloatArray, weights: FloatArray) -> "Estimate":
        """Both are `(candidates,)`; the weights need not add up to 1."""
        mean = float(np.average(candidates, weights=weights))
        return cls(mean, float(np.sqrt(np.average((candidates - mean) ** 2, weights=weights))))
