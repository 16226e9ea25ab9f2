"""What surrounds every view: the way between them, the model, and files that were dropped."""

from pathlib import Path
from typing import Any

from nicegui import html, ui

from semgnet.app import _jobs as jobs
from semgnet.app._catalogue import files_in
from semgnet.app._state import State
from semgnet.app._workspace import title_of
from semgnet.app.views._analyse import AnalyseView
from semgnet.app.views._label import LabelView
from semgnet.app.views._live import LiveView
from semgnet.app.views._recording import RecordingView
from semgnet.app.views._view import View, fold, follow, line, notice, plain_button, whenever
from semgnet.deploy import BUILTIN
from semgnet.errors import InputError
from semgnet.report import BLUE
from semgnet.study import is_study_table

_STATIC = Path(__file__).parents[1] / "static"
_STYLES = (Path(__file__).parents[2] / "report/templates/shared.css", _STATIC / "app.css")
_VIEWS = {"Analyse": "/", "Label": "/label", "Live": "/live"}
_MOST_REFUSALS = 3


class Frame(View):
    """Builds the whole page."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._refusals: tuple[str, ...] = ()
        self._open = "/"
        try:
            self.workspace.rescan()
        except InputError as error:
            self._refusals = (str(error),)
        ui.colors(primary=BLUE, negative="#b33c00")
        for path in _STYLES:
            ui.add_head_html(f"<style>{path.read_text(encoding='utf-8')}</style>")
        ui.add_body_html((_STATIC / "browser.html").read_text(encoding="utf-8"))
        ui.on("dropped", lambda event: self.attempt(self._take_files, event.args))
        with html.header():
            html.strong("semgnet")
            with html.nav():
                links = {path: html.a(title, href=path) for title, path in _VIEWS.items()}
            self.choice("Model", self._models, lambda: self.workspace.model, self._choose_model)
        with html.div().classes("view"):
            follow(self._problems, self._show_problems).props("role=alert")
            ui.sub_pages(
                {
                    "/": self._analyse,
                    "/recording/{row}": self._recording,
                    "/label": self._label,
                    "/label/{row}": self._label,
                    "/live": self._live,
                }
            )
        whenever(lambda: self._open, lambda path: _mark(links, path))
        whenever(self._live_title, lambda title: links["/live"].classes(replace=title))

    def _analyse(self) -> None:
        self._open = "/"
        AnalyseView(self.state)

    def _recording(self, row: str) -> None:
        self._open = "/"
        if row in self.workspace.rows:
            RecordingView(self.state, self.workspace.rows[row])
        else:
            notice("This recording is no longer on the list.")

    def _label(self, row: str = "") -> None:
        self._open, rows = "/label", self.findings.usable()
        if shown := self.workspace.rows.get(row) or next(iter(rows), None):
            LabelView(self.state, shown)
        else:
            html.h1("Label")
            html.p("There is nothing to label yet. Drop recordings under Analyse first.")

    def _live(self) -> None:
        self._open = "/live"
        LiveView(self.state)

    def _live_title(self) -> str:
        return "running" if self.state.is_live else ""

    def _models(self) -> dict[str, str]:
        """A run's model goes by the name of the run."""
        cells = (BUILTIN, *self.workspace.models)
        return {cell: title_of(cell).removesuffix("/model") for cell in cells}

    async def _choose_model(self, cell: str) -> None:
        await self.state.worker.run(jobs.check_model, *self.findings.model_at(cell))
        self.workspace.choose(model=cell)

    def _problems(self) -> tuple[tuple[str, ...], list[str]]:
        return self._refusals, [*self.workspace.problems, *filter(None, [self.findings.unsaved])]

    def _show_problems(self, shown: tuple[tuple[str, ...], list[str]]) -> None:
        refusals, lasting = ([self.state.worded(text) for text in own] for own in shown)
        for text in [*lasting, *refusals[:_MOST_REFUSALS]]:
            notice(text)
        if more := refusals[_MOST_REFUSALS:]:
            fold(f"{len(more)} more", more)
        if refusals:
            with line():
                plain_button("Dismiss").on_click(lambda: setattr(self, "_refusals", ()))

    def _take_files(self, drop: dict[str, Any]) -> None:
        """List what the browser has sent. `gas_for` is the row that asked for a gas file."""
        workspace, stored = self.workspace, dict(drop["stored"])
        before = set(workspace.rows)
        workspace.rescan()
        if again := set(stored.values()) & set(workspace.removed):
            workspace.set_removed(again, False)
        if stored and (row := workspace.rows.get(drop["gas_for"])):
            workspace.edit([row], gas=next(iter(stored.values())))
        used = {name for row in workspace.rows.values() for name in files_in(row.cells)}
        remarks = list(drop["refusals"])
        for name, cell in stored.items():
            # A folder may well hold other things, and a WFDB header reads its .dat.
            is_part = "/" in name or name.endswith(".dat") or is_study_table(Path(name))
            if cell in workspace.models:
                remarks.append(f"{name} can now be chosen as the model, at the top of the page.")
            elif not (is_part or cell in used):
                remarks.append(f"{name} is no recording, and is left out.")
        self._refusals = tuple(remarks)
        if (added := set(workspace.rows) - before) and (before or self._open != "/"):
            ui.notify(f"New in the table under Analyse: {len(added)}.")


def _mark(links: dict[str, Any], open_path: str) -> None:
    for path, link in links.items():
        link.props["aria-current"] = "page" if path == open_path else "false"
