"""The page of `semgnet predict`: the probability of fatigue over each recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semgnet.preprocess._gaps import true_runs
from semgnet.report._page import Page
from semgnet.report._plots import BLUE, GREY, ORANGE, RED, new_figure

_OPEN_FIGURES = 12


def write_timeline(
    tables: Mapping[str, pd.DataFrame], path: Path, *, notes: Sequence[str] = ()
) -> None:
    """Write one HTML page with a plot per recording, and `notes` as warnings at its top.

    Each table has a row per window: `start_s`, `end_s`, `probability` (NaN leaves a gap), `label`
    and, optionally, `quality`.
    """
    page = Page("Fatigue over time", next(iter(tables)) if len(tables) == 1 else "")
    for note in notes:
        page.notice(note, warning=True)
    page.table(
        [(name, *_facts(table)) for name, table in tables.items()],
        [
            "Recording",
            "Windows",
            "Labelled fatigued",
            "First fatigued window (s)",
            "Fatigued to the end from (s)",
            "Flagged windows",
        ],
        digits=1,
        caption="Times are window starts, in seconds from the file's first sample.",
    )
    for position, (name, table) in enumerate(tables.items()):
        if table.empty:
            continue
        if position < _OPEN_FIGURES:
            page.heading(name, 3)
            page.figure(_plot(table), _flags(table))
        else:
            with page.details(name):
                page.figure(_plot(table), _flags(table))
    page.write(path)


def _flagged(table: pd.DataFrame) -> pd.Series:
    return table["quality"] != "ok" if "quality" in table else pd.Series(False, table.index)


def _fatigued(table: pd.DataFrame) -> np.ndarray:
    return table["label"].eq(1).to_numpy(dtype=bool, na_value=False)


def _facts(table: pd.DataFrame) -> tuple[object, ...]:
    if table.empty:
        return 0, None, None, None, 0
    fatigued, starts = _fatigued(table), table["start_s"].to_numpy(dtype=float)
    to_the_end = np.logical_and.accumulate(fatigued[::-1])[::-1]
    times = [starts[mask][0] if mask.any() else None for mask in (fatigued, to_the_end)]
    return len(table), f"{fatigued.mean():.0%}", *times, int(_flagged(table).sum())


def _flags(table: pd.DataFrame) -> str:
    flagged = _flagged(table)
    if not flagged.any():
        return ""
    counts = table.loc[flagged, "quality"].value_counts()
    kinds = ", ".join(f"{count} {str(kind).replace('_', ' ')}" for kind, count in counts.items())
    return f"Flagged windows, whose probability deserves less trust: {kinds}."


def _plot(table: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=2.6)
    centres = ((table["start_s"] + table["end_s"]) / 2).to_numpy(dtype=float)
    probability = table["probability"].to_numpy(dtype=float, na_value=np.nan)
    marker = "." if len(table) < 60 else ""
    axes.plot(centres, probability, color=BLUE, marker=marker, label="Probability")
    axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle=":")
    _shade(axes, table)
    flagged = _flagged(table).to_numpy(dtype=bool)
    if flagged.any():
        height = np.full(flagged.sum(), -0.04)
        axes.plot(centres[flagged], height, "|", color=RED, label="Flagged window")
    axes.set(xlabel="Time (s)", ylabel="Probability of fatigue", ylim=(-0.08, 1.03))
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure


def _shade(axes: Axes, table: pd.DataFrame) -> None:
    firsts, stops = true_runs(_fatigued(table)).T
    starts, ends = table["start_s"].to_numpy()[firsts], table["end_s"].to_numpy()[stops - 1]
    if len(starts):
        spans = list(zip(starts, ends - starts, strict=True))
        axes.broken_barh(spans, (0, 1), facecolor=ORANGE, alpha=0.25, label="Labelled fatigued")
