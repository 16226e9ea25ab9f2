"""Choosing a device or a replay, and starting the monitor on it."""

from dataclasses import replace

from nicegui import background_tasks, html, run, ui

from semgnet.app._live import Device, Session
from semgnet.app._state import State
from semgnet.app.views._display import Display
from semgnet.app.views._questions import RATE, rate_cell
from semgnet.app.views._view import View, follow, hint, line, notice, select, text_field, whenever
from semgnet.deploy.live import lsl_streams, serial_ports
from semgnet.errors import InputError
from semgnet.study import Source

_KINDS = {"serial": "Serial port", "lsl": "LSL stream", "replay": "Replay a recording"}
_SPEEDS = {1: "real time", 5: "5 times", 20: "20 times"}


class LiveView(View):
    """The form, or while the monitor runs its display."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._earlier = None if state.is_live else state.session
        html.h1("Live").classes("unseen")
        # A session may start and fail between two looks.
        follow(lambda: (state.session, state.is_live), self._show)

    def _show(self, shown: tuple[Session | None, bool]) -> None:
        session, is_live = shown
        if is_live and session:
            Display(self.state, session)
            return
        saved = self.state.saved_rows()
        if session and session.problem:
            notice(self.state.worded(session.problem)).props("role=alert")
        elif saved and session is not self._earlier:
            ui.navigate.to(f"/recording/{saved[-1].id}")
        elif session:
            hint(f"The monitor on {session.device.name} has ended.")
        for row in saved:
            with html.p("Saved: "):
                html.a(row.title, href=f"/recording/{row.id}")
        _Form(self.state)


class _Form(View):
    """It opens with the last session's choices."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        last = state.session.device if state.session else Device("serial", "", Source(""))
        typed = Device(last.kind, "", Source("")) if last.kind == "replay" else last
        self._kind = ui.radio(_KINDS, value=last.kind).props("inline aria-label=Source")
        with line().classes("choices") as device:
            self._name = text_field("Port or stream", typed.name)
            self.button("Look for devices", self._look)
            self._found = html.span().classes("line").props("role=status")
        with line().classes("choices") as signal:
            self._fs = text_field(RATE, f"{typed.source.fs:.10g}" if typed.source.fs else "")
            self._baud = text_field("Baud", str(typed.baud))
            self._muscles = text_field("Muscles", ", ".join(typed.source.channels or ()))
            self._muscles.props["placeholder"] = "all, or names or numbers"
        with line().classes("choices") as replay:
            self._file = select("Recording", {})
            self._speed = select("Speed", _SPEEDS, last.speed)
        with line().classes("choices"):
            self._reference = select("Fresh reference", {"": "none"}, "")
            self._saves = ui.checkbox("Save the signal")
        self.button("Start", self._start).classes("main large")
        hint("Start with fresh muscles at work, or choose a recording of them as the reference.")

        def show(kind: str) -> None:
            for part, is_shown in (
                (device, kind != "replay"),
                (signal, kind != "replay"),
                (self._baud, kind == "serial"),
                (replay, kind == "replay"),
            ):
                part.set_visibility(is_shown)
            self._found.clear()
            self._saves.value = kind != "replay"

        show(last.kind)
        self._kind.on_value_change(lambda event: show(event.value))
        whenever(lambda: {row.id: row.title for row in self.findings.usable()}, self._offer)

    def _offer(self, titles: dict[str, str]) -> None:
        for box, options in ((self._file, titles), (self._reference, {"": "none"} | titles)):
            value = box.value if box.value in options else next(iter(options), None)
            box.set_options(options, value=value)

    async def _look(self) -> None:
        names = await run.io_bound(lsl_streams if self._kind.value == "lsl" else serial_ports)
        with self._found.clear():
            for name in names:
                self.button(name, lambda name=name: self._name.set_value(name))  # type: ignore[misc]
            if not names:
                html.span("None found. Plug the device in, or start its stream.").classes("hint")
        if len(names) == 1:
            self._name.value = names[0]

    def _start(self) -> None:
        reference = self.workspace.rows.get(self._reference.value)
        session = self.state.monitor(self._device(), reference, self._saves.value)
        background_tasks.create(self.attempt(lambda: session))

    def _device(self) -> Device:
        kind, name, rate = self._kind.value, self._name.value.strip(), self._fs.value.strip()
        if kind == "replay":
            if not (row := self.workspace.rows.get(self._file.value)):
                raise InputError("There is nothing to replay yet; drop a recording on this page.")
            replayed = Device(kind, row.title, self.findings.source(row), speed=self._speed.value)
            return replace(replayed, is_simulated=bool(row.cell("simulated")))
        if not name:
            raise InputError("Name the port or stream, or press “Look for devices”.")
        if not (baud := self._baud.value.strip()).isdecimal() or not int(baud):
            raise InputError(f"Baud is {baud!r}; give a speed such as 115200.")
        muscles = [word.strip() for word in self._muscles.value.split(",") if word.strip()]
        return Device(
            kind, name, Source(name, float(rate_cell(rate)) if rate else None, muscles), int(baud)
        )
