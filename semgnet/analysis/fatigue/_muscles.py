"""One recording's muscles, measured one at a time in the efforts that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from semgnet._common.series import rows_of
from semgnet.analysis._series import seconds
from semgnet.analysis._windows import Bounds
from semgnet.analysis.fatigue._changes import Course
from semgnet.analysis.fatigue._efforts import Plan
from semgnet.analysis.fatigue._force import Force
from semgnet.analysis.fatigue._signal import Signal
from semgnet.study import Segment


@dataclass(frozen=True, eq=False)
class Measured:
    """One muscle in one effort: its windows, and its repetitions of which `counted` were found."""

    span_s: tuple[float, float]
    windows: Course
    repetitions: Course
    counted: int


@dataclass(frozen=True, eq=False)
class MeasuredMuscle:
    """A muscle's `efforts`, and all their windows as one course, `whole`, and in samples."""

    efforts: Sequence[Measured]
    whole: Course
    bounds: Bounds


@dataclass(frozen=True)
class Ruler:
    """How every muscle is measured: `prepare` is `Signal` with the user's filter."""

    prepare: Callable[..., Signal]
    indices: Sequence[str]
    confidence: float
    threads: int

    def signal(self, segment: Segment, plan: Plan, row: int) -> Signal:
        """The muscle in that row, ready to measure."""
        edges = [edge for effort in plan.efforts for edge in (effort.start, effort.stop)]
        return self.prepare(rows_of(segment.recording)[row], segment.recording.fs, edges)

    def measure(
        self, segment: Segment, plan: Plan, row: int, signal: Signal, force: Force | None
    ) -> MeasuredMuscle:
        """Its indices in each effort."""
        # The mean frequency is measured even where it is not asked for: the reading uses it.
        names = list(dict.fromkeys([*self.indices, "mpf"]))

        def course(windows: Bounds, cyclic: bool) -> Course:
            values, spans = signal.measure(windows, names, self.threads), seconds(segment, windows)
            if force:
                values["force"] = force.during(spans, peak=cyclic)
            return Course(spans, values, self.confidence)

        windows, efforts = plan.windows(row, signal.missing), []
        for effort, own in zip(plan.efforts, windows, strict=True):
            measured = course(own, effort.cyclic)
            cycles = effort.repetitions[: None if len(own) else 0]
            repetitions = measured if effort.cyclic else course(cycles, True)
            start, end = seconds(segment, np.array([effort.start, effort.stop])).tolist()
            efforts.append(Measured((start, end), measured, repetitions, len(cycles)))
        whole = Course.across([effort.windows for effort in efforts])
        return MeasuredMuscle(efforts, whole, np.concatenate(windows))
