"""The report of `semgnet trend`."""

import pandas as pd
from matplotlib.figure import Figure

from semgnet.analysis._result import Analysis, label
from semgnet.analysis._series import WHOLE
from semgnet.analysis._trends import TrendView
from semgnet.report._page import Page
from semgnet.report._plots import (
    BLACK,
    GREY,
    PALETTE,
    TIME,
    draw_image,
    draw_outline,
    draw_series,
    new_figure,
    plain,
)
from semgnet.report._tables import Shown, muscle_title, rows_of, shown, unit_of

_LINE = ("index", "unit", "stage", "slope", "interval", "change_percent", "r", "r2")
_MARKERS = "osD^vP*X"


def headline(analysis: Analysis) -> list[Shown]:
    """The slopes: of each muscle for a file, and across people for a study."""
    if "summary" not in analysis.tables:
        return [_lines(analysis, analysis.tables["slopes"], ("channel", *_LINE))]
    columns = (
        *("exercise", "channel", "index", "unit", "stage", "people", "recordings", "falling"),
        *("slope", "interval", "median_change_percent"),
    )
    return [_lines(analysis, analysis.tables["summary"], columns, "Mean slopes across people.")]


def fill(page: Page, analysis: Analysis) -> None:
    """The joint plot, each muscle's plots, and how to read them."""
    tables = analysis.tables
    if len(tables["muscles"]) > 1:
        page.heading("Amplitude and spectrum together")
        page.figure(
            _joint_figure(tables["slopes"]),
            "Change over the span; one point for each muscle of each recording.",
            name="joint",
        )
    if "summary" in tables:
        with page.details("The reading of every recording"):
            shown(tables["muscles"], ("subject", "recording", "channel", "conclusion")).add_to(page)
    for view in analysis.views:
        facts, slopes = (rows_of(tables[name], view.muscle) for name in ("muscles", "slopes"))
        page.heading(muscle_title(view.muscle))
        if len(tables["muscles"]) > 1 or "summary" in tables:
            page.paragraph(facts["conclusion"].iloc[0])
            _lines(analysis, slopes, _LINE).add_to(page)
        page.figure(
            _muscle_figure(view, rows_of(tables["windows"], view.muscle), slopes),
            f"Filtered signal, spectrogram and indices in {facts['windows'].iloc[0]} windows, "
            f"{facts['windowing'].iloc[0]}. The shaded wedge is the interval of the slope.",
            name=muscle_title(view.muscle),
            raster=True,
        )
    page.heading("How to read this")
    page.bullets(
        [
            "Fatigue lowers the median frequency (MF) and, at a constant force, raises the "
            "amplitude (RMS). More force raises both. EMG alone does not measure the force.",
            "The interval allows for overlapping windows and for slow wander of the index, so it "
            "is wider than the textbook one.",
            "The sentence claims a trend only if the interval of MF excludes zero. The other "
            "intervals are not corrected for their number.",
            "The change is the line's rise over the span, as a percentage of its first value.",
        ]
    )


def _lines(
    analysis: Analysis, table: pd.DataFrame, columns: tuple[str, ...], caption: str = ""
) -> Shown:
    interval = f"{100 * analysis.settings['confidence']:g} % interval"
    return shown(table, columns, caption, slope="slope (unit/s)", interval=interval)


def _muscle_figure(view: TrendView, windows: pd.DataFrame, slopes: pd.DataFrame) -> Figure:
    indices = slopes.groupby("index", sort=False)
    figure, axes = new_figure(2 + len(indices), height=3.6 + 1.45 * len(indices), sharex=True)
    draw_outline(axes[0], view.outline, GREY)
    axes[0].set_ylabel(f"EMG ({unit_of(view.muscle)})")
    draw_image(axes[1], view.spectrogram, "Power")
    for panel, (index, lines) in zip(axes[2:], indices, strict=True):
        draw_series(panel, windows[windows["index"] == index], lines)
        unit = lines["unit"].iloc[0]
        panel.set_ylabel(plain(label(index), 20) + (f" ({plain(unit, 20)})" if unit else ""))
    axes[-1].set(xlabel=TIME, xlim=(view.outline.times_s[0], view.outline.times_s[-1]))
    figure.align_ylabels(axes)
    return figure


def _joint_figure(slopes: pd.DataFrame) -> Figure:
    changes = slopes[slopes["stage"] == WHOLE].drop_duplicates(["recording", "channel", "index"])
    # Against the mean, since the line's first value can be near zero when amplitude soars.
    rise = changes["slope"] * (changes["end_s"] - changes["start_s"])
    changes = changes.assign(percent=100 * rise / changes["mean"]).pivot(
        index=["channel", "recording"], columns="index", values="percent"
    )
    figure, axes = new_figure(width=6.5, height=4.5)
    muscles = changes.groupby(level="channel")
    if len(muscles) > len(_MARKERS):
        axes.plot(changes["rms"], changes["mf"], "o")
    else:
        for (name, own), colour, marker in zip(muscles, PALETTE, _MARKERS, strict=False):
            axes.plot(own["rms"], own["mf"], marker, color=colour, ms=5, label=plain(name, 24))
        figure.legend(loc="outside right upper")
    for draw, limit, index in (
        (axes.axvline, axes.set_xlim, "rms"),
        (axes.axhline, axes.set_ylim, "mf"),
    ):
        low, high = changes[index].fillna(0).agg(["min", "max"])
        reach = max(-low, high, 1.0)
        limit(min(low, -0.25 * reach) - 0.1 * reach, max(high, 0.25 * reach) + 0.15 * reach)
        draw(0, color=BLACK, lw=0.8)
    corners = {"recovery": (0, 1), "more force": (1, 1), "less force": (0, 0), "fatigue": (1, 0)}
    for text, (right, top) in corners.items():
        place = {"ha": ("left", "right")[right], "va": ("bottom", "top")[top]}
        axes.text(0.01 + 0.98 * right, 0.01 + 0.98 * top, text, transform=axes.transAxes, **place)
    axes.set(xlabel="Change of RMS (% of its mean)", ylabel="Change of MF (% of its mean)")
    return figure
