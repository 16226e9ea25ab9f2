"""One recording: its findings, its plot, and the choices that they follow."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from nicegui import html

from semgnet.analysis import Analysis
from semgnet.analysis.fatigue import Spans, efforts_in
from semgnet.app._catalogue import seconds_cell
from semgnet.app._efforts import effort_cells, with_another, with_edge
from semgnet.app._jobs import Outcome, Task
from semgnet.app._state import State
from semgnet.app._workspace import Row, title_of
from semgnet.app.views._figures import Scene
from semgnet.app.views._questions import RATE, Questions, channels_cell, rate_cell
from semgnet.app.views._results import download_buttons
from semgnet.app.views._timeline import TimelineView
from semgnet.app.views._view import fold, follow, line, notice, seconds, table, verdict
from semgnet.errors import InputError
from semgnet.findings import FATIGUE
from semgnet.report import TONES, Verdict, efforts_table, findings_table, guide
from semgnet.report.analysis import SIMULATED
from semgnet.wording import model_cautions


class RecordingView(TimelineView):
    """Every edit is saved at once, and the finding follows it."""

    advice = (
        "Drag a thick upright line to move the end of an effort; grey is rest. Drag across the "
        "plot to zoom in. MDF is the median frequency."
    )

    def __init__(self, state: State, row: Row) -> None:
        super().__init__(state, row)
        self.add_heading("/recording")
        if row.cell("simulated"):
            notice(SIMULATED)
        follow(self._answer, self._show_answer).props("role=status").classes("verdicts")
        self.once_open(self.add_plot)
        follow(lambda: self.signals is not None, self._show_choices)
        follow(lambda: self.analysis, self._show_tables)

    def scene(self, plain: Scene) -> Scene:
        """The efforts' ends are the handles."""
        efforts, marks = self._efforts(), {}
        for view in plain.analysis.views if plain.analysis else ():
            if view.muscle.channel == plain.muscle and not math.isnan(view.judgement.onset_s):
                kind = "Fatigue" if view.judgement.finding == FATIGUE else "Possible fatigue"
                marks[f"{kind} begins"] = view.judgement.onset_s
        handles = [end for span in efforts for end in span]
        force = self.row.cell("force_channel")
        return replace(plain, efforts=efforts, handles=handles, marks=marks, force=force)

    def move(self, handle: int, time_s: float) -> None:
        """Move one end of an effort."""
        assert self.signals
        self._set_efforts(with_edge(self._efforts(), handle, time_s, self.signals.duration_s))

    def _efforts(self) -> Spans:
        with suppress(InputError):  # the outcome says what is wrong with the cell
            if given := efforts_in(self.row.cell("efforts_s")):
                return given
        found = self.analysis.tables["efforts"] if self.analysis else None
        return (
            [] if found is None else sorted({*zip(found["start_s"], found["end_s"], strict=True)})
        )

    def _set_efforts(self, spans: Spans) -> None:
        self.edit(**effort_cells(spans, self.row.cells))

    def _answer(self) -> tuple[Outcome | int, str]:
        key = self.row.id
        return self.findings.outcome(key) or self.findings.percent(key) or 0, self.muscle

    def _show_answer(self, shown: tuple[Outcome | int, str]) -> None:
        outcome, muscle = shown
        busy = (
            None if isinstance(outcome, Outcome) else Verdict(f"Analysing, {outcome} %", "unknown")
        )
        if analysis := self.analysis:
            own = analysis.tables["muscles"].set_index("channel").loc[muscle]
            state = busy or Verdict(own["finding"], TONES[own["finding"]])
            with html.p().classes(f"answer {state.tone}"):
                verdict(state)
                # An outdated sentence keeps its room, or the plot would jump under the pointer.
                html.span(f" {muscle}: {own['conclusion']}").classes("outdated" if busy else "")
            for caution in model_cautions(analysis.settings["model"]):
                notice(caution)
        elif busy:
            verdict(busy)
        if isinstance(outcome, Outcome):
            Questions(self.state, self.row).ask(outcome)

    def _show_choices(self, is_open: bool) -> None:
        if is_open:
            html.h2("Efforts")
            follow(lambda: len(self._efforts()), self._show_efforts).classes("efforts")
            with line():
                self.button("Add an effort", self._add_effort)
                self.button("Find the efforts again", lambda: self.edit(efforts_s=""))
            html.h2("Channels")
        with line().classes("choices"):
            if is_open:
                self.choice("Muscles", self._channels, self._chosen, self._choose, multiple=True)
                self._cell_choice("Force", "force_channel", self._channels)
                self._cell_choice("Fresh reference", "reference", self._references)
            if is_open or self.row.cell("fs"):
                rate = self.field(RATE, lambda: self.row.cell("fs"), self._set_rate)
                rate.props["placeholder"] = "as in the file"

    def _cell_choice(self, label: str, column: str, others: Callable[[], dict[str, str]]) -> None:
        def options() -> dict[str, str]:
            now = self.row.cell(column)
            return {"": "none"} | others() | ({now: title_of(now)} if now else {})

        self.choice(
            label, options, lambda: self.row.cell(column), lambda v: self.edit(**{column: v})
        )

    def _show_efforts(self, count: int) -> None:
        for at in range(count):
            with line():
                html.strong(str(at + 1))
                for edge, word in enumerate(("Start", "End"), 2 * at):
                    value, commit = partial(self._edge, edge), partial(self._type_edge, edge)
                    self.field(f"{word} (s)", value, commit, f"{word} of effort {at + 1}")
                if count > 1:
                    delete = partial(self._delete_effort, at)
                    self.button("Delete", delete, f"Delete effort {at + 1}").classes("quiet")

    def _edge(self, edge: int) -> str:
        spans = self._efforts()
        return seconds_cell(spans[edge // 2][edge % 2]) if edge < 2 * len(spans) else ""

    def _type_edge(self, edge: int, text: str) -> None:
        self.move(edge, seconds(text))

    def _add_effort(self) -> None:
        self._set_efforts(with_another(self._efforts(), self.span_s))

    def _delete_effort(self, at: int) -> None:
        self._set_efforts([span for own, span in enumerate(self._efforts()) if own != at])

    def _channels(self) -> dict[str, str]:
        return {name: name for name in (self.signals.channels if self.signals else ())}

    def _chosen(self) -> list[str]:
        channels = self.signals.channels if self.signals else {}
        if not (words := list(filter(None, self.row.cell("channels").split(";")))):
            force = self.row.cell("force_channel")
            return [name for name, own in channels.items() if own.is_emg and name != force]
        # A study may name them by number or by their array, which only the reader resolves.
        return words if set(words) <= set(channels) or not self.analysis else self.muscles

    def _choose(self, names: list[str]) -> None:
        self.edit(channels=channels_cell(names, list(self._channels()), self.row.cell("channels")))

    def _references(self) -> dict[str, str]:
        """That person's other recordings come first."""
        own = self.row
        rows = [row for row in self.findings.usable() if row.cell("emg") != own.cell("emg")]
        rows.sort(key=lambda row: row.cell("subject") != own.cell("subject"))
        alike = (row for row in rows if row.cell("simulated") == own.cell("simulated"))
        return {row.cell("emg"): title_of(row.cell("emg")) for row in alike}

    def _set_rate(self, text: str) -> None:
        self.edit(**({"fs": rate_cell(text)} if text else {"fs": "", "ignore_time": ""}))

    def _show_tables(self, analysis: Analysis | None) -> None:
        if not analysis:
            return
        html.h2("Findings")
        table(shown := findings_table(analysis))
        if (efforts := efforts_table(analysis)) != shown:
            table(efforts)
        if notes := [self.state.worded(note, self.row) for note in analysis.notes]:
            fold("Notes on the data", notes, opened=True)
        fold("How to read this", map(self.state.worded, guide(analysis)))
        html.h2("Download")
        with line():
            download_buttons(self, self._task, PurePosixPath(self.row.title).stem)

    async def _task(self) -> Task:
        return self.findings.task([self.row])
