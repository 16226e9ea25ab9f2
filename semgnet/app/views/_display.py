"""The running monitor, large enough to read from a bicycle."""

from typing import NamedTuple

import numpy as np
from nicegui import html, ui

from semgnet.app._live import SHOWN_S, Session
from semgnet.app._signals import zigzag
from semgnet.app._state import State
from semgnet.app.views._view import (
    View,
    follow,
    hint,
    line,
    notice,
    plain_button,
    verdict,
    whenever,
)
from semgnet.preprocess import UNUSABLE
from semgnet.report import Verdict, state_of
from semgnet.report.analysis import SIMULATED

_MOST_TRACES = 16
_TRACE_COLUMNS, _TRACE_HEIGHT = 250, 100
_FAULTS = {
    "no_signal": "No signal: check the electrode",
    "clipped": "Clipping: check the electrode, or lower the gain",
}
_HUM = "Mains hum: check for a loose electrode"
_LOST = "Nothing is arriving from the device. Check its cable or battery; the monitor waits for it."


class _Reading(NamedTuple):
    state: Verdict
    fault: str = ""
    number: str = "\N{EN DASH}"
    of: str = ""


class Display(View):
    """The alarm, a card for each muscle, the buttons, and the monitor's last remarks."""

    def __init__(self, state: State, session: Session) -> None:
        super().__init__(state)
        self._session = session
        self._has_sound = False
        follow(self._alarm, self._show_alarm).props("role=alert")
        follow(self._cautions, lambda texts: [notice(text) for text in texts])
        follow(lambda: session.names, self._show_cards).classes("cards")
        with line().classes("controls"):
            plain_button("Stop").classes("main large").on_click(session.stop)
            plain_button("Reset the baseline").classes("large").on_click(session.reset_baseline)
            saving = self.button("", lambda: state.set_saving(not session.saving)).classes("large")
            sound = ui.switch("Sound", on_change=lambda on: setattr(self, "_has_sound", on.value))
            # A browser lets a page sound only after a click of the user's own.
            sound.on("update:model-value", js_handler="isOn => isOn && semgnet.beep(1)")
        whenever(lambda: "Stop saving" if session.saving else "Start saving", saving.set_text)
        follow(self._facts, hint).classes("facts")
        follow(lambda: session.remarks, self._show_remarks)
        ui.run_javascript("semgnet.keepAwake()")

    def _alarm(self) -> Verdict:
        session, window = self._session, self._session.window
        alarms = session.watch.alarms if session.watch else ()
        return state_of(alarms, session.is_silent, window.quality if window else None)

    def _show_alarm(self, shown: Verdict) -> None:
        words, tone = shown
        html.p(words).classes(f"banner {tone}")
        if tone in ("alert", "caution") and self._has_sound:
            ui.run_javascript(f"semgnet.beep({3 if tone == 'alert' else 1})")

    def _cautions(self) -> list[str]:
        session = self._session
        own = {_LOST: session.is_silent, SIMULATED: session.device.is_simulated}
        return [*(text for text, holds in own.items() if holds), *session.cautions]

    def _facts(self) -> str:
        session = self._session
        minutes, seconds = divmod(int(session.watch.time_s if session.watch else 0), 60)
        saving = f"Saving as {session.saving.name}." if session.saving else "Not saving."
        return f"{session.device.name}, {minutes}:{seconds:02d}. {saving}"

    def _show_remarks(self, remarks: tuple[str, ...]) -> None:
        with html.ul().classes("hint"):
            for remark in reversed(remarks):
                html.li(self.state.worded(remark))

    def _show_cards(self, names: tuple[str, ...]) -> None:
        for row, name in enumerate(names):
            with html.section().classes("card"):
                html.h2(name)
                follow(lambda name=name: self._reading(name), _show_reading)  # type: ignore[misc]
                if row < _MOST_TRACES:
                    self._add_trace(row)

    def _reading(self, name: str) -> _Reading:
        session, window = self._session, self._session.window
        if not window:
            return _Reading(Verdict("Waiting", "unknown"))
        muscle = window.muscles[name]
        state = state_of((), session.is_silent, muscle.quality)
        state = Verdict("ALARM", "alert") if muscle.alarm else state
        if session.is_silent:
            return _Reading(state)
        is_humming = session.watch and name in session.watch.humming
        reading = _Reading(state, _HUM if is_humming else _FAULTS.get(muscle.quality, ""))
        if muscle.quality not in UNUSABLE and muscle.compression_percent is not None:
            return reading._replace(number=f"{muscle.compression_percent:z.0f} %", of="slowing")
        if muscle.quality not in UNUSABLE and muscle.probability is not None:
            return reading._replace(number=f"{100 * muscle.probability:.0f} %", of="probability")
        return reading

    def _add_trace(self, row: int) -> None:
        box = f"0 0 {_TRACE_COLUMNS} {_TRACE_HEIGHT}"
        with html.svg(viewBox=box, preserveAspectRatio="none", role="img") as drawing:
            path = ui.element("path")
        drawing.props["aria-label"] = f"The signal of the last {SHOWN_S:g} seconds"
        ui.timer(0.2, lambda: path.props.update(d=self._trace(row)))

    def _trace(self, row: int) -> str:
        """An SVG path, on a scale that the signal fills."""
        x, fs = self._session.recent[row], self._session.fs
        times, values = zigzag(x, fs, SHOWN_S - len(x) / fs, _TRACE_COLUMNS)
        if not (known := np.isfinite(values)).any():
            return ""
        values = values[known] - np.median(x[np.isfinite(x)])
        heights = _TRACE_HEIGHT / 2 * (1 - 0.95 * values / (np.abs(values).max() or 1))
        places = zip(times[known] * _TRACE_COLUMNS / SHOWN_S, heights, strict=True)
        return "M" + " ".join(f"{across:.1f},{up:.0f}" for across, up in places)


def _show_reading(reading: _Reading) -> None:
    verdict(reading.state)
    with html.p(reading.number).classes("number"):
        html.small(f" {reading.of}\N{NO-BREAK SPACE}")
    if reading.fault:
        notice(reading.fault)
