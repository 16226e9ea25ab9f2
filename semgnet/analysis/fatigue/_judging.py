"""A measured muscle, its model's windows and its reference, as findings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from semgnet.analysis.fatigue._changes import Course
from semgnet.analysis.fatigue._fresh import compare
from semgnet.analysis.fatigue._muscles import Measured, MeasuredMuscle
from semgnet.findings import (
    AMPLITUDE_ONLY,
    TOO_SHORT,
    Evidence,
    Grounds,
    Judgement,
    Scored,
    judge,
    judge_muscle,
)


@dataclass(frozen=True, eq=False)
class Judged:
    """A muscle's findings.

    Attributes:
        efforts: One for each effort.
        whole: That of the recording. Its trend is `across` if only that is clear, else `within`.
        within: The mean change within the efforts, of which `pooled` could be measured.
        across: The change from the first effort to the last; unknown with only one.
        scores: The model's windows in the efforts, as `windows_of` gives them.
    """

    efforts: Sequence[Judgement]
    whole: Judgement
    within: Evidence
    pooled: int
    across: Evidence
    scores: pd.DataFrame

    @classmethod
    def of(
        cls, muscle: MeasuredMuscle, scores: pd.DataFrame, fresh: Course | None, shared: Grounds
    ) -> Self:
        """`shared` holds what is the same in every effort."""
        lengths = [float(np.ptp(effort.span_s)) for effort in muscle.efforts]
        parts = [_during(scores, effort) for effort in muscle.efforts]

        def grounds(course: Course, windows: pd.DataFrame, effort_s: float) -> Grounds:
            against = compare(course, fresh, effort_s)
            return replace(
                shared,
                trend=course.evidence,
                scored=Scored.of(windows, referenced=against is not None),
                fresh=against,
                fallen_s=course.fallen_s,
                work_s=course.work_s,
                points=len(course.spans_s),
            )

        efforts = [
            judge(grounds(effort.windows, windows, length))
            for effort, windows, length in zip(muscle.efforts, parts, lengths, strict=True)
        ]
        scores = pd.concat(parts)
        trends = [own.grounds.trend for own in efforts]
        known = [at for at, own in enumerate(trends) if reading(own, shared.raw) != TOO_SHORT]
        within = trends[known[0]] if known else Evidence()
        if len(known) > 1:
            within = Evidence.pooled([trends[at] for at in known], [lengths[at] for at in known])
        if len(efforts) == 1:
            return cls(efforts, efforts[0], within, len(known), Evidence(), scores)
        whole = grounds(muscle.whole, scores, max(lengths))
        across = whole.trend
        if within.shift or not across.shift:
            falls = [own.grounds.fallen_s for own in efforts if own.grounds.fallen_s >= 0]
            whole = replace(whole, trend=within, fallen_s=min(falls, default=np.nan))
        return cls(efforts, judge_muscle(whole, efforts), within, len(known), across, scores)

    @property
    def span(self) -> Literal["within", "across"]:
        """Which change the whole's trend is."""
        return "across" if self.whole.grounds.trend is self.across else "within"


def reading(evidence: Evidence, raw: bool) -> str:
    """What spectrum and amplitude say together; of an envelope, only that it has an amplitude."""
    return evidence.reading if raw or np.isnan(evidence.amplitude.percent) else AMPLITUDE_ONLY


def _during(scores: pd.DataFrame, effort: Measured) -> pd.DataFrame:
    return scores[((scores["start_s"] + scores["end_s"]) / 2).between(*effort.span_s, "left")]
