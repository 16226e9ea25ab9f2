"""A recording's plot, with the choice of muscle, zoom down to the samples, and handles to drag."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import html, run, ui
from nicegui.events import GenericEventArguments

from semgnet.analysis import Analysis
from semgnet.app._signals import Signals
from semgnet.app._state import State
from semgnet.app._workspace import Row
from semgnet.app.views._figures import Scene, timeline
from semgnet.app.views._view import RowView, follow, hint, line, named, plain_button, whenever
from semgnet.errors import InputError

_Picture = tuple[Scene, tuple[float, float], int]
_SHORTEST_S = 0.02
_HANDLE = re.compile(r"shapes\[(\d+)\]\.x[01]")
# Title, factor on the width, and shift in widths.
_MOVES = (("Zoom in", 0.25, 0), ("Zoom out", 4, 0), ("Earlier", 1, -0.5), ("Later", 1, 0.5))


class TimelineView(RowView):
    """A view of a recording with its plot. A subclass gives the scene, and takes the drags.

    Attributes:
        signals: None until the file is open, and if it cannot be.
        span_s: What the plot shows.
        advice: What can be done in the plot.
    """

    advice = ""

    def __init__(self, state: State, row: Row) -> None:
        super().__init__(state, row)
        self.findings.first = row.id
        self.signals: Signals | None = None
        self.span_s = (0.0, 1.0)
        self._analysis: Analysis | None = None
        self._muscle, self._drags = "", 0

    def scene(self, plain: Scene) -> Scene:
        """The scene to draw, given one without handles or marks."""
        raise NotImplementedError

    def move(self, handle: int, time_s: float) -> None:
        """Take note that a handle was dragged."""
        raise NotImplementedError

    def click(self, time_s: float) -> None:
        """Take note of a click in the plot."""

    @property
    def analysis(self) -> Analysis | None:
        """The row's; while a new one is under way, the one before."""
        if outcome := self.findings.outcome(self.row.id):
            self._analysis = outcome.analysis
        return self._analysis

    @property
    def muscles(self) -> list[str]:
        """Those analysed; or without an analysis, every channel."""
        if analysis := self.analysis:
            return [view.muscle.channel for view in analysis.views]
        return list(self.signals.channels) if self.signals else []

    @property
    def muscle(self) -> str:
        """The one that is drawn."""
        muscles = self.muscles
        return self._muscle if self._muscle in muscles else next(iter(muscles), "")

    def add_heading(self, path: str) -> None:
        """The recording's name, and links under `path` to its neighbours in the table."""
        keys = list(self.workspace.rows)
        at = keys.index(self.row.id)
        with line().classes("heading"):
            html.h1(self.row.title)
            for title, other in (("Previous", at - 1), ("Next", at + 1)):
                if 0 <= other < len(keys):
                    html.a(f"{title} recording", href=f"{path}/{keys[other]}")

    def once_open(self, add: Callable[[], Any]) -> None:
        """Open the file, and then add what needs its `signals` here."""
        whenever(self._reading, self._open)
        follow(lambda: self.signals is not None, lambda is_open: is_open and add())

    def add_plot(self) -> None:
        """Put the plot and its buttons on the page."""

        async def draw(picture: _Picture | None) -> None:
            if picture and (figure := await run.io_bound(timeline, *picture[:2])):
                plot.update_figure(figure)

        with line():
            options = lambda: {name: name for name in self.muscles}  # noqa: E731
            self.choice("Show", options, lambda: self.muscle, partial(setattr, self, "_muscle"))
            for title, factor, shift in _MOVES:
                plain_button(title).on_click(partial(self._zoom, factor, shift))
            plain_button("Whole").on_click(self._show_all)
        plot = ui.plotly({}).classes("timeline").props("role=img")
        named(plot, "The signal and its median frequency over time")
        plot.on("plotly_relayout", lambda event: self._take_change(event.args))
        plot.on("plotly_click", self._take_click, js_handler="event => emit(event.points[0].x)")
        hint(self.advice)
        whenever(self._picture, draw)

    def _reading(self) -> list[str] | None:
        """None while the worker has yet to show that the file is safe to open."""
        cells = [self.row.cell(column) for column in ("fs", "ignore_time", "channels")]
        return cells if self.signals or self.findings.outcome(self.row.id) else None

    async def _open(self, reading: list[str] | None) -> None:
        signals = None
        if reading:
            with suppress(InputError):  # the outcome says why
                signals = await run.io_bound(Signals, self.findings.source(self.row))
        before, self.signals = self.signals, signals
        if self.signals and not (before and before.duration_s == self.signals.duration_s):
            self._show_all()

    def _picture(self) -> _Picture | None:
        if not self.signals:
            return None
        plain = Scene(self.signals, self.muscle, self.analysis, (), {})
        scene = self.scene(replace(plain, is_simulated=bool(self.row.cell("simulated"))))
        # A drag that is refused changes nothing else, and its handle must go back.
        return scene, self.span_s, self._drags

    async def _take_click(self, event: GenericEventArguments) -> None:
        await self.attempt(self.click, self._within(event.args))

    async def _take_change(self, change: dict[str, Any]) -> None:
        if "xaxis.autorange" in change:
            self._show_all()
        elif ends := [change[key] for key in ("xaxis.range[0]", "xaxis.range[1]") if key in change]:
            if len(ends) == 1:
                ends.append(self.span_s["xaxis.range[0]" in change])
            self._show((ends[0] + ends[1]) / 2, abs(ends[1] - ends[0]))
        moved = [(int(m[1]), x) for key, x in change.items() if (m := _HANDLE.fullmatch(key))]
        picture = self._picture()
        if moved and picture and moved[0][0] < len(handles := picture[0].handles):
            # A line may be taken by one of its ends, which leaves the other behind.
            handle, time_s = max(moved, key=lambda own: abs(own[1] - handles[own[0]]))
            await self.attempt(self.move, handle, self._within(time_s))
        self._drags += bool(moved)

    def _within(self, time_s: float) -> float:
        """A time from the plot, inside the recording and as exact as the zoom allows."""
        assert self.signals
        digits = 1 if self.span_s[1] - self.span_s[0] > 10 else 2
        return min(max(round(time_s, digits), 0.0), round(self.signals.duration_s, 3))

    def _zoom(self, factor: float, shift: float) -> None:
        width = self.span_s[1] - self.span_s[0]
        self._show(sum(self.span_s) / 2 + shift * width, factor * width)

    def _show(self, middle_s: float, width_s: float) -> None:
        whole_s = self.signals.duration_s if self.signals else 1.0
        width_s = min(max(width_s, _SHORTEST_S), whole_s)
        start_s = min(max(middle_s - width_s / 2, 0), whole_s - width_s)
        self.span_s = (start_s, start_s + width_s)

    def _show_all(self) -> None:
        self._show(0, float("inf"))
