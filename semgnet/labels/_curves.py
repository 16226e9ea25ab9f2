"""A cart's noisy rows as curves on a regular time grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from semgnet.io.gas import GasExchange
from semgnet.recording import FloatArray


class IndeterminateError(Exception):
    """The data show no threshold. The message says why; `find_threshold` turns it into a result."""


MIN_ROWS = 15
GRID_S = 5.0
SMOOTHING_S = 30.0
_OUTLIER_WINDOW_S = 30.0
_OUTLIER_SD = 4.0
_MAD_TO_SD = 1.4826
_MAX_POINTS = 3000
_LONGEST_S = 24 * 3600.0


@dataclass(frozen=True, eq=False)
class Curves:
    """Gas exchange on a regular grid; each array is `(points,)`, in `GasExchange`'s units."""

    time_s: FloatArray
    vo2: FloatArray
    vco2: FloatArray
    ve: FloatArray | None = None
    peto2: FloatArray | None = None
    petco2: FloatArray | None = None

    @property
    def step_s(self) -> float:
        """Seconds between points."""
        return float(self.time_s[1] - self.time_s[0])

    def apply(self, change: Callable[[FloatArray], FloatArray]) -> "Curves":
        """The same times with `change` applied to each signal."""
        optional = (None if x is None else change(x) for x in (self.ve, self.peto2, self.petco2))
        return Curves(self.time_s, change(self.vo2), change(self.vco2), *optional)

    def between(self, start_s: float, end_s: float) -> "Curves":
        """The points from `start_s` to `end_s`, both included."""
        keep = (self.time_s >= start_s) & (self.time_s <= end_s)
        part = self.apply(lambda values: values[keep])
        return Curves(self.time_s[keep], part.vo2, part.vco2, part.ve, part.peto2, part.petco2)

    def smoothed(self, width_s: float = SMOOTHING_S) -> "Curves":
        """Centred moving averages; narrower in a test so short that they would blur its bends."""
        points = min(width_s / self.step_s, len(self.time_s) / 12)
        return self.apply(lambda values: moving_average(values, points))


def moving_average(values: FloatArray, points: float) -> FloatArray:
    """Centred mean over a width of `points`, which need not be whole.

    Each end is continued by the line through its last points, so that a ramp keeps its slope.
    """
    half = int(np.ceil((points - 1) / 2))
    if half < 1:
        return values
    weights = np.clip((points + 1) / 2 - np.abs(np.arange(-half, half + 1)), 0.0, 1.0)
    inside = np.arange(2 * half + 1) - half
    line = 1 / len(inside) + np.outer(np.arange(-2 * half, -half), inside) / (inside @ inside)
    before, after = line @ values[: len(inside)], line @ values[::-1][: len(inside)]
    padded = np.concatenate([before, values, after[::-1]])
    # A line can overshoot below zero, where ratios would lose their meaning.
    return np.maximum(np.convolve(padded, weights / points, mode="valid"), values.min() / 2)


def regular_curves(gas: GasExchange) -> Curves:
    """Drop empty rows and errant breaths, and average the rest in 5 s bins."""
    usable = np.isfinite(gas.time_s) & (gas.vo2_ml_min > 0) & (gas.vco2_ml_min > 0)
    times = np.unique(gas.time_s[usable])
    if len(times) < MIN_ROWS:
        raise IndeterminateError(
            f"only {len(times)} rows have a time, VO2 and VCO2, and a fit needs {MIN_ROWS}"
        )
    duration = times[-1] - times[0]
    if not MIN_ROWS * GRID_S <= duration <= _LONGEST_S:
        raise IndeterminateError(f"the rows span {duration:.0f} s, which no incremental test does")
    # Sparser rows keep their own spacing: interpolated points would only pose as evidence.
    step = max(GRID_S, float(np.median(np.diff(times))), duration / _MAX_POINTS)
    grid = times[0] + step * np.arange(int(duration / step + 1e-9) + 1)

    def on_grid(values: FloatArray) -> FloatArray:
        keep = usable & (values > 0)
        return _bin(*without_outliers(gas.time_s[keep], values[keep]), grid)

    # Carts write zeros into the column of a sensor that was not connected.
    optional = (
        on_grid(values) if values is not None and np.mean(values[usable] > 0) > 0.8 else None
        for values in (gas.ve_l_min, gas.peto2_mmhg, gas.petco2_mmhg)
    )
    return Curves(grid, on_grid(gas.vo2_ml_min), on_grid(gas.vco2_ml_min), *optional)


def without_outliers(times: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sort by time, average repeated stamps, and drop coughs and swallows by a Hampel filter."""
    times, stamp = np.unique(times, return_inverse=True)
    values = np.bincount(stamp, values) / np.bincount(stamp)
    if len(times) < MIN_ROWS:
        return times, values
    half = int(np.clip(_OUTLIER_WINDOW_S / 2 / np.median(np.diff(times)), 2, 50))
    level = ndimage.median_filter(values, 2 * half + 1, mode="mirror")
    distance = np.abs(values - level)
    scatter = _MAD_TO_SD * ndimage.median_filter(distance, 8 * half + 1, mode="mirror")
    # In rows that the cart has already averaged the scatter is near zero, hence the floor.
    keep = distance <= np.maximum(_OUTLIER_SD * scatter, 0.15 * level)
    return times[keep], values[keep]


def _bin(times: FloatArray, values: FloatArray, grid: FloatArray) -> FloatArray:
    """The mean of the rows nearest to each grid point; an empty bin is interpolated."""
    nearest = np.rint((times - grid[0]) / (grid[1] - grid[0]))
    _, members = np.unique(nearest, return_inverse=True)
    counts = np.bincount(members)
    return np.interp(
        grid, np.bincount(members, times) / counts, np.bincount(members, values) / counts
    )
