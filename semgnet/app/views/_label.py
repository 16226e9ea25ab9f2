"""Marking when fatigue began, by eye or from gas exchange, for `semgnet train`."""

import math
from dataclasses import replace

from nicegui import html, ui
from nicegui.events import GenericEventArguments

from semgnet._common.output import unused_path
from semgnet.app import _jobs as jobs
from semgnet.app._catalogue import seconds_cell
from semgnet.app._jobs import VSlope
from semgnet.app._state import State
from semgnet.app._studies import labelled, training_command
from semgnet.app._workspace import Row, title_of
from semgnet.app.views._figures import Scene, v_slope
from semgnet.app.views._questions import Questions
from semgnet.app.views._timeline import TimelineView
from semgnet.app.views._view import (
    command,
    file_button,
    follow,
    hint,
    line,
    named,
    notice,
    seconds,
    whenever,
)
from semgnet.errors import InputError
from semgnet.report import threshold_verdict
from semgnet.stats import FEWEST_PEOPLE

_ONSET = "fatigue_onset_s"


class LabelView(TimelineView):
    """It shows no finding: a label that follows the model would teach a new one nothing."""

    advice = "Click where fatigue begins, or drag its line. Drag across the plot to zoom in."

    def __init__(self, state: State, row: Row) -> None:
        super().__init__(state, row)
        self._gas: VSlope | str | None = None  # or why it cannot be read
        self.add_heading("/label")
        follow(self._onset_s, self._show_label).props("role=status")
        follow(lambda: self.findings.outcome(row.id), self._show_problem)
        self.once_open(self._add_controls)
        html.h2("Train")
        follow(self._training, self._show_training)

    def scene(self, plain: Scene) -> Scene:
        """The onset is the handle."""
        onset_s, vt1_s = self._onset_s(), self._vt1_s()
        handles = [] if onset_s in (None, math.inf) else [onset_s or 0.0]
        marks = {} if vt1_s is None else {"VT1": vt1_s}
        return replace(plain, handles=handles, marks=marks, is_judged=False)

    def move(self, handle: int, time_s: float) -> None:
        """Move the onset."""
        self._set_onset(time_s)

    def click(self, time_s: float) -> None:
        """Set the onset."""
        self._set_onset(time_s)

    def _add_controls(self) -> None:
        with line():
            self.field("Onset (s)", lambda: self.row.cell(_ONSET), self._type_onset)
            self.button("Never fatigued", lambda: self._set_onset(math.inf))
            self.button("No label", lambda: self.edit(fatigue_onset_s=""))
        with html.div().classes("beside"):
            with html.div():
                self.add_plot()
            with html.div():
                self._add_gas()

    def _onset_s(self) -> float | None:
        cell = self.row.cell(_ONSET)
        return math.inf if cell == "never" else float(cell) if cell else None

    def _offset_s(self) -> float:
        return float(self.row.cell("gas_offset_s") or 0)

    def _vt1_s(self) -> float | None:
        """On the EMG's clock."""
        vt1_s = self._gas.threshold.vt1_s if isinstance(self._gas, VSlope) else None
        return None if vt1_s is None else round(vt1_s + self._offset_s(), 1)

    def _set_onset(self, time_s: float) -> None:
        assert self.signals
        end_s = self.signals.duration_s
        if time_s < 0 or end_s + 0.001 < time_s < math.inf:
            raise InputError(
                f"{time_s:g} s lies outside the recording, which lasts {end_s:.1f} s. If it comes "
                "from the gas file, check when the cart started."
            )
        self.edit(fatigue_onset_s=seconds_cell(time_s))

    def _type_onset(self, text: str) -> None:
        if text:
            self._set_onset(math.inf if text.lower() == "never" else seconds(text))
        else:
            self.edit(fatigue_onset_s="")

    def _show_label(self, onset_s: float | None) -> None:
        text = "No label yet." if onset_s is None else f"Fatigue begins at {onset_s:g} s."
        html.p("Never fatigued." if onset_s == math.inf else text).classes("answer neutral")

    def _show_problem(self, outcome: jobs.Outcome | None) -> None:
        if not outcome:
            hint("Reading the recording")
        elif not outcome.analysis:
            Questions(self.state, self.row).ask(outcome)

    def _add_gas(self) -> None:
        with line():
            cell = lambda: self.row.cell("gas")  # noqa: E731
            self.choice("Gas file", self._gas_files, cell, lambda name: self.edit(gas=name))
            file_button("Attach a gas file", "gas", self.row.id)
        whenever(cell, self._read_gas)
        follow(lambda: self._gas, self._show_gas)

    def _gas_files(self) -> dict[str, str]:
        rows = self.workspace.rows.values()
        outcomes = ((row, self.findings.outcome(row.id)) for row in rows)
        cells = [row.name for row, outcome in outcomes if outcome and outcome.question == "gas"]
        cells += filter(None, (row.cell("gas") for row in rows))
        return {"": "none"} | {cell: title_of(cell) for cell in cells}

    async def _read_gas(self, cell: str) -> None:
        self._gas = None
        try:
            if path := cell and self.workspace.study_row(self.row).gas_path:
                self._gas = await self.state.worker.run(jobs.v_slope, path)
        except InputError as error:
            self._gas = self.state.worded(str(error))

    def _show_gas(self, gas: VSlope | str | None) -> None:
        if not isinstance(gas, VSlope):
            if gas:
                notice(gas)
            hint("A metabolic cart's export of the same test gives the ventilatory threshold, VT1.")
            return
        if gas.curves:
            plot = named(ui.plotly({}).classes("vslope").props("role=img"), "The V-slope plot")
            clicked = "event => emit(event.points[0].customdata)"
            plot.on("plotly_click", self._click_gas, js_handler=clicked)
            is_simulated = bool(self.row.cell("simulated"))
            whenever(self._on_cart_s, lambda s: plot.update_figure(v_slope(gas, s, is_simulated)))
        html.p(threshold_verdict(gas.threshold))
        if interval := gas.threshold.vt1_interval_s:
            hint(
                "A rater would likely choose from {:.0f} to {:.0f} s. Accept it, or click the "
                "point where VCO2 steepens.".format(*interval)
            )
        for caution in gas.threshold.cautions:
            notice(caution)
        with line():
            offset = lambda: self.row.cell("gas_offset_s") or "0"  # noqa: E731
            self.field("Cart started at (s)", offset, self._set_offset)
            if gas.threshold.vt1_s is not None:
                self.button("Accept VT1", self._accept).classes("main")
        hint("On the EMG's clock: negative if the cart was started first.")

    def _on_cart_s(self) -> float | None:
        return None if (onset_s := self._onset_s()) is None else onset_s - self._offset_s()

    async def _click_gas(self, event: GenericEventArguments) -> None:
        await self.attempt(self._set_onset, round(event.args + self._offset_s(), 1))

    def _accept(self) -> None:
        if (vt1_s := self._vt1_s()) is not None:
            self._set_onset(vt1_s)

    def _set_offset(self, text: str) -> None:
        was_accepted = self._onset_s() == self._vt1_s()
        self.edit(gas_offset_s=seconds_cell(seconds(text or "0")))
        if was_accepted:
            self._accept()

    def _training(self) -> tuple[list[Row], list[Row]]:
        rows = self.findings.usable()
        return rows, labelled(rows)

    def _show_training(self, shown: tuple[list[Row], list[Row]]) -> None:
        rows, done = shown
        people = len({row.cell("subject") for row in done})
        html.p(f"For training: {len(done)} of {len(rows)} recordings. People among them: {people}.")
        if done and done[0].cell("simulated"):
            notice("These are simulated, so a model of them says nothing about real muscles.")
        if people < FEWEST_PEOPLE:
            hint(f"Training needs labelled recordings of {FEWEST_PEOPLE} people or more.")
        if done:
            hint("Run this in a terminal. Then reload this page, and choose the model at its top.")
            run = unused_path(self.workspace.home / "models", "trained")
            command(training_command(self.workspace, run))
        with html.ul().classes("labels"):
            for row in rows:
                with html.li():
                    html.a(row.title, href=f"/label/{row.id}")
                    onset = row.cell(_ONSET) or "no label"
                    html.span(f" {onset} s" if onset[0].isdigit() else f" {onset}").classes("hint")
