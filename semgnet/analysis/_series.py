"""Indices over time and their lines, gathered into tidy tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from semgnet.analysis._regression import MIN_WINDOWS, Line, fit_line
from semgnet.analysis._windows import Bounds
from semgnet.errors import InputError
from semgnet.io import typed_seconds
from semgnet.recording import FloatArray
from semgnet.stats import across_people
from semgnet.study import Batch, Entry, Segment, located

ALL_STAGES = "all"


class Series:
    """Collects the `windows` and `slopes` tables of a trend analysis."""

    def __init__(self, batch: Batch, stages_s: Sequence[float], confidence: float = 0.95) -> None:
        self._batch, self._confidence = batch, confidence
        self._stages = {entry.name: _stages(entry, stages_s) for entry in batch.entries}
        self._windows: list[pd.DataFrame] = []
        self._slopes: list[dict[str, Any]] = []

    def add(
        self,
        segment: Segment,
        labels: Mapping[str, Any],
        bounds: Bounds,
        values: FloatArray,
        *,
        memory_s: float = np.inf,
        **facts: Any,
    ) -> Line:
        """Fit one index over the whole span and in each stage; return the whole span's line.

        `labels` name the series in both tables, and `facts` are further columns of its slopes.
        `memory_s` goes to `fit_line`.
        """
        labels = {**segment.entry.labels, **labels}
        spans = seconds(segment, bounds)
        values = np.where(np.isfinite(values), values, np.nan)
        columns = {"start_s": spans[:, 0], "end_s": spans[:, 1], "value": values}
        if len(spans):
            self._windows.append(pd.DataFrame({**labels, **columns}))
        lines = {}
        for stage, (start, end) in self._stages[segment.entry.name].items():
            slack = 1 / segment.recording.fs
            inside = (spans[:, 0] >= start - slack) & (spans[:, 1] <= end + slack)
            inside &= np.isfinite(values)
            lines[stage] = fit_line(
                spans[inside], values[inside], self._confidence, memory_s=memory_s
            )
            extent = {
                "start_s": spans[inside][0, 0] if inside.any() else np.nan,
                "end_s": spans[inside][-1, 1] if inside.any() else np.nan,
                "mean": values[inside].mean() if inside.any() else np.nan,
            }
            self._slopes.append(
                {**labels, "stage": stage, **facts, **extent, **asdict(lines[stage])}
            )
        return lines[ALL_STAGES]

    def changes_s(self, entry: Entry) -> list[float]:
        """The times at which the entry's test changes stage."""
        return [start for start, _ in self._stages[entry.name].values() if start]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Both tables, after saying which fits had too few windows."""
        slopes = pd.DataFrame(self._slopes)
        if slopes["slope"].isna().all():
            raise InputError(
                f"{self._batch.name}: fewer than {MIN_WINDOWS} usable windows, so no line can be "
                "fitted. Use a longer span or shorter windows, or keep the rest (--keep-rest)."
            )
        unfitted = slopes.groupby(["recording", "channel", "stage"], sort=False)["slope"].count()
        unfitted = unfitted[unfitted == 0]
        if len(unfitted):
            name, channel, stage = unfitted.index[0]
            self._batch.note(
                f"No slope for {len(unfitted)} span(s) with fewer than {MIN_WINDOWS} usable "
                f"windows; the first is {name}, channel {channel!r}, stage {stage}."
            )
        return {"slopes": slopes, "windows": pd.concat(self._windows)}


def summarise_slopes(slopes: pd.DataFrame, by: list[str], measures: Sequence[str]) -> pd.DataFrame:
    """For each group, how many signals it has, how many fall, and `measures` across people."""
    counts = slopes.groupby(by, sort=False)["slope"].agg(
        signals="count", falling=lambda values: int((values < 0).sum())
    )
    return counts.reset_index().merge(across_people(slopes, by, measures), on=by)


def seconds(segment: Segment, bounds: Bounds) -> FloatArray:
    """Sample positions within a segment as seconds from the file's first sample."""
    return segment.start_s + bounds / segment.recording.fs


def _stages(entry: Entry, given: Sequence[float]) -> dict[str, tuple[float, float]]:
    """The whole span, and the stages between the times at which a test changes its load."""
    listed = entry.metadata.get("stages_s", "").split(";")
    cells: Sequence[float | str] = list(given) or [cell for cell in listed if cell.strip()]
    with located(entry):
        changes = [typed_seconds(str(cell)) or np.nan for cell in cells]
        edges = [0.0, *changes, np.inf]
        if not all(start < end for start, end in pairwise(edges)):
            raise InputError(
                f"The stages change at {cells}; give rising times above 0 s, such as 600;1200."
            )
    stages = {str(number): span for number, span in enumerate(pairwise(edges), 1)}
    return {ALL_STAGES: (0.0, np.inf), **(stages if changes else {})}
