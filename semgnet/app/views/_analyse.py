"""The table of recordings, which fills with their findings."""

import math

import pandas as pd
from nicegui import html, ui

from semgnet._common.text import counted
from semgnet.app._examples import write_examples
from semgnet.app._jobs import Outcome
from semgnet.app._state import State
from semgnet.app._workspace import Row, title_of
from semgnet.app.views._questions import Questions
from semgnet.app.views._results import Results
from semgnet.app.views._view import RowView, View, file_button, follow, hint, line, notice, verdict
from semgnet.report import TONES, Verdict
from semgnet.wording import count_findings, model_cautions, signed

_PAGE_ROWS = 100
_TITLES = ("Recording", "Person", "Condition", "Findings", "")


class AnalyseView(View):
    """The place to drop files, the table, and below it what the whole study gives."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._page = 0
        html.h1("Analyse").classes("unseen")
        with html.section().classes("drop"):
            html.p("Drop EMG files or a folder anywhere on this page").classes("lead")
            with line():
                file_button("Choose files", "files").classes("main")
                file_button("Choose a folder", "folder")
                self.button("Try simulated examples", self._add_examples)
            hint("They stay on this computer, and your own files are never changed.")
        follow(self._progress, self._show_progress).props("role=status")
        follow(lambda: (tuple(self.workspace.rows), self._page), self._show_table)
        follow(self._aside, self._show_aside)
        follow(lambda: bool(self.findings.usable()), lambda any: any and Results(state))

    async def _add_examples(self) -> None:
        workspace = self.workspace
        workspace.create()
        await self.state.worker.run(write_examples, workspace.examples)
        workspace.rescan()
        own = f"{workspace.cell_for(workspace.examples)}/"
        workspace.set_removed([name for name in workspace.removed if name.startswith(own)], False)

    def _progress(self) -> list[Outcome | None]:
        return [self.findings.outcome(key) for key in self.workspace.rows]

    def _show_progress(self, outcomes: list[Outcome | None]) -> None:
        done = [outcome for outcome in outcomes if outcome]
        analyses = [outcome.analysis for outcome in done if outcome.analysis]
        if len(done) < len(outcomes):
            with html.p(f"Analysing: {len(done)} of {len(outcomes)} done ").classes(
                "answer neutral"
            ):
                html.progress(value=len(done), max=len(outcomes))
        elif analyses:
            text = count_findings(pd.concat([own.tables["muscles"] for own in analyses]))
            if failed := sum(bool(outcome.problem) for outcome in done):
                text += f" Files without a finding: {failed}."
            html.p(text).classes("answer neutral")
        for caution in model_cautions(analyses[0].settings["model"]) if analyses else ():
            notice(caution)

    def _show_table(self, shown: tuple[tuple[str, ...], int]) -> None:
        keys, pages = shown[0], math.ceil(len(shown[0]) / _PAGE_ROWS)
        if not keys:
            return
        first = min(shown[1], pages - 1) * _PAGE_ROWS
        with html.table().classes("recordings"):
            with html.thead(), html.tr():
                for title in _TITLES:
                    html.th(title, scope="col")
            with html.tbody():
                for key in keys[first : first + _PAGE_ROWS]:
                    _TableRow(self.state, self.workspace.rows[key])
        if pages > 1:
            pager = ui.pagination(1, pages, value=first // _PAGE_ROWS + 1).props("max-pages=8")
            pager.on_value_change(lambda event: setattr(self, "_page", event.value - 1))

    def _aside(self) -> tuple[list[str], list[str], list[str]]:
        rows = self.workspace.rows.values()
        simulated = [row.name for row in rows if row.cell("simulated")]
        maxima = {name for row in rows for name in row.cell("mvc").split(";") if name}
        return self.workspace.removed, simulated, sorted(maxima)

    def _show_aside(self, shown: tuple[list[str], list[str], list[str]]) -> None:
        removed, simulated, maxima = shown
        if maxima:
            hint(f"Used as maximal contractions: {', '.join(map(title_of, maxima))}.")
        set_removed = self.workspace.set_removed
        with line():
            if simulated:
                self.button("Remove the simulated recordings", lambda: set_removed(simulated, True))
            if removed:
                text = f"Bring back {len(removed)} removed"
                self.button(text, lambda: set_removed(removed, False))


class _TableRow(RowView):
    def __init__(self, state: State, row: Row) -> None:
        super().__init__(state, row)
        with html.tr():
            with html.th(scope="row"):
                html.a(row.title, href=f"/recording/{row.id}")
                if row.cell("simulated"):
                    html.span("simulated").classes("tag")
            for column, title in (("subject", "Person"), ("condition", "Condition")):
                with html.td(**{"data-title": title}).classes("cell"):
                    self._cell(column, f"{title} of {row.title}")
            with html.td().classes("findings"):
                follow(self._outcome, self._show_outcome)
            with html.td().classes("remove"):
                self.button("Remove", self._remove, f"Remove {row.title}").classes("quiet")

    def _cell(self, column: str, name: str) -> None:
        self.field(
            "", lambda: self.row.cell(column), lambda text: self.edit(**{column: text}), name
        )

    def _remove(self) -> None:
        self.workspace.set_removed([self.row.name], True)

    def _outcome(self) -> Outcome | int | None:
        return self.findings.outcome(self.row.id) or self.findings.percent(self.row.id)

    def _show_outcome(self, outcome: Outcome | int | None) -> None:
        if not isinstance(outcome, Outcome):
            hint("Waiting" if outcome is None else f"Analysing, {outcome} %")
            return
        analysis = outcome.analysis
        for muscle in analysis.tables["muscles"].to_dict("records") if analysis else ():
            with html.div().classes("muscle"):
                verdict(Verdict(muscle["finding"], TONES[muscle["finding"]]))
                html.span(muscle["channel"])
                html.span(_size(muscle)).classes("hint")
        if analysis and "reference" in analysis.tables["muscles"]:
            hint(f"Against {title_of(self.row.cell('reference'))}")
        if analysis and analysis.notes:
            count = len(analysis.notes)
            hint(f"{counted(count, 'note')} on the data")
        Questions(self.state, self.row).ask(outcome)


def _size(muscle: dict) -> str:
    """The change of median frequency on which the finding rests, and any onset."""
    change = muscle.get("mf_vs_reference_percent", math.nan)
    change = muscle["mf_change_percent"] if math.isnan(change) else change
    parts = [] if math.isnan(change) else [f"median frequency {signed(change)} %"]
    parts += [] if math.isnan(muscle["onset_s"]) else [f"from {muscle['onset_s']:.0f} s"]
    return ", ".join(parts)
