"""The work of `trend` on each recording, one muscle at a time."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from semgnet.analysis._series import Series
from semgnet.analysis._windows import Windowing
from semgnet.analysis.fatigue._changes import Course
from semgnet.analysis.fatigue._efforts import Plan
from semgnet.analysis.fatigue._force import Force, without_force
from semgnet.analysis.fatigue._fresh import caution_about, measure_reference
from semgnet.analysis.fatigue._given_efforts import GivenEfforts
from semgnet.analysis.fatigue._judging import Judged
from semgnet.analysis.fatigue._muscles import Ruler
from semgnet.analysis.fatigue._mvc import Maxima
from semgnet.analysis.fatigue._scores import Scorer
from semgnet.analysis.fatigue._signal import Signal
from semgnet.analysis.fatigue._tables import MuscleRows, Row
from semgnet.analysis.fatigue._view import TrendView
from semgnet.errors import InputError
from semgnet.findings import Grounds, windows_of
from semgnet.io import is_missing
from semgnet.preprocess import usable_band
from semgnet.recording import Recording
from semgnet.study import (
    AnyReference,
    AnySource,
    Batch,
    Entry,
    Reference,
    References,
    Segment,
    as_source,
    is_single,
)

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
    reference: AnyReference | None


@dataclass(frozen=True, eq=False)
class _Shared:
    """What the muscles of one recording share."""

    segment: Segment
    plan: Plan
    force: Force | None
    maxima: dict[str, float]
    scores: pd.DataFrame | None
    reference: str | None
    fresh: dict[str, Course]


class TrendRun:
    """Checks the recordings when made; `measure` then gathers rows and views from each."""

    def __init__(self, source: AnySource, choices: Choices, scorer: Scorer) -> None:
        self._choices, self._single = choices, is_single(as_source(source).origin)
        prepare = partial(Signal, band=choices.band, notch_hz=choices.notch_hz)
        self._ruler = Ruler(prepare, choices.indices, choices.confidence, choices.threads)
        self._scorer, self._maxima = scorer, Maxima(choices.mvc, prepare)
        self._as_given: dict[str, Entry] = {}
        self._unlike: list[str] = []
        self._forces: dict[str, str] = {}
        self._lacking: dict[str, list[str]] = defaultdict(list)
        self.batch = Batch(
            source,
            notch_hz=choices.notch_hz,
            handled=["hum"] if choices.notch_hz is None else [],
            in_blocks=True,
            adjust=self._adjust,
        )
        self._references = References(list(self._as_given.values()), choices.reference)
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
        with self.batch.attempt(segment.entry):
            shared, count = self._share(segment), len(segment.recording.names)
            for row in range(count):
                self._add_muscle(shared, row)
                advance(row + 1, count)

    def tables(self) -> dict[str, pd.DataFrame]:
        """All that was gathered, after saying which references were missing."""
        self.batch.require(self._rows["muscles"])
        for what, messages in self._lacking.items():
            self.batch.note_all(messages, f"{len(messages)} recordings have no {what}.")
        count = len(self._unlike)
        self.batch.note_all(self._unlike, f"{count} muscles are recorded unlike their reference.")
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
        self._as_given[entry.name] = entry
        if not self._single and self._maxima.is_given(entry):
            return None
        source = entry.source
        if self._choices.windowing.skip_rest:
            # The rest round the active span shows the noise that efforts stand out from.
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

    def _share(self, segment: Segment) -> _Shared:
        entry, recording, choices = segment.entry, segment.recording, self._choices
        given, changes_s = choices.efforts.of(entry), self._series.changes_s(entry)
        plan = Plan(segment, choices.windowing, given, changes_s)
        channel = self._forces.get(entry.name)
        force = Force.read(entry, channel) if channel else None
        source, reference, fresh = self._references.of(entry), None, {}
        if source:
            reference = Reference.read(source, recording.names, recording.fs, recording.unit)
            for caution in reference.cautions:
                self._caution(entry, caution)
            # A reference at a higher rate must show the same band.
            prepare = partial(self._ruler.prepare, band=usable_band(choices.band, recording.fs))
            ruler = replace(self._ruler, prepare=prepare, indices=["mf", "rms"])
            fresh = measure_reference(reference, source, ruler, choices.windowing, channel)
        if self._scorer.model.is_builtin:
            scores = self._scorer.of_efforts(segment, plan, reference)
        else:
            scores = self._scorer.of_entry(self._as_given[entry.name], source)
        maxima, name = self._maxima_of(segment), reference.name if reference else None
        return _Shared(segment, plan, force, maxima, scores, name, fresh)

    def _caution(self, entry: Entry, caution: str) -> None:
        if (message := f"{entry.name}: {caution}") not in self._unlike:
            self._unlike.append(message)

    def _add_muscle(self, shared: _Shared, row: int) -> None:
        segment, choices = shared.segment, self._choices
        recording, name = segment.recording, segment.recording.names[row]
        signal = self._ruler.signal(segment, shared.plan, row)
        muscle = self._ruler.measure(segment, shared.plan, row, signal, shared.force)
        known = Grounds(
            fs=recording.fs, raw=signal.raw, own_model=not self._scorer.model.is_builtin
        )
        judged = Judged.of(muscle, windows_of(shared.scores, name), shared.fresh.get(name), known)
        if (fresh := judged.whole.grounds.fresh) and (caution := caution_about(fresh, name)):
            self._caution(segment.entry, caution)
        maximum = shared.maxima.get(name, math.nan) if shared.maxima else None
        rows, whole = MuscleRows(muscle, judged, maximum), muscle.whole

        indices = [index for index in choices.indices if index in whole.values]
        for index in indices:
            labels = {"channel": name, "index": index, "unit": _index_unit(index, recording.unit)}
            values = whole.column(index)
            self._series.add(segment, labels, muscle.bounds, values, memory_s=whole.memory_s)
        labels = segment.entry.labels | {"channel": name}
        longest = max(shared.plan.efforts, key=lambda effort: effort.stop - effort.start)
        facts = {"windows": len(muscle.bounds), "windowing": longest.description}
        more: Row = {"hum_removed_hz": signal.hum_hz or math.nan}
        more |= {"reference": shared.reference} if fresh else {}
        units = {"rms_unit": recording.unit}
        units |= {"force_unit": shared.force.unit} if shared.force else {}
        self._rows["muscles"].append(labels | facts | rows.muscle_row() | more)
        self._rows["efforts"] += [labels | own | units | more for own in rows.effort_rows]
        self._rows["repetitions"] += [labels | own for own in rows.repetition_rows()]
        if choices.envelope:
            times, rms = signal.envelope(_ENVELOPE_S, _ENVELOPE_STEP_S)
            columns = {"time_s": (segment.start_s + times).round(4), "rms": rms}
            share = {} if maximum is None else {"rms_percent_mvc": 100 * rms / maximum}
            self._envelopes.append(pd.DataFrame(labels | columns | share))
        if len(self.views) < choices.max_plots:
            self.views.append(TrendView.of(segment, row, signal, rows, indices, shared.force))


def _index_unit(index: str, signal_unit: str | None) -> str:
    """The unit of an index; empty for a pure number, and for an index that a user registered."""
    if index in _AMPLITUDE_UNITS:
        return _AMPLITUDE_UNITS[index].format(signal_unit or "a.u.")
    return _UNITS.get(index, "")
