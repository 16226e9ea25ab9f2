"""A muscle's rows in the tables `efforts`, `repetitions` and `muscles`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from semgnet.analysis._course import Course
from semgnet.analysis._readings import (
    AMPLITUDE_ONLY,
    FATIGUED,
    NO_TREND,
    SMALLEST_SHIFT,
    TOO_SHORT,
    UNCERTAIN,
    Evidence,
    sentence,
)

Row = dict[str, Any]
_SHORTEST_REST_S = 1.0


@dataclass(frozen=True, eq=False)
class Measured:
    """One muscle in one effort: its windows, and its repetitions of which `counted` were found."""

    span_s: tuple[float, float]
    windows: Course
    repetitions: Course
    counted: int


@dataclass(frozen=True, eq=False)
class MuscleRows:
    """A muscle's `efforts`, and all their windows as one course, the `whole`.

    Attributes:
        raw: False for an envelope or a rectified signal.
        maximum: The RMS of an MVC; NaN where one was asked for and this muscle has none.
    """

    efforts: Sequence[Measured]
    whole: Course
    raw: bool
    maximum: float | None

    @cached_property
    def effort_rows(self) -> list[Row]:
        """One for each effort, with the recovery before it and what is left of earlier ones."""
        rows = [self._effort_row(number, own) for number, own in enumerate(self.efforts, 1)]
        fresh = next((row["mf_start_hz"] for row in rows if row["mf_start_hz"] > 0), math.nan)
        for before, row in pairwise(rows):
            row["rest_before_s"] = round(row["start_s"] - before["end_s"], 3)
            row["carry_over_percent"] = 100 * (row["mf_start_hz"] / fresh - 1)
            # A share of a fall that may be noise would be any number at all.
            fell = before["mf_change_percent"] <= -SMALLEST_SHIFT and before["reading"] in FATIGUED
            if fell and row["rest_before_s"] >= _SHORTEST_REST_S:
                lost = before["mf_start_hz"] - before["mf_end_hz"]
                row["recovery_percent"] = 100 * (row["mf_start_hz"] - before["mf_end_hz"]) / lost
        return rows

    def repetition_rows(self) -> list[Row]:
        """One for each repetition."""
        columns = {"mf_hz": "mf", "mpf_hz": "mpf", "rms": "rms"}
        columns |= {"force": "force"} if "force" in self.whole.values else {}
        rows = []
        for number, effort in enumerate(self.efforts, 1):
            values = {title: effort.repetitions.column(name) for title, name in columns.items()}
            if self.maximum is not None:
                values["rms_percent_mvc"] = 100 * values["rms"] / self.maximum
            for position, (start, end) in enumerate(effort.repetitions.spans_s):
                place = {"effort": number, "repetition": position + 1}
                own = {title: column[position] for title, column in values.items()}
                rows.append(place | {"start_s": start, "end_s": end} | own)
        return rows

    def verdict(self) -> Row:
        """The muscle as a whole: the mean of its efforts, or else the course across them."""
        judged = [own for own in self.efforts if self._reading(own.windows.evidence) != TOO_SHORT]
        evidence, where, more = Evidence(), "", ""
        if len(judged) == 1:
            evidence = judged[0].windows.evidence
        elif judged:
            lengths = [own.span_s[1] - own.span_s[0] for own in judged]
            evidence = Evidence.pooled([own.windows.evidence for own in judged], lengths)
            where, more = f"on average within {len(judged)} efforts, ", self._between_efforts()
        if len(self.efforts) > 1 and not evidence.shift and self.whole.evidence.shift:
            evidence, where = self.whole.evidence, "from the first effort to the last, "
        reading = self._reading(evidence)
        return {
            # This column had its words before "too uncertain to tell" was one.
            "reading": NO_TREND if reading == UNCERTAIN else reading,
            "conclusion": sentence(evidence, reading, self.whole.confidence, where) + more,
            "verdict": reading,
            "efforts": len(self.efforts),
            **_changes(evidence),
        }

    def _reading(self, evidence: Evidence) -> str:
        amplitude_only = not self.raw and not math.isnan(evidence.amplitude.percent)
        return AMPLITUDE_ONLY if amplitude_only else evidence.reading

    def _between_efforts(self) -> str:
        if not self.raw:
            return ""
        rows = self.effort_rows
        fatigued = sum(row["reading"] in FATIGUED for row in rows)
        parts = [f"{fatigued} of {len(rows)} efforts show fatigue on their own"]
        recovered = [row["recovery_percent"] for row in rows]
        if np.isfinite(recovered).any():
            parts.append(f"rest restored {max(np.nanmean(recovered), 0):.0f} % of the fall")
        if not math.isnan(left := rows[-1]["carry_over_percent"]):
            side = f"{abs(left):.0f} % {'above' if left > 0 else 'below'}"
            parts.append(f"the last began {side if abs(left) >= 1 else 'level with'} the first")
        return f" {'; '.join(parts)}."

    def _effort_row(self, number: int, effort: Measured) -> Row:
        course, (start, end) = effort.windows, effort.span_s
        evidence, reading = course.evidence, self._reading(course.evidence)
        frequencies, means = course.line_ends("mf"), course.line_ends("mpf")
        amplitudes, extremes = course.ends("rms"), effort.repetitions.ends("mf")
        fitted_s = float(np.ptp(course.spans_s)) if len(course.spans_s) else math.nan
        changes = _changes(evidence)
        row = {
            "effort": number,
            "start_s": round(start, 3),
            "end_s": round(end, 3),
            "mf_start_hz": frequencies[0],
            "mf_end_hz": frequencies[1],
            "mf_change_percent": changes["mf_change_percent"],
            "rms_change_percent": changes["rms_change_percent"],
            "reading": reading,
            **changes,
            "mf_percent_per_min": 60 * evidence.median.percent / fitted_s,
            "mf_hz_per_s": (frequencies[1] - frequencies[0]) / fitted_s,
            "duration_s": round(end - start, 3),
            "repetitions": effort.counted,
            "mf_first_repetitions_hz": extremes[0],
            "mf_last_repetitions_hz": extremes[1],
            "mpf_start_hz": means[0],
            "mpf_end_hz": means[1],
            "mpf_change_percent": 100 * (means[1] / means[0] - 1),
            "rms_start": amplitudes[0],
            "rms_end": amplitudes[1],
            **dict.fromkeys(("rest_before_s", "recovery_percent", "carry_over_percent"), math.nan),
        }
        if self.maximum is not None:
            mean = course.values["rms"].mean()
            for name, value in zip(("start", "end", "mean"), (*amplitudes, mean), strict=True):
                row[f"rms_{name}_percent_mvc"] = 100 * value / self.maximum
        if "force" in course.values:
            row["force_start"], row["force_end"] = course.ends("force")
            row["force_change_percent"] = evidence.force.percent
        return row | {"conclusion": sentence(evidence, reading, course.confidence)}


def _changes(evidence: Evidence) -> Row:
    return {
        "mf_change_percent": evidence.median.percent,
        "mf_change_low": evidence.median.low,
        "mf_change_high": evidence.median.high,
        "rms_change_percent": evidence.amplitude.percent,
    }
