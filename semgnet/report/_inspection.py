"""Each recording with its onset drawn on it: the page of `semgnet inspect --out`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from semgnet._common.series import rows_of
from semgnet.analysis import Outline
from semgnet.labels import regular_curves
from semgnet.recording import FloatArray
from semgnet.report._page import Page
from semgnet.report._plots import BLACK, BLUE, RED, draw_outline, mark_figure, new_figure, plain
from semgnet.report._threshold import mark, shade_outside
from semgnet.study import Inspected

_MOST_MUSCLES = 8
_SOURCES = {"fatigue_onset_s": "as given", "gas": "at VT1", "ratings": "by the ratings"}


class SignalPage:
    """Takes the recordings one by one, and keeps only their plots."""

    def __init__(self, name: str) -> None:
        self._name, self._simulated = name, False
        self._plots: list[tuple[Figure, str, list[str]]] = []

    def add(self, seen: Inspected) -> None:
        """Draw one recording."""
        cautions = [caution.message for caution in seen.cautions]
        figure = _draw(seen)
        mark_figure(figure, "simulated" if seen.simulated else "")
        self._simulated |= seen.simulated
        self._plots.append((figure, f"{seen.entry.name}{_onset_words(seen)}", cautions))

    def write(self, path: Path, remarks: Sequence[str]) -> None:
        """Write the page. `remarks` are about no single plot; those with warnings come first."""
        page = Page("Signals and labels", self._name)
        if self._simulated:
            page.notice("Simulated data.", warning=True)
        for remark in remarks:
            page.notice(remark, warning=True)
        page.paragraph(
            "Each muscle has its own scale. Grey lies outside the span that is used. Windows from "
            "the red line on count as fatigued; a red bar is the interval of a threshold."
        )
        for figure, title, cautions in sorted(self._plots, key=lambda plot: not plot[2]):
            page.heading(title, 3)
            for caution in cautions:
                page.notice(caution, warning=True)
            page.figure(figure, raster=True)
        page.write(path)


def _onset_words(seen: Inspected) -> str:
    if seen.onset is None:
        return ""
    when = "never fatigued" if seen.onset.time_s == math.inf else f"onset {seen.onset.time_s:.1f} s"
    return f": {when}, {_SOURCES[seen.onset.source]}"


def _draw(seen: Inspected) -> Figure:
    whole, onset = seen.whole, seen.onset
    names = whole.names[:_MOST_MUSCLES]
    figure, axes = new_figure(height=1.4 + 0.35 * len(names))
    for row, samples in enumerate(rows_of(whole)[:_MOST_MUSCLES]):
        if outline := _lane(np.array(samples), whole.fs, row):
            draw_outline(axes, outline, BLUE)
    axes.set_yticks(-np.arange(len(names)), [plain(name, 16) for name in names])
    axes.set(xlim=(0, whole.duration_s), ylim=(0.45 - len(names), 0.8))
    axes.set_xlabel("Time from the EMG file's first sample (s)")
    shade_outside(axes, seen.span.span_s)
    if onset and 0 <= onset.time_s <= whole.duration_s:
        mark(axes, onset.time_s, onset.interval_s, "onset")
    elif onset and onset.time_s < math.inf:
        is_late = onset.time_s > 0
        words = f"onset at {onset.time_s:.6g} s"
        side: Any = "right" if is_late else "left"
        axes.set_title(f"{words} →" if is_late else f"← {words}", loc=side, color=RED, size=10)
    if onset and onset.gas and seen.entry.row:
        curves = regular_curves(onset.gas).smoothed()
        _beside(axes, curves.time_s + seen.entry.row.gas_offset_s, curves.vo2, "VO2 (mL/min)")
    elif onset and onset.ratings:
        _beside(axes, *onset.ratings, "Rating")
    return figure


def _lane(x: FloatArray, fs: float, row: int) -> Outline | None:
    """The outline of `(samples,)`, which it overwrites, scaled to fit about the height `-row`."""
    if not (known := np.isfinite(x)).any():
        return None
    x -= np.median(x[known], overwrite_input=True)
    x[~known] = 0.0
    outline = Outline.of(x, fs, 0.0)
    half = np.percentile(np.abs(x, out=x), 99.95, overwrite_input=True) or 1.0
    low, high = (0.45 * np.clip(edge / half, -1, 1) - row for edge in (outline.low, outline.high))
    return Outline(outline.times_s, low, high)


def _beside(axes: Any, times_s: Any, values: Any, title: str) -> None:
    second = axes.twinx()
    second.plot(times_s, values, color=BLACK, linewidth=1.3)
    second.set_ylabel(title)
    second.spines["top"].set_visible(False)
