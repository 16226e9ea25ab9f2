"""The report of `semgnet decompose --preset zhang2017`."""

from semgnet.analysis import Analysis, present
from semgnet.analysis.papers import ZHANG_MEASURES
from semgnet.report._page import Page
from semgnet.report._plots import draw_people, new_figure, plain
from semgnet.report._tables import Shown, shown
from semgnet.stats import across_people

_AXES = {"modes": "Modes (count)", "alignment": "Alignment (r)", "mixing": "Mixing (overlap)"}


def headline(analysis: Analysis) -> list[Shown]:
    """Counts, alignment and mixing of each method, and the ANOVA."""
    tables = analysis.tables
    caption = "Means over movements"
    caption += ", then mean ± SD over people." if "people" in tables["summary"] else "."
    result = [shown(tables["summary"], ("exercise", "method", "people", *ZHANG_MEASURES), caption)]
    if "anova" in tables:
        columns = ("measure", "effect", "people", "df", "df_error", "f", "p_corrected")
        caption = "Repeated-measures ANOVA, with the Greenhouse-Geisser correction."
        result.append(shown(tables["anova"], columns, caption))
    return result


def fill(page: Page, analysis: Analysis) -> None:
    """The methods for each exercise, their pairwise tests, and the figures behind them."""
    tables, recordings = analysis.tables, analysis.tables["recordings"]
    groups = (
        list(recordings.groupby("exercise", sort=False))
        if "exercise" in recordings
        else [("", recordings)]
    )
    figure, axes = new_figure(
        len(ZHANG_MEASURES),
        len(groups),
        width=2 + 2.4 * len(groups),
        height=7,
        sharex=True,
        sharey="row",
        squeeze=False,
    )
    for column, (exercise, rows) in zip(axes.T, groups, strict=True):
        for panel, measure in zip(column, ZHANG_MEASURES, strict=True):
            draw_people(panel, rows, "method", measure)
        column[0].set_title(plain(exercise, 24), fontsize=10)
    for panel, measure in zip(axes[:, 0], ZHANG_MEASURES, strict=True):
        panel.set_ylabel(_AXES[measure])
    page.heading("Methods side by side")
    page.figure(figure, "A thin line for each person, and their mean.", name="methods")
    page.paragraph(
        "Alignment is the correlation between the spectra of same-numbered modes of two muscles; "
        "higher is better. Mixing is the overlap of neighbouring modes' 20-80 % energy bands; "
        "lower is better. Both ignore modes centred below 20 Hz."
    )
    if "tests" in tables:
        page.heading("Pairwise tests")
        columns = ("measure", "first", "second", "people", "difference", "t", "p", "p_holm")
        caption = (
            "Paired t-tests of each person's mean. The paper's tests are the uncorrected ones."
        )
        shown(tables["tests"], columns, caption).add_to(page)
    with page.details("Modes of each muscle"):
        by = present(tables["counts"], "exercise", "method", "channel")
        shown(across_people(tables["counts"], by, ["modes"]), (*by, "modes")).add_to(page)
    with page.details("Each person and exercise"):
        columns = ("subject", "exercise", "recording", "method", "movements", *ZHANG_MEASURES)
        shown(recordings, columns).add_to(page)
