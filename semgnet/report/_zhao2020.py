"""The report of `semgnet trend --preset zhao2020`."""

import pandas as pd
from matplotlib.figure import Figure

from semgnet.analysis import ALL_STAGES, Analysis, label
from semgnet.analysis.papers import ZHAO_INDICES
from semgnet.report._page import Page
from semgnet.report._plots import TIME, draw_people, draw_series, new_figure
from semgnet.report._tables import Shown, muscle_title, rows_of, shown


def headline(analysis: Analysis) -> list[Shown]:
    """Gradients and both kinds of R²: the paper's Tables 3 and 4."""
    table = analysis.tables["summary"].sort_values(["stage", "index"], kind="stable")
    columns = ("stage", "index", "method", "signals", "falling", "slope_per_window", "intercept")
    caption = "Entropy over time" + (", mean ± SD over people." if "people" in table else ".")
    return [shown(table, (*columns, "r2", "r2_uncentred"), caption, method="decomposition")]


def fill(page: Page, analysis: Analysis) -> None:
    """Methods side by side, their tests, and each muscle's series and MSESEn surface."""
    tables = analysis.tables
    page.paragraph(
        "The paper reports the uncentred R², which is near 1 for almost any positive series, "
        "with or without a trend. The ordinary R² tells how much of the variation a line explains."
    )
    page.heading("Methods side by side")
    page.figure(
        _methods_figure(tables["slopes"][tables["slopes"]["stage"] == ALL_STAGES]),
        "A thin line for each person (for one file, each muscle), and their mean.",
        name="methods",
    )
    if "tests" in tables:
        columns = (
            "measure",
            "within",
            "first",
            "second",
            "people",
            "difference",
            "t",
            "p",
            "p_holm",
        )
        with page.details("Paired t-tests between decompositions and between entropies"):
            shown(tables["tests"], columns, "Each person's mean is one observation.").add_to(page)
    for muscle in analysis.views:
        windows, slopes, surface = (
            rows_of(tables[n], muscle) for n in ("windows", "slopes", "surface")
        )
        if windows.empty:
            continue
        title = muscle_title(muscle)
        page.heading(title)
        page.figure(
            _series_figure(windows, slopes),
            f"MSESEn is at scale {analysis.settings['scale']}. "
            "The shaded wedge is the 95 % interval of the slope.",
            name=title,
        )
        page.figure(
            _surface_figure(surface), "MSESEn over time and scale.", name=f"surface {title}"
        )


def _methods_figure(slopes: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, len(ZHAO_INDICES), height=5.2, sharex=True, sharey="row")
    for column, index in zip(axes.T, ZHAO_INDICES, strict=True):
        for panel, measure in zip(column, ("slope_per_window", "r2"), strict=True):
            draw_people(panel, slopes[slopes["index"] == index], "method", measure, zero=True)
        column[0].set_title(label(index), fontsize=10)
        column[1].tick_params(axis="x", rotation=30)
    axes[0, 0].set_ylabel("Gradient (per window)")
    axes[1, 0].set_ylabel("Ordinary R²")
    return figure


def _series_figure(windows: pd.DataFrame, slopes: pd.DataFrame) -> Figure:
    methods = slopes["method"].unique()
    figure, axes = new_figure(
        len(ZHAO_INDICES), len(methods), height=5.5, sharex=True, sharey="row", squeeze=False
    )
    for row, index in zip(axes, ZHAO_INDICES, strict=True):
        for panel, method in zip(row, methods, strict=True):
            own = (t[(t["index"] == index) & (t["method"] == method)] for t in (windows, slopes))
            draw_series(panel, *own)
        row[0].set_ylabel(label(index))
    for panel, method in zip(axes[0], methods, strict=True):
        panel.set_title(label(method), fontsize=10)
    figure.supxlabel(TIME, fontsize=10)
    return figure


def _surface_figure(surface: pd.DataFrame) -> Figure:
    methods = surface.assign(time=(surface["start_s"] + surface["end_s"]) / 2).groupby(
        "method", sort=False
    )
    figure, axes = new_figure(1, len(methods), height=2.8, sharey=True, squeeze=False)
    low, high = surface["msesen"].quantile([0, 0.98])
    for panel, (method, rows) in zip(axes[0], methods, strict=True):
        grid = rows.pivot(index="scale", columns="time", values="msesen")
        mesh = panel.pcolormesh(
            grid.columns, grid.index, grid, vmin=low, vmax=high, cmap="cividis", rasterized=True
        )
        panel.set_title(label(method), fontsize=10)
    axes[0, 0].set(ylabel="Scale (bins)", yticks=[1, 5, 10, 15, 20])
    figure.colorbar(mesh, ax=axes[0], label="MSESEn", extend="max", pad=0.01)
    figure.supxlabel(TIME, fontsize=10)
    return figure
