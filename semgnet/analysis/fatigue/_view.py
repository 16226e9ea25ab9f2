"""What the page draws of one muscle, reduced to the size of a plot."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd

from semgnet.analysis._result import Muscle, Outline, TimeFrequency, spectrogram
from semgnet.analysis.fatigue._force import Force
from semgnet.analysis.fatigue._signal import Signal
from semgnet.analysis.fatigue._tables import MuscleRows
from semgnet.findings import Judgement
from semgnet.study import Segment


@dataclass(frozen=True, eq=False)
class TrendView:
    """A muscle's filtered signal and spectrogram, each effort's lines, and the model's windows."""

    muscle: Muscle
    outline: Outline
    spectrogram: TimeFrequency | None
    lines: pd.DataFrame
    force: tuple[str, str | None, Outline] | None
    maximum: float | None
    scores: pd.DataFrame
    judgement: Judgement

    @classmethod
    def of(
        cls,
        segment: Segment,
        row: int,
        signal: Signal,
        rows: MuscleRows,
        indices: Sequence[str],
        force: Force | None,
    ) -> Self:
        """The view of the segment's muscle in `row`."""
        x, fs, start_s = np.asarray(signal.samples), signal.fs, segment.start_s
        lines = [
            {"index": name, "start_s": course.spans_s[0, 0], "end_s": course.spans_s[-1, 1]}
            | {"mean": course.values[name].mean(), **asdict(course.line(name))}
            for course in (effort.windows for effort in rows.muscle.efforts)
            for name in indices
            if len(course.spans_s)
        ]
        drawn = None
        if force:
            first, last = (round(time_s * force.fs) for time_s in (start_s, start_s + len(x) / fs))
            if len(own := force.samples[first:last]):
                drawn = force.name, force.unit, Outline.of(own, force.fs, start_s)
        return cls(
            Muscle.of(segment, row),
            Outline.of(x, fs, start_s),
            spectrogram(x, fs, start_s, signal.band[1]) if signal.raw else None,
            pd.DataFrame(lines),
            drawn,
            rows.maximum,
            rows.judged.scores,
            rows.judged.whole,
        )
