"""The report of `semgnet trend`: the answer and its table first, and the detail folded away."""

import pandas as pd
from matplotlib.figure import Figure

from semgnet.analysis._people import MAIN_MEASURE, MEASURES
from semgnet.analysis._readings import FATIGUE, FATIGUED
from semgnet.analysis._result import Analysis
from semgnet.analysis._trend_run import TrendView
from semgnet.report import _trend_plots as plots
from semgnet.report._page import Page, Tone
from semgnet.report._plots import mark_figure
from semgnet.report._tables import Shown, muscle_title, rows_of, shown
from semgnet.report._trend_tables import (
    comparison_table,
    efforts_table,
    groups_table,
    sets_table,
    tone_of,
)

_LINE = ("index", "unit", "stage", "slope", "interval", "r", "r2")
_MOST_OPEN_ROWS, _MOST_PRINTED = 20, 8
_GUIDE = (
    "Fatigue lowers the median frequency (MDF). The change is that of a straight line through "
    "the effort, as a share of its start.",
    "A fall counts if it is 5 % or more and its interval excludes zero, or if the mean frequency "
    "(MNF) clearly confirms it.",
    "Amplitude (RMS) is compared between the effort's ends. If it rose too, the reading is "
    "fatigue. If not, the force may have dropped, which lowers both; --force settles that.",
    "No clear trend: a fall of 10 % is ruled out. Too uncertain to tell: it is not, so the "
    "muscle may well have tired.",
    "Changes of posture and of muscle length move the spectrum too, and EMG cannot show them.",
)


def headline(analysis: Analysis) -> list[Shown]:
    """The comparison, the means across people, or else each effort."""
    tables, efforts = analysis.tables, efforts_table(analysis)
    if "comparison" in tables:
        return [comparison_table(analysis, [MAIN_MEASURE, "rms_change_percent"])]
    if "groups" in tables:
        return [groups_table(analysis), *[efforts] * (len(efforts.rows) <= _MOST_OPEN_ROWS)]
    return [efforts]


def answer(page: Page, analysis: Analysis) -> None:
    """The sentences that open the page."""
    tables, sentences = analysis.tables, analysis.conclusions
    muscles = tables["muscles"]
    own = [f"{row.channel}: {row.conclusion}" for row in muscles.itertuples()]
    others = [sentence for sentence in sentences if sentence not in own]
    if "comparison" in tables:
        page.answer(others.pop(0))
    elif len(muscles) == 1:
        page.answer(own[0], tone_of(muscles["verdict"].item()))
    else:
        page.answer(*_count(muscles, named=len(others) < len(sentences)))
    # The table below holds the figures of many sentences better.
    for sentence in others if len(others) <= 4 else [s for s in others if s.startswith("Mains")]:
        page.paragraph(sentence)


def _count(muscles: pd.DataFrame, *, named: bool) -> tuple[str, Tone]:
    """How many muscles show fatigue and how many cannot be judged, which is not "none"."""
    verdicts, what = muscles["verdict"], "muscles" if named else "muscle recordings"
    tired = muscles.loc[verdicts.isin(FATIGUED), "channel"]
    unknown = sum(tone_of(verdict) == "unknown" for verdict in verdicts)
    if unknown == len(muscles):
        return f"Fatigue can be neither shown nor ruled out in these {unknown} {what}.", "unknown"
    names = f": {', '.join(tired)}" if named and 0 < len(tired) <= _MOST_PRINTED else ""
    text = f"Signs of fatigue in {len(tired)} of {len(muscles)} {what}{names}."
    text += f" In {unknown} more it cannot be told." if unknown else ""
    return text, "alert" if FATIGUE in set(verdicts) else "caution" if len(tired) else "neutral"


def fill(page: Page, analysis: Analysis) -> None:
    """One figure for the whole, then a fold for each further table and for each muscle."""
    tables, views = analysis.tables, analysis.views

    efforts, sets = efforts_table(analysis), sets_table(analysis)
    several = tables["muscles"]["efforts"].max() > 1
    if sets and several and len(sets.rows) <= _MOST_OPEN_ROWS and "groups" not in tables:
        sets.add_to(page)
        sets = None
    if "comparison" in tables:
        figure = plots.people_figure(tables["conditions"], analysis.settings["by"])
        _add_figure(
            page,
            analysis,
            figure,
            "A grey line for each person, and their mean in blue.",
            "comparison",
        )
        with page.details("The comparison on every measure"):
            comparison_table(analysis, list(MEASURES)).add_to(page)
    elif len(views) > 1 and not analysis.unplotted:
        figure = plots.overview_figure(views[: plots.MOST_PANELS], tables)
        _add_figure(
            page,
            analysis,
            figure,
            "A point for each window or repetition, and a line for each effort.",
            "overview",
        )
    folded = {"Every effort": None if efforts in headline(analysis) else efforts}
    for title, table in (folded | {"Repetitions and recovery": sets}).items():
        if table:
            with page.details(title, on_paper=len(table.rows) <= 10 * _MOST_OPEN_ROWS):
                table.add_to(page)
    if len(tables["muscles"]) > 1:
        with page.details("Sentences to quote", on_paper=False):
            page.bullets(analysis.conclusions)
            if len(tables["muscles"]["recording"].unique()) > 1:
                shown(tables["muscles"], ("recording", "channel", "conclusion")).add_to(page)
        if tables["muscles"][MAIN_MEASURE].count() > 1:
            with page.details("Amplitude and spectrum together", on_paper=False):
                caption = "One point for each muscle of each recording."
                _add_figure(page, analysis, plots.joint_figure(tables["muscles"]), caption, "joint")
    for view in views:
        _add_muscle(page, analysis, view)
    with page.details("How to read this"):
        page.bullets(_GUIDE)


def _add_muscle(page: Page, analysis: Analysis, view: TrendView) -> None:
    """Its figure and slopes. The figure of the only muscle is not folded away."""
    tables, title = analysis.tables, muscle_title(view.muscle)
    facts, slopes = (rows_of(tables[name], view.muscle) for name in ("muscles", "slopes"))
    caption = (
        f"The signal with its efforts shaded, and each index in {facts['windows'].item()} "
        f"windows, {facts['windowing'].item()}. The wedge is the interval of the slope."
    )
    figure, alone = plots.muscle_figure(view, tables), len(tables["muscles"]) == 1
    if alone:
        _add_figure(page, analysis, figure, caption, title, raster=True)
    with page.details("Slopes" if alone else title, on_paper=len(analysis.views) <= _MOST_PRINTED):
        if not alone:
            page.paragraph(facts["conclusion"].item())
            _add_figure(page, analysis, figure, caption, title, raster=True)
        interval = f"{100 * analysis.settings['confidence']:g} % interval"
        slopes = slopes.replace({"index": plots.FIELD_NAMES})
        titles = {"slope": "slope (unit/s)", "interval": interval}
        shown(slopes, _LINE, "Lines through all windows.", **titles).add_to(page)


def _add_figure(
    page: Page, analysis: Analysis, figure: Figure, caption: str, name: str, raster: bool = False
) -> None:
    mark_figure(figure, "simulated" * analysis.simulated)
    page.figure(figure, caption, name=name, raster=raster)
