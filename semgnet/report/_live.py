"""The terminal view of `semgnet monitor`: the alarm, a row per muscle, and the last remarks."""

from collections import deque
from collections.abc import Iterable, Sequence

from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

from semgnet.deploy.live import LiveWindow
from semgnet.preprocess import UNUSABLE
from semgnet.report._verdict import Verdict

_HISTORY = 120
_REMARKS = 5
_NAME_WIDTH = 20
_OTHER_COLUMNS_WIDTH = 42
_BARS, _ASCII_BARS = "▁▂▃▄▅▆▇█", "_.:-=+*#"
_STYLES = {"ok": "", "rest": "dim", "no_signal": "bold red"}
_ALARM = "bold white on red"
_STATES = {
    "alert": _ALARM,
    "caution": "reverse",
    "neutral": "reverse",
    "good": "bold white on blue",
}

Point = tuple[float | None, str]


def state_of(alarms: Sequence[str], silent: bool, quality: str | None) -> Verdict:
    """What to tell at a glance. `quality` is the last window's, if there is one."""
    if alarms:
        return Verdict(f"FATIGUE ALARM: {', '.join(alarms)}", "alert")
    # "No alarm" would reassure somebody whom nothing is watching.
    if silent:
        return Verdict("No input", "caution")
    if quality is None:
        return Verdict("Waiting for the first window", "unknown")
    if quality in UNUSABLE:
        return (
            Verdict("At rest", "neutral") if quality == "rest" else Verdict("No signal", "caution")
        )
    return Verdict("No alarm", "good")


class LiveView:
    """A rich renderable. `heading` stays above the table, and `footer` below."""

    def __init__(self, heading: Sequence[str], footer: str) -> None:
        self.time_s, self.silent = 0.0, False
        self.alarms: tuple[str, ...] = ()
        self._heading, self._footer = heading, footer
        self._windows: deque[LiveWindow] = deque(maxlen=_HISTORY)
        self._remarks: deque[str] = deque(maxlen=_REMARKS)

    def add(self, event: LiveWindow | str) -> None:
        """Show a finished window, or a remark."""
        if isinstance(event, str):
            self._remarks.append(event)
        else:
            self._windows.append(event)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield from (_text(line, "dim") for line in self._heading)
        yield ""
        yield Text.assemble(f" {int(self.time_s)} s  ", self._state(), self._spectrum())
        yield ""
        if self._windows:
            yield self._table(options)
            yield ""
        yield from (_text(remark) for remark in self._remarks)
        yield _text(self._footer, "dim")

    def _spectrum(self) -> Text:
        """Of the muscle that has slowed most, which a mean over fresh ones would hide."""
        muscles = self._windows[-1].muscles if self._windows else {}
        slower = {
            name: own.compression_percent
            for name, own in muscles.items()
            if own.compression_percent is not None
        }
        if not slower:
            return Text()
        name = max(slower, key=slower.__getitem__)
        where = f" in {name}" if len(slower) > 1 else ""
        return _text(f"  Spectrum slower by {slower[name]:z.0f} %{where}")

    def _state(self) -> Text:
        quality = self._windows[-1].quality if self._windows else None
        words, tone = state_of(self.alarms, self.silent, quality)
        return _text(f"  {words}  ", _STATES[tone]) if tone in _STATES else Text(words)

    def _table(self, options: ConsoleOptions) -> Table:
        last = self._windows[-1]
        name_width = min(_NAME_WIDTH, max(len("Muscle"), *map(len, last.muscles)))
        length = max(1, min(_HISTORY, options.max_width - name_width - _OTHER_COLUMNS_WIDTH))
        shown, bars = list(self._windows)[-length:], _ASCII_BARS if options.ascii_only else _BARS
        table = Table(box=None)
        table.add_column("Muscle", width=name_width, no_wrap=True)
        table.add_column("Signal", width=9)
        for title, width in (("RMS", 8), ("MF Hz", 5), ("Fatigue", 7)):
            table.add_column(title, width=width, justify="right")
        table.add_column("Last windows", width=length, no_wrap=True)

        def add(name: Text, points: list[Point], rms: str = "", mf: str = "") -> None:
            probability, quality = points[-1]
            known = probability is not None and quality not in UNUSABLE
            signal = Text(quality.replace("_", " "), _STYLES.get(quality, "yellow"))
            share = f"{probability:.0%}" if known else "-"
            table.add_row(name, signal, rms, mf, share, _sparkline(points, bars))

        add(Text("All", "bold"), [(window.probability, window.quality) for window in shown])
        for name, now in last.muscles.items():
            points = [(w.muscles[name].probability, w.muscles[name].quality) for w in shown]
            rms = "-" if now.mf_hz is None else f"{now.rms:.4g}"
            add(
                _text(name, _ALARM if now.alarm else ""),
                points,
                rms,
                "-" if now.mf_hz is None else f"{now.mf_hz:.0f}",
            )
        return table


def _sparkline(points: Iterable[Point], bars: str) -> Text:
    line = Text()
    for probability, quality in points:
        if probability is None or quality in UNUSABLE:
            line.append(" ")
        else:
            bar = bars[min(int(probability * len(bars)), len(bars) - 1)]
            line.append(bar, "dark_orange" if probability >= 0.5 else "dodger_blue1")
    return line


def _text(words: str, style: str = "") -> Text:
    """Users' words, neither as markup nor as control characters."""
    return Text("".join(filter(str.isprintable, words)), style)
