"""What the recordings give together: a comparison, files to download, and the command."""

import base64
from collections.abc import Awaitable, Callable
from functools import partial

from nicegui import html, ui

from semgnet._common.output import file_stem
from semgnet.analysis import Analysis
from semgnet.app import _jobs as jobs
from semgnet.app._jobs import Download, Task
from semgnet.app._state import State
from semgnet.app._studies import TABLE, analysis_command, pooled, table_for_anywhere
from semgnet.app._workspace import Row
from semgnet.app.views._view import View, command, fold, follow, hint, line, notice, table, whenever
from semgnet.deploy import BUILTIN
from semgnet.errors import InputError
from semgnet.report import COMPARISON_CAPTION
from semgnet.report.analysis import SIMULATED, headline

_DOWNLOADS: dict[str, Download] = {
    "Workbook": "tables.xlsx",
    "Figures": "figures.zip",
    "Report": "report.html",
}
_COLUMNS = ("condition", "visit", "exercise", "side", "set", "group", "task")
_ALWAYS = {"channel": "muscle", "effort": "effort", "side": "side"}
_LABEL = "study"


def download_buttons(view: View, task: Callable[[], Awaitable[Task]], stem: str) -> None:
    """A button for each file that `semgnet trend` would write."""

    async def download(kind: Download) -> None:
        content = await view.state.worker.run(jobs.download, await task(), kind, label=_LABEL)
        ui.download.content(content, f"{file_stem(stem)}-{kind}")

    for title, kind in _DOWNLOADS.items():
        view.button(title, partial(download, kind), f"Download the {title.lower()}")


class Results(View):
    """These run `trend` on the saved study, so that they are the command's very results."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._compared: tuple[object, Analysis, bytes] | None = None
        html.h2("Compare")
        with line():
            self.choice("Compare by", self._columns, self._by, self._choose)
            self.button("Compare", self._compare).classes("main")
            progress = hint("").props("role=status")
        follow(self._comparison, self._show_comparison)
        html.h2("Download")
        with line():
            download_buttons(self, self._task, "semgnet")
            self.button(TABLE, self._download_study, f"Download {TABLE}")
        follow(self._command, self._show_command)
        whenever(lambda: self.findings.percent(_LABEL), partial(_show_progress, progress))

    def _rows(self) -> list[Row]:
        return pooled(self.findings.usable())

    def _columns(self) -> dict[str, str]:
        rows = self._rows()
        varied = [c for c in _COLUMNS if len({row.cell(c).casefold() for row in rows} - {""}) > 1]
        return {"": "nothing"} | {column: column for column in varied} | _ALWAYS

    def _by(self) -> str:
        return self.workspace.by if self.workspace.by in self._columns() else ""

    def _choose(self, by: str) -> None:
        self.workspace.choose(by=by)

    async def _task(self) -> Task:
        await self.findings.settled()
        if not (rows := self._rows()):
            raise InputError("No recording has a finding.")
        return self.findings.task(rows, self._by())

    async def _compare(self) -> None:
        if not self._by():
            first = next(column for column in self._columns() if column)
            if first in _ALWAYS:
                raise InputError(
                    "Give the recordings two conditions or more in the table, or choose what to "
                    "compare by."
                )
            self._choose(first)
        task, inputs = await self._task(), self._inputs()
        self._compared = inputs, *await self.state.worker.run(jobs.compare, task, label=_LABEL)

    def _inputs(self) -> object:
        return self._by(), [(row, self.findings.outcome(row.id)) for row in self._rows()]

    def _comparison(self) -> tuple[Analysis, bytes] | None:
        """None once an edit has outdated it."""
        return (
            self._compared[1:] if self._compared and self._compared[0] == self._inputs() else None
        )

    def _show_comparison(self, compared: tuple[Analysis, bytes] | None) -> None:
        if not compared:
            hint("Each person is set against themselves, where they have both conditions.")
            return
        analysis, figure = compared
        if analysis.simulated:
            notice(SIMULATED)
        first, *others = analysis.conclusions
        html.p(first).classes("answer neutral")
        for sentence in others:
            html.p(sentence)
        for shown in headline(analysis):
            table(shown)
        source = f"data:image/svg+xml;base64,{base64.b64encode(figure).decode()}"
        html.img(src=source, alt=COMPARISON_CAPTION)
        hint(COMPARISON_CAPTION)
        if notes := [self.state.worded(note) for note in analysis.notes]:
            fold("Notes on the data", notes)

    async def _download_study(self) -> None:
        await self._task()
        ui.download.content(table_for_anywhere(self.workspace, self._rows()), TABLE)

    def _command(self) -> tuple[str, bool]:
        is_mixed = len(self._rows()) < len(self.findings.usable())
        return analysis_command(self.workspace, self._by()), is_mixed

    def _show_command(self, shown: tuple[str, bool]) -> None:
        if shown[1]:
            hint("The simulated recordings are left out of these, since there are real ones.")
        # No command compares conditions under a trained model.
        same = "results" if self.workspace.model == BUILTIN else "findings, without a comparison"
        hint(f"The report prints well from a browser. This command gives the same {same}:")
        command(shown[0])


def _show_progress(text: ui.element, percent: int | None) -> None:
    with text.clear():
        if percent is not None:
            html.span(f"Analysing all recordings together, {percent} %")
