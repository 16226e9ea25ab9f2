"""The page of `trend` and `predict`: the findings first, and the detail folded away."""

from matplotlib.figure import Figure

from semgnet.analysis import Analysis
from semgnet.analysis.fatigue import CHANGE, LEVEL, TrendView
from semgnet.findings import FATIGUE, FINDINGS, POSSIBLE
from semgnet.report import _trend_plots as plots
from semgnet.report._page import Page
from semgnet.report._plots import mark_figure
from semgnet.report._tables import Shown, muscle_title, rows_of, shown
from semgnet.report._trend_tables import (
    MEASURE_TITLES,
    TONES,
    comparison_table,
    efforts_table,
    groups_table,
    muscles_table,
    sets_table,
)
from semgnet.wording import count_findings, model_cautions

COMPARISON_CAPTION = "A grey line for each person, and their mean in blue."
_LINE = ("index", "unit", "stage", "slope", "interval", "r", "r2")
_MOST_OPEN_ROWS, _MOST_PRINTED, _MOST_OPEN_FIGURES = 20, 8, 2
_BUILTIN_GUIDE = (
    "A tiring muscle conducts more slowly, which moves its EMG spectrum to lower frequencies. "
    "That often comes before a person feels tired.",
    "The trend is a straight line through the median frequency (MDF) of an effort. It counts if "
    "it falls by 5 % or more, and its interval or the mean frequency (MNF) confirms that.",
    "The slowing is a small network's estimate of the same shift, allowing for load. It counts "
    "once 4 of 5 windows are slowed. The network learned from simulated muscles alone.",
    "Fatigue: one of them shows it clearly, and the other does not speak against it. Possible: "
    "the signs are slight, pass, or disagree. None: a fall of 10 % is ruled out. Cannot tell: it "
    "is not, so the muscle may well have tired.",
)
_MODEL_GUIDE = (
    "The findings are your model's. Fatigue: 4 of 5 windows have a probability of 0.5 or more. "
    "Possible: only the last few do. Cannot tell: the work is too short, or it clips.",
    "The median frequency (MDF) is shown beside them, and plays no part.",
)
_GUIDE = (
    "A muscle is set against its own first seconds of work, so it must start fresh; or against a "
    "fresh recording, with --reference.",
    "Less force lowers the spectrum too; --force settles that. So do changes of posture and of "
    "muscle length, which EMG cannot show.",
    "Times are seconds from the file's first sample.",
)


def headline(analysis: Analysis) -> list[Shown]:
    """The comparison, the means across people, or else each muscle."""
    tables, findings = analysis.tables, findings_table(analysis)
    if "comparison" in tables:
        lead = analysis.settings["measure"]
        measures = [lead] if lead == LEVEL else [lead, "rms_change_percent"]
        return [comparison_table(analysis, measures)]
    if "groups" in tables:
        return [
            groups_table(analysis),
            *([findings] if len(findings.rows) <= _MOST_OPEN_ROWS else []),
        ]
    return [findings]


def findings_table(analysis: Analysis) -> Shown:
    """A row for each muscle: that of its effort, which says more, if it has only one."""
    return muscles_table(analysis) if _efforts_differ(analysis) else efforts_table(analysis)


def _efforts_differ(analysis: Analysis) -> bool:
    """Whether the table of efforts says something else than that of muscles."""
    muscles = analysis.tables["muscles"]
    return bool(muscles["efforts"].max() > 1 or "reference" in muscles)


def answer(page: Page, analysis: Analysis) -> None:
    """The sentences that open the page."""
    tables, model = analysis.tables, analysis.settings["model"]
    muscles = tables["muscles"]
    own = [f"{row.channel}: {row.conclusion}" for row in muscles.itertuples()]
    count = count_findings(muscles)
    others = [sentence for sentence in analysis.conclusions if sentence not in (*own, count)]
    finding = next(word for word in FINDINGS if word in set(muscles["finding"]))
    for caution in model_cautions(model):
        page.notice(caution, warning=True)
    if "comparison" in tables and others:
        page.answer(others.pop(0))
        page.paragraph(count)
    elif len(muscles) == 1:
        page.answer(own[0], TONES[finding], finding)
    else:
        # Green would speak for the muscles that cannot be told, too.
        mixed = finding not in (FATIGUE, POSSIBLE) and muscles["finding"].nunique() > 1
        page.answer(count, "neutral" if mixed else TONES[finding])
    # The table below holds the figures of many sentences better.
    for sentence in others if len(others) <= 4 else [s for s in others if s.startswith("Mains")]:
        page.paragraph(sentence)


