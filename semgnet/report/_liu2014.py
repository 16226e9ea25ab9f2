"""The report of `semgnet trend --preset liu2014`."""

import pandas as pd
from matplotlib.figure import Figure

from semgnet.analysis import ALL_STAGES, Analysis, label
from semgnet.analysis.papers import LIU_CHOICES
from semgnet.report._page import Page
from semgnet.report._plots import TIME, draw_people, draw_series, new_figure
from semgnet.report._tables import Shown, muscle_title, rows_of, shown

_SLOPE = "slope (Hz/s)"


def headline(analysis: Analysis) -> list[Shown]:
    """Each method's chosen component: the paper's Tables III and V to VII in one."""
    columns = ("choice", "stage", "method", "signals", "falling", "mean", "slope", "r")
    caption = "Median frequency of the first and the automatically chosen component"
    caption += ", mean ± SD over people." if "people" in analysis.tables["summary"] else "."
    parts = analysis.tables["summary"].groupby(["choice", "stage"], sort=False)
    table = pd.concat(rows for _, rows in parts)
    return [shown(table, (*columns, "slope_cov", "r_cov"), caption, mean="MF (Hz)", slope=_SLOPE)]


def fill(page: Page, analysis: Analysis) -> None:
    """Methods side by side, their tests, and each muscle's components."""
    tables = analysis.tables
    columns: tuple[str, ...]
    page.paragraph(
        "“first” is each method's fastest component, as published. “auto” is the fastest that "
        "holds a tenth of the signal's energy, chosen without regard to its slope. r has the "
        "slope's sign; the paper prints its size. EEMD adds noise of one size to the whole span, "
        "so a rising amplitude alone can lower the MF of its first mode."
    )
    page.heading("Methods side by side")
    page.figure(
        _slopes_figure(tables["chosen"]),
        "A thin line for each person (for one file, each muscle), and their mean.",
        name="slopes",
    )
    if "tests" in tables:
        columns = ("choice", "stage", "measure", "first", "second", "people", "difference", "t")
        caption = "Each person's mean is one observation. Holm's correction is within a measure."
        with page.details("Paired t-tests between methods"):
            shown(tables["tests"], (*columns, "p", "p_holm"), caption).add_to(page)
    if "visits" in tables:
        with page.details("Slopes at each visit"):
            columns = ("choice", "stage", "method", "visit", "people", "slope", "r")
            shown(tables["visits"], columns, slope=_SLOPE).add_to(page)
    for muscle in analysis.views:
        page.heading(muscle_title(muscle))
        page.figure(
            _muscle_figure(rows_of(tables["windows"], muscle), rows_of(tables["chosen"], muscle)),
            "The shaded wedge is the 95 % interval of the slope.",
            name=muscle_title(muscle),
        )
        columns = ("method", "component", "stage", "energy_share", "mean", "slope", "interval")
        with page.details("Every component"):
            titles = {"mean": "MF (Hz)", "slope": _SLOPE, "intercept": "intercept (Hz)"}
            table = rows_of(tables["slopes"], muscle)
            shown(table, (*columns, "intercept", "r"), **titles).add_to(page)


def _slopes_figure(chosen: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, len(LIU_CHOICES))
    for panel, choice in zip(axes, LIU_CHOICES, strict=True):
        rows = chosen[(chosen["choice"] == choice) & (chosen["stage"] == ALL_STAGES)]
        draw_people(panel, rows, "method", "slope", zero=True)
        panel.set_title(f"{choice} component", fontsize=10)
        panel.set_ylabel("Slope of MF (Hz/s)")
    return figure


def _muscle_figure(windows: pd.DataFrame, chosen: pd.DataFrame) -> Figure:
    methods = chosen["method"].unique()
    figure, axes = new_figure(
        len(LIU_CHOICES), len(methods), height=4.4, sharex=True, squeeze=False
    )
    for row, choice in zip(axes, LIU_CHOICES, strict=True):
        for panel, method in zip(row, methods, strict=True):
            lines = chosen[(chosen["choice"] == choice) & (chosen["method"] == method)]
            component = lines["component"].iloc[0]
            own = (windows["method"] == method) & (windows["component"] == component)
            draw_series(panel, windows[own], lines)
            panel.set_title(
                method if component == method else f"{label(method)} {component}", fontsize=10
            )
        row[0].set_ylabel(f"MF (Hz), {choice}")
    figure.supxlabel(TIME, fontsize=10)
    return figure
