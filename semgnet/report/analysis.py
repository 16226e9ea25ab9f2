"""One report for every kind of analysis."""

import importlib
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from semgnet._common.output import to_json
from semgnet.analysis import Analysis
from semgnet.report._page import Page
from semgnet.report._tables import Shown

__all__ = ["headline", "write_report"]

SIMULATED = "Simulated data: these results say nothing about real muscles."
# The page's title, and the module with the `headline`, `fill` and any `answer` of each kind.
_KINDS = {
    "trend": ("Muscle fatigue", "_trend"),
    "liu2014": ("Median frequency of components (Liu et al. 2014)", "_liu2014"),
    "zhao2020": ("Entropies after decomposition (Zhao et al. 2020)", "_zhao2020"),
    "decomposition": ("Decomposition", "_decomposition"),
    "zhang2017": ("Mode alignment and mixing (Zhang et al. 2017)", "_zhang2017"),
    "denoising": ("Wavelet denoising", "_denoising"),
    "emg_thresholds": ("EMG and ventilatory thresholds", "_emg_thresholds"),
    "denoiser_comparison": ("Denoisers under known noise", "_denoisers"),
}


def headline(analysis: Analysis) -> list[Shown]:
    """The short tables that open the report, and that the command prints."""
    return _module(analysis).headline(analysis)


def write_report(analysis: Analysis, folder: str | Path, figures: Sequence[str] = ()) -> None:
    """Write `report.html` into `folder`, and `figures/` in each format of "svg", "pdf", "png"."""
    page = page_of(analysis)
    page.write(Path(folder) / "report.html")
    page.save_figures(Path(folder) / "figures", figures)


def page_of(analysis: Analysis, notices: Sequence[str] = ()) -> Page:
    """The report, with `notices` that its reader should not miss."""
    page = Page(_KINDS[analysis.kind][0], analysis.source)
    if analysis.simulated:
        page.notice(SIMULATED, warning=True)
    getattr(_module(analysis), "answer", _answer)(page, analysis)
    for notice in notices:
        page.notice(notice, warning=True)
    for table in headline(analysis):
        table.add_to(page)
    if (skipped := analysis.tables.get("skipped")) is not None:
        with page.details(f"{len(skipped)} recording(s) could not be used", warning=True):
            page.bullets(skipped["reason"])
    page.cautions(analysis.notes)
    _module(analysis).fill(page, analysis)
    if analysis.unplotted:
        page.paragraph(
            f"{analysis.unplotted} more signals are in the tables but have no plots here; "
            "--max-plots draws more."
        )
    with page.details("Settings", on_paper=False):
        rows = [(name, to_json(value, indent=None)) for name, value in analysis.settings.items()]
        page.table(rows, text_columns=2)
    return page


def _answer(page: Page, analysis: Analysis) -> None:
    for sentence in analysis.conclusions:
        page.notice(sentence)


def _module(analysis: Analysis) -> ModuleType:
    return importlib.import_module(f"semgnet.report.{_KINDS[analysis.kind][1]}")
