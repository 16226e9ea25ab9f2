"""A muscle's rows in the tables `efforts`, `repetitions` and `muscles`."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from semgnet.analysis.fatigue._judging import Judged, reading
from semgnet.analysis.fatigue._muscles import Measured, MeasuredMuscle
from semgnet.findings import FATIGUED, NO_TREND, SMALLEST_SHIFT, UNCERTAIN, Evidence, Judgement
from semgnet.wording import describe, describe_efforts

Row = dict[str, Any]
_SHORTEST_REST_S = 1.0


@dataclass(frozen=True, eq=False)
class MuscleRows:
    """A muscle's rows. `maximum` is an MVC's RMS: NaN if one was asked for and it has none."""

    muscle: MeasuredMuscle
    judged: Judged
    maximum: float | None

    @cached_property
    def effort_rows(self) -> list[Row]:
        """One for each effort, with the recovery before it and what is left of earlier ones."""
        pairs = zip(self.muscle.efforts, self.judged.efforts, strict=True)
        rows = [self._effort_row(at + 1, *own) for at, own in enumerate(pairs)]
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
        columns |= {"force": "force"} if "force" in self.muscle.whole.values else {}
        rows = []
        for number, effort in enumerate(self.muscle.efforts, 1):
            values = {title: effort.repetitions.column(name) for title, name in columns.items()}
            if self.maximum is not None:
                values["rms_percent_mvc"] = 100 * values["rms"] / self.maximum
            for position, (start, end) in enumerate(effort.repetitions.spans_s):
                place = {"effort": number, "repetition": position + 1}
                own = {title: column[position] for title, column in values.items()}
                rows.append(place | {"start_s": start, "end_s": end} | own)
        return rows

    def muscle_row(self) -> Row:
        """The muscle as a whole."""
        judged, whole, count = self.judged, self.muscle.whole, len(self.muscle.efforts)
        grounds = judged.whole.grounds
        where = f"on average within {judged.pooled} efforts, " if judged.pooled > 1 else ""
        if judged.span == "across":
            where = "from the first effort to the last, "
        conclusion = describe(judged.whole, whole.confidence, where)
        if judged.pooled > 1 and grounds.raw:
            conclusion += f" {describe_efforts(self.effort_rows)}"
        verdict, across = reading(grounds.trend, grounds.raw), judged.across.median
        return {
            # This column had its words before "too uncertain to tell" was one.
            "reading": NO_TREND if verdict == UNCERTAIN else verdict,
            "conclusion": conclusion,
            "verdict": verdict,
            "efforts": count,
            **_changes(judged.within),
            "mf_across_percent": across.percent,
            "mf_across_low": across.low,
            "mf_across_high": across.high,
            "mf_mean_hz": whole.level("mf").mean,
            **_finding(judged.whole),
        }

    def _effort_row(self, number: int, effort: Measured, judged: Judgement) -> Row:
        course, (start, end) = effort.windows, effort.span_s
        evidence, level = course.evidence, course.level("mf")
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
            "reading": reading(evidence, judged.grounds.raw),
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
        return row | {
            "conclusion": describe(judged, course.confidence),
            "mf_mean_hz": level.mean,
            "mf_mean_low": level.mean - level.margin,
            "mf_mean_high": level.mean + level.margin,
            **_finding(judged),
        }


def _finding(judged: Judgement) -> Row:
    slowing, fresh = judged.grounds.scored.slowing, judged.grounds.fresh
    row = {
        "finding": judged.finding,
        "evidence": " and ".join(judged.evidence),
        "onset_s": round(judged.onset_s, 1),
        "slowing_percent": slowing.percent,
        "slowing_low": slowing.low,
        "slowing_high": slowing.high,
    }
    if fresh:
        row |= {
            "mf_reference_hz": fresh.reference_hz,
            "mf_vs_reference_percent": fresh.change.median.percent,
            "mf_vs_reference_low": fresh.change.median.low,
            "mf_vs_reference_high": fresh.change.median.high,
            "rms_vs_reference_percent": fresh.change.amplitude.percent,
        }
        if not math.isnan(fresh.change.force.percent):
            row["force_vs_reference_percent"] = fresh.change.force.percent
    return row


def _changes(evidence: Evidence) -> Row:
    return {
        "mf_change_percent": evidence.median.percent,
        "mf_change_low": evidence.median.low,
        "mf_change_high": evidence.median.high,
        "rms_change_percent": evidence.amplitude.percent,
    }
