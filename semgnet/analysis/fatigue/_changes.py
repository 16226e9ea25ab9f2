"""How a muscle's indices changed over one stretch of windows."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import ndimage, special

from semgnet.analysis._regression import MIN_WINDOWS, Line, fit_line
from semgnet.findings import SMALLEST_SHIFT, UNKNOWN, Change, Evidence
from semgnet.recording import FloatArray

# In a steady effort an index wanders briefly. Where the amplitude comes and goes, so does the
# task, and the spectrum may follow it for any length of time.
STEADY_MEMORY_S = 1.0
_UNSTEADY = 0.2  # SD of the log amplitude about its smooth course
_STEADINESS_S = 2.0


class Level(NamedTuple):
    """An index's mean, and half the width of its interval."""

    mean: float = math.nan
    margin: float = math.nan


@dataclass(frozen=True, eq=False)
class Course:
    """Windows `(windows, 2)` in seconds, and a column of `values` for each index and "force".

    `within_effort` is False for a stretch that spans several efforts.
    """

    spans_s: FloatArray
    values: pd.DataFrame
    confidence: float
    within_effort: bool = True

    @classmethod
    def across(cls, parts: "list[Course]") -> "Course":
        """The windows of one or more efforts as one course."""
        if len(parts) == 1:
            return parts[0]
        spans = np.concatenate([own.spans_s for own in parts])
        values = pd.concat([own.values for own in parts])
        return cls(spans, values, parts[0].confidence, within_effort=False)

    def opening(self, seconds: float) -> Self:
        """The windows that end within so long of the first one's start."""
        kept = self.spans_s[:, 1] <= self.spans_s[:, 0].min(initial=np.inf) + seconds + 1e-6
        return replace(self, spans_s=self.spans_s[kept], values=self.values[kept])

    @property
    def work_s(self) -> float:
        """The seconds that the windows cover."""
        starts, ends = self.spans_s.T
        return float((np.minimum(ends, np.r_[starts[1:], np.inf]) - starts).sum())

    def level(self, name: str) -> Level:
        """The index's mean. Windows that overlap count only for the time that they add."""
        spans, values = self._known(name)
        if len(values) < MIN_WINDOWS:
            return Level()
        count = max(min(self.work_s / np.diff(spans).mean(), len(values)), 2)
        quantile = special.stdtrit(count - 1, (1 + self.confidence) / 2)
        return Level(float(values.mean()), float(quantile * values.std(ddof=1) / math.sqrt(count)))

    def against(self, fresh: "Course") -> Evidence:
        """How the mean of each index differs from that in a `fresh` course."""
        changes = []
        for name in ("mf", "rms", "force"):
            now, before = self.level(name), fresh.level(name)
            if not (now.mean > 0 and before.mean > 0):
                changes.append(UNKNOWN)
                continue
            margin = math.hypot(now.margin / now.mean, before.margin / before.mean)
            ratios = now.mean / before.mean * np.exp([0, -margin, margin])
            changes.append(Change(*(100 * (ratios - 1)).tolist()))
        return Evidence(median=changes[0], amplitude=changes[1], force=changes[2])

    @property
    def fallen_s(self) -> float:
        """When the median frequency's line has fallen far enough to count; NaN if it does not."""
        percent, spans = self.evidence.median.percent, self._known("mf")[0]
        if not percent <= -SMALLEST_SHIFT:
            return math.nan
        return float(spans[0, 0] + np.ptp(spans) * SMALLEST_SHIFT / -percent)

    def column(self, name: str) -> FloatArray:
        """`(windows,)`; NaN throughout for what was not measured."""
        known = name in self.values
        return self.values[name].to_numpy(float) if known else np.full(len(self.spans_s), np.nan)

    @cached_property
    def memory_s(self) -> float:
        """For how long the indices may wander without that being a trend."""
        amplitude = self.column("rms")
        if not self.within_effort or len(amplitude) < MIN_WINDOWS or not (amplitude > 0).all():
            return math.inf
        times, level = self.spans_s.mean(axis=1), np.log(amplitude)
        smooth = np.polynomial.Polynomial.fit(times, level, 2 if len(times) > 5 else 1)
        size = max(round(_STEADINESS_S / np.median(np.diff(times))) - 1, 1)
        wander = ndimage.uniform_filter1d(level - smooth(times), size).std()
        return STEADY_MEMORY_S if wander < _UNSTEADY else math.inf

    def line(self, name: str) -> Line:
        """The index's line."""
        return fit_line(self.spans_s, self.column(name), self.confidence, memory_s=self.memory_s)

    def line_ends(self, name: str) -> tuple[float, float]:
        """The line's value at the start of the first window and at the end of the last."""
        spans, values = self._known(name)
        if len(values) < MIN_WINDOWS:
            return math.nan, math.nan
        first, last = np.polyval(np.polyfit(spans.mean(axis=1), values, 1), spans[[0, -1], [0, 1]])
        return float(first), float(last)

    def ends(self, name: str) -> tuple[float, float]:
        """The median of the first windows and of the last: three, or a tenth of many."""
        values = self._known(name)[1]
        if len(values) < 2:
            return math.nan, math.nan
        count = max(min(3, len(values) // 3), round(len(values) / 10), 1)
        return float(np.median(values[:count])), float(np.median(values[-count:]))

    @cached_property
    def evidence(self) -> Evidence:
        """What the reading rests on."""
        steady = math.isfinite(self.memory_s)
        return Evidence(
            median=self._along_line("mf", self.memory_s),
            mean=self._along_line("mpf", 0.0) if steady else UNKNOWN,
            amplitude=self._between_ends("rms"),
            force=self._between_ends("force"),
        )

    def _known(self, name: str) -> tuple[FloatArray, FloatArray]:
        values = self.column(name)
        return self.spans_s[np.isfinite(values)], values[np.isfinite(values)]

    def _along_line(self, name: str, memory_s: float) -> Change:
        spans, values = self._known(name)
        line = fit_line(spans, values, self.confidence, memory_s=memory_s)
        if math.isnan(line.change_percent):
            return UNKNOWN
        slopes = np.array([line.slope, line.slope_low, line.slope_high])
        rises = slopes * (spans[-1, 1] - spans[0, 0])
        return Change(*(100 * rises / line.intercept).clip(-100).tolist())

    def _between_ends(self, name: str) -> Change:
        """Amplitude and force bend too much for a straight line's ends to be theirs."""
        spans, values = self._known(name)
        first, last = self.ends(name)
        if len(values) < MIN_WINDOWS or not first > 0:
            return UNKNOWN
        levels = np.log(values.clip(0.01 * first))
        line = fit_line(spans, levels, self.confidence, memory_s=self.memory_s)
        rises = np.array([line.slope_low, line.slope_high]) * (spans[-1, 1] - spans[0, 0])
        return Change(100 * (last / first - 1), *(100 * np.expm1(rises.clip(max=10))).tolist())
