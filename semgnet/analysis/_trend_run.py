"""The work of `trend` on each recording, one muscle at a time."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from semgnet._common.series import rows_of
from semgnet.analysis._course import Course
from semgnet.analysis._effort_tables import Measured, MuscleRows, Row
from semgnet.analysis._muscle import Signal
from semgnet.analysis._plan import GivenEfforts, Plan
from semgnet.analysis._references import Force, Maxima, without_force
from semgnet.analysis._result import Muscle, Outline, TimeFrequency, spectrogram
from semgnet.analysis._series import Series, seconds
from semgnet.analysis._windows import Bounds, Windowing
from semgnet.errors import InputError
from semgnet.io._numbers import is_missing
from semgnet.recording import Recording
from semgnet.study._batch import Batch, Segment
from semgnet.study._sources import AnySource, Entry, as_source, is_single

_UNITS = {"mf": "Hz", "mpf": "Hz", "zc": "1/s", "ssc": "1/s", "dimitrov": "Hz^-6"}
_AMPLITUDE_UNITS = {"rms": "{}", "mav": "{}", "iemg": "{} s", "wl": "{}/s"}
_ENVELOPE_S, _ENVELOPE_STEP_S = 0.1, 0.02


@dataclass(frozen=True)
class Choices:
    """The arguments of `trend`, checked."""

    indices: list[str]
    windowing: Windowing
    band: tuple[float, float]
    notch_hz: float | None
    stages_s: Sequence[float]
    confidence: float
    efforts: GivenEfforts
    force: str | None
    mvc: str | Path | Recording | None
    envelope: bool
    max_plots: int
    threads: int


@dataclass(frozen=True, eq=False)
class TrendView:
    """A muscle's filtered signal, its spectrogram, each effort's lines, and its references."""

    muscle: Muscle
    outline: Outline
    spectrogram: TimeFrequency | None
    lines: pd.DataFrame
    force: tuple[str, str | None, Outline] | None
    maximum: float | None


class TrendRun:
    """Checks the recordings when made; `measure` then gathers rows and views from each."""

    def __init__(self, source: AnySource, choices: Choices) -> None:
        self._choices, self._single = choices, is_single(as_source(source).origin)
        self._prepare = partial(Signal.of, band=choices.band, notch_hz=choices.notch_hz)
        self._maxima = Maxima(choices.mvc, self._prepare)
        self._forces: dict[str, str] = {}
        self._lacking: dict[str, list[str]] = defaultdict(list)
        self.batch = Batch(
            source,
            notch_hz=choices.notch_hz,
            handled=["hum"] if choices.notch_hz is None else [],
            in_blocks=True,
            adjust=self._adjust,
        )
        if choices.force and not self._forces:
            raise InputError(self._lacking["force"][0])
        people = {entry.row.subject for entry in self.batch.entries if entry.row}
        if choices.mvc is not None and len(people) > 1:
            raise InputError(
                "--mvc is one person's maximum, and the study has several people; "
                "name each row's MVC file in a column `mvc`."
            )
        self._series = Series(self.batch, choices.stages_s, choices.confidence)
        self._rows: dict[str, list[Row]] = {"muscles": [], "efforts": [], "repetitions": []}
        self._envelopes: list[pd.DataFrame] = []
        self.views: list[TrendView] = []

    def measure(self, segment: Segment, advance: Callable[[float, float], None]) -> None:
        """Add one recording, or skip it."""
        entry, recording, choices = segment.entry, segment.recording, self._choices
        with self.batch.attempt(entry):
            given, changes_s = choices.efforts.of(entry), self._series.changes_s(entry)
            plan = Plan(segment, choices.windowing, given, changes_s)
            channel = self._forces.get(entry.name)
            force = Force.read(entry, channel) if channel else None
            maxima = self._maxima_of(segment)
            for row, name in enumerate(recording.names):
                maximum = maxima.get(name, math.nan) if maxima else None
                self._add_muscle(segment, row, plan, force, maximum)
                advance(row + 1, len(recording.names))

    def tables(self) -> dict[str, pd.DataFrame]:
        """All that was gathered, after saying which references were missing."""
        self.batch.require(self._rows["muscles"])
        for what, messages in self._lacking.items():
            self.batch.note_all(messages, f"{len(messages)} recordings have no {what}.")
        unknown = set(self._choices.efforts.by_recording) - {e.name for e in self.batch.entries}
        self.batch.note_all(
            [
                f"{name}: it has efforts in the table, but is not analysed."
                for name in sorted(unknown)
            ],
            f"{len(unknown)} recordings of the efforts' table are not among those analysed.",
        )
        tables = {name: pd.DataFrame(rows) for name, rows in self._rows.items()}
        envelopes = {"envelope": pd.concat(self._envelopes)} if self._envelopes else {}
        return tables | self._series.tables() | envelopes

    def _adjust(self, entry: Entry) -> Entry | None:
        if not self._single and self._maxima.is_reference(entry):
            return None
        source = entry.source
        if self._choices.windowing.skip_rest:
            # The active span is found for one level of work, and could cut a light effort off.
            start, end = (None if s == "auto" else s for s in (source.start_s, source.end_s))
            entry = replace(entry, source=replace(source, start_s=start, end_s=end))
        channel = self._choices.force or entry.metadata.get("force_channel", "")
        if is_missing(channel):
            return entry
        try:
            self._forces[entry.name] = Force.read(entry, channel).name
        except InputError as error:
            if self._single:
                raise
            reason = str(error).removeprefix(f"{entry.path}: ")
            self._lacking["force"].append(f"{entry.name} has no force: {reason}")
            return entry
        return without_force(entry, self._forces[entry.name])

    def _maxima_of(self, segment: Segment) -> dict[str, float]:
        name, muscles = segment.entry.name, segment.recording
        try:
            maxima = self._maxima.of(segment.entry, muscles)
        except InputError as error:
            if self._single:
                raise
            self._lacking["MVC"].append(f"{name}: no % MVC is given. {error}")
            return {}
        if maxima and (absent := [muscle for muscle in muscles.names if muscle not in maxima]):
            self._lacking["MVC"].append(f"{name}: the MVC lacks {', '.join(absent)}.")
        return maxima

    def _add_muscle(
        self, segment: Segment, row: int, plan: Plan, force: Force | None, maximum: float | None
    ) -> None:
        recording, choices = segment.recording, self._choices
        edges = [edge for effort in plan.efforts for edge in (effort.start, effort.stop)]
        signal = self._prepare(rows_of(recording)[row], recording.fs, edges)
        course = partial(self._course, segment, signal, force)
        windows, efforts = plan.windows(row, signal.missing), []
        for effort, own in zip(plan.efforts, windows, strict=True):
            measured = course(own, effort.cyclic)
            cycles = effort.repetitions[: None if len(own) else 0]
            repetitions = measured if effort.cyclic else course(cycles, True)
            start, end = seconds(segment, np.array([effort.start, effort.stop])).tolist()
            efforts.append(Measured((start, end), measured, repetitions, len(cycles)))
        whole = efforts[0].windows
        if len(efforts) > 1:
            spans = np.concatenate([own.windows.spans_s for own in efforts])
            values = pd.concat([own.windows.values for own in efforts])
            whole = Course(spans, values, choices.confidence, within_effort=False)

        channel, bounds = {"channel": recording.names[row]}, np.concatenate(windows)
        indices = [name for name in choices.indices if name in whole.values]
        for name in indices:
            labels = {**channel, "index": name, "unit": _index_unit(name, recording.unit)}
            self._series.add(segment, labels, bounds, whole.column(name), memory_s=whole.memory_s)
        labels, rows = (
            segment.entry.labels | channel,
            MuscleRows(efforts, whole, signal.raw, maximum),
        )
        longest = max(plan.efforts, key=lambda effort: effort.stop - effort.start)
        facts = {"windows": len(bounds), "windowing": longest.description}
        hum = {"hum_removed_hz": signal.hum_hz or math.nan}
        units = {"rms_unit": recording.unit} | ({"force_unit": force.unit} if force else {})
        self._rows["muscles"].append(labels | facts | rows.verdict() | hum)
        self._rows["efforts"] += [labels | own | units | hum for own in rows.effort_rows]
        self._rows["repetitions"] += [labels | own for own in rows.repetition_rows()]
        if choices.envelope:
            times, rms = signal.envelope(_ENVELOPE_S, _ENVELOPE_STEP_S)
            columns = {"time_s": (segment.start_s + times).round(4), "rms": rms}
            share = {} if maximum is None else {"rms_percent_mvc": 100 * rms / maximum}
            self._envelopes.append(pd.DataFrame(labels | columns | share))
        if len(self.views) < choices.max_plots:
            self.views.append(_view(segment, row, signal, efforts, indices, force, maximum))

    def _course(
        self, segment: Segment, signal: Signal, force: Force | None, windows: Bounds, cyclic: bool
    ) -> Course:
        # The mean frequency is measured even where it is not asked for: the reading uses it.
        names = list(dict.fromkeys([*self._choices.indices, "mpf"]))
        values = signal.measure(windows, names, self._choices.threads)
        spans = seconds(segment, windows)
        if force:
            values["force"] = force.during(spans, peak=cyclic)
        return Course(spans, values, self._choices.confidence)


def _index_unit(index: str, signal_unit: str | None) -> str:
    """The unit of an index; empty for a pure number, and for an index that a user registered."""
    if index in _AMPLITUDE_UNITS:
        return _AMPLITUDE_UNITS[index].format(signal_unit or "a.u.")
    return _UNITS.get(index, "")


def _view(
    segment: Segment,
    row: int,
    signal: Signal,
    efforts: Sequence[Measured],
    indices: Sequence[str],
    force: Force | None,
    maximum: float | None,
) -> TrendView:
    x, fs, start_s = signal.samples, signal.fs, segment.start_s
    lines = [
        {"index": name, "start_s": course.spans_s[0, 0], "end_s": course.spans_s[-1, 1]}
        | {"mean": course.values[name].mean(), **asdict(course.line(name))}
        for course in (effort.windows for effort in efforts)
        for name in indices
        if len(course.spans_s)
    ]
    drawn = None
    if force:
        own = force.samples[round(start_s * force.fs) : round((start_s + len(x) / fs) * force.fs)]
        drawn = (force.name, force.unit, Outline.of(own, force.fs, start_s)) if len(own) else None
    image = spectrogram(x, fs, start_s, signal.band[1]) if signal.raw else None
    outline = Outline.of(x, fs, start_s)
    return TrendView(Muscle.of(segment, row), outline, image, pd.DataFrame(lines), drawn, maximum)