def fill(page: Page, analysis: Analysis) -> None:
    """One figure for the whole, then a fold for each further table and for each muscle."""
    tables, views = analysis.tables, analysis.views
    findings, sets = findings_table(analysis), sets_table(analysis)
    several = tables["muscles"]["efforts"].max() > 1
    efforts = efforts_table(analysis) if _efforts_differ(analysis) else None
    if efforts and several and len(efforts.rows) <= _MOST_OPEN_ROWS and "groups" not in tables:
        efforts.add_to(page)
        efforts = None
    if sets and several and len(sets.rows) <= _MOST_OPEN_ROWS and "groups" not in tables:
        sets.add_to(page)
        sets = None
    if "comparison" in tables:
        page.figure(comparison_figure(analysis), COMPARISON_CAPTION, name="comparison")
        with page.details("The comparison on every measure"):
            comparison_table(analysis, list(MEASURE_TITLES)).add_to(page)
    elif len(views) > 1 and not analysis.unplotted:
        figure = plots.overview_figure(views[: plots.MOST_PANELS], tables)
        _add_figure(
            page,
            analysis,
            figure,
            "A point for each window or repetition, and a line for each effort.",
            "overview",
        )
    folded = {
        "Every muscle": None if findings in headline(analysis) else findings,
        "Every effort": efforts,
        "Repetitions and recovery": sets,
    }
    for title, table in folded.items():
        if table:
            with page.details(title, on_paper=len(table.rows) <= 10 * _MOST_OPEN_ROWS):
                table.add_to(page)
    if len(tables["muscles"]) > 1:
        with page.details("Sentences to quote", on_paper=False):
            page.bullets(analysis.conclusions)
            if len(tables["muscles"]["recording"].unique()) > 1:
                shown(tables["muscles"], ("recording", "channel", "conclusion")).add_to(page)
        if tables["muscles"][CHANGE].count() > 1:
            with page.details("Amplitude and spectrum together", on_paper=False):
                caption = "One point for each muscle of each recording."
                _add_figure(page, analysis, plots.joint_figure(tables["muscles"]), caption, "joint")
    tired = [view for view in views if view.judgement.finding == FATIGUE]
    few = len(tables["muscles"]) > 1 and len(tired) <= _MOST_OPEN_FIGURES
    for view in views:
        _add_muscle(page, analysis, view, opened=few and view in tired)
    with page.details("How to read this"):
        page.bullets(guide(analysis))


def guide(analysis: Analysis) -> list[str]:
    """How to read the findings."""
    return [*(_BUILTIN_GUIDE if analysis.settings["model"]["builtin"] else _MODEL_GUIDE), *_GUIDE]


def comparison_figure(analysis: Analysis) -> Figure:
    """Each person in each condition."""
    settings = analysis.settings
    figure = plots.people_figure(analysis.tables["conditions"], settings["by"], settings["measure"])
    mark_figure(figure, "simulated" if analysis.simulated else "")
    return figure


def _add_muscle(page: Page, analysis: Analysis, view: TrendView, opened: bool) -> None:
    """Its figure and slopes. The figure of the only muscle is not folded away."""
    tables, title = analysis.tables, muscle_title(view.muscle)
    facts, slopes = (rows_of(tables[name], view.muscle) for name in ("muscles", "slopes"))
    caption = (
        f"Each index is measured in {facts['windows'].item()} windows, "
        f"{facts['windowing'].item()}. A wedge is the interval of a line's slope."
    )
    if view.scores["slowing_low"].notna().any():
        caption += " The band is the 90 % interval of the slowing."
    figure, alone = plots.muscle_figure(view, tables), len(tables["muscles"]) == 1
    if alone:
        _add_figure(page, analysis, figure, caption, title, raster=True)
    summary = "Slopes" if alone else f"{title}: {view.judgement.finding}"
    with page.details(summary, on_paper=len(analysis.views) <= _MOST_PRINTED, opened=opened):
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
    mark_figure(figure, "simulated" if analysis.simulated else "")
    page.figure(figure, caption, name=name, raster=raster)
