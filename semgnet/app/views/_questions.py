"""What a file leaves open, asked where the file is shown."""

from collections.abc import Sequence

from nicegui import html

from semgnet.app._jobs import Outcome
from semgnet.app._workspace import Row
from semgnet.app.views._view import RowView, hint, line, select, text_field, whenever
from semgnet.errors import InputError
from semgnet.io import typed_seconds

RATE = "Sampling rate (Hz)"


def rate_cell(text: str) -> str:
    """A typed sampling rate, with a decimal point."""
    # "2,000" may be two thousand or two, and no EMG is sampled at 2 Hz.
    if ":" in text or (rate := typed_seconds(text)) is None or rate < 10:
        raise InputError(f"{text!r} is no sampling rate; write it in Hz, such as 2000.")
    return f"{rate:.10g}"


def channels_cell(chosen: Sequence[str], every: Sequence[str], before: str) -> str:
    """The cell for these of `every` channel. One that had a new name `before` keeps it."""
    if not chosen:
        raise InputError("Choose at least one muscle.")
    renamed = {word.rpartition("=")[0]: word for word in before.split(";")}
    # A cell cannot hold a name with a semicolon, but it takes the channel's number.
    words = (str(every.index(name) + 1) if ";" in name else name for name in chosen)
    return ";".join(renamed.get(word, word) for word in words)


class Questions(RowView):
    """Asks for what would help an outcome."""

    def ask(self, outcome: Outcome) -> None:
        """Show the question, or else the problem; nothing if there is neither."""
        problem = self.state.worded(outcome.problem, self.row)
        match outcome.question:
            case "gas":
                hint("This is a gas-exchange file. Attach it to its recording under Label.")
            case "rate":
                html.p("This file does not say its sampling rate.").classes("problem")
                self._ask_rate(outcome, "Use this rate")
            case "times":
                html.p(problem).classes("problem")
                self._ask_rate(outcome, "Ignore the file's times", ignore_time="true")
            case "muscles":
                self._ask_muscles(outcome, problem)
            case _ if problem:
                html.p(f"No finding: {problem}").classes("problem")

    def _ask_rate(self, outcome: Outcome, action: str, **more: str) -> None:
        def give(rows: list[Row]) -> None:
            self.workspace.edit(rows, fs=rate_cell(rate.value.strip()), **more)

        def alike() -> list[Row]:
            own = ((row, self.findings.outcome(key)) for key, row in self.workspace.rows.items())
            return [row for row, found in own if found and found.question == outcome.question]

        async def give_to_all() -> None:
            await self.findings.settled()
            give(alike())

        with line():
            rate = text_field(RATE, self.row.cell("fs")).props("inputmode=decimal")
            rate.on("keydown.enter", lambda: self.attempt(give, [self.row]))
            self.button(action, lambda: give([self.row])).classes("main")
            others = self.button("For all such files", give_to_all)
            whenever(lambda: len(alike()) > 1, others.set_visibility)

    def _ask_muscles(self, outcome: Outcome, problem: str) -> None:
        def give() -> None:
            self.edit(channels=channels_cell(box.value, every, self.row.cell("channels")))

        every, analysis = outcome.channels, outcome.analysis
        taken = list(analysis.tables["muscles"]["channel"]) if analysis else []
        html.p("It is not clear which channels are muscles.").classes("problem")
        if problem:
            hint(problem)
        with line():
            box = select("Muscles", list(every), taken, multiple=True)
            self.button("Use these muscles", give).classes("main")
