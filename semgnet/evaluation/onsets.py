"""Scores of whole recordings: when the first lasting alarm comes, and whether it should."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from semgnet.evaluation.statistics import bootstrap_interval

__all__ = ["first_alarm", "recordings", "score_onsets", "score_steady"]

# Three windows of 1.5 s in a row. In seconds, so that overlapping windows do not shorten it.
SUSTAIN_S = 4.0
TOLERANCE_S = 5.0
OUTCOMES = ("on_time", "early", "late", "missed", "too_brief", "false_alarm", "quiet")


def recordings(predictions: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The windows of each study row, in time order."""
    ordered = predictions.sort_values("start_s", kind="stable")
    for _, windows in ordered.groupby(["subject", "row"], observed=True):
        yield windows


def first_alarm(windows: pd.DataFrame, fatigued: pd.Series) -> float | None:
    """When the first unbroken run of fatigued windows that covers `SUSTAIN_S` begins, or None.

    The time lies midway between the centres of the run's first window and the one before,
    so that perfect labels are right to within half a step.
    """
    starts, ends = windows["start_s"].to_numpy(), windows["end_s"].to_numpy()
    changes = np.flatnonzero(np.diff(fatigued.to_numpy(dtype=int), prepend=0, append=0))
    firsts, lasts = changes[::2], changes[1::2] - 1
    lasting = firsts[ends[lasts] - starts[firsts] >= SUSTAIN_S - 1e-6]
    if not len(lasting):
        return None
    first = lasting[0]
    if first == 0:
        return float(starts[0])
    return float((starts + ends)[first - 1 : first + 1].mean() / 2)


def score_onsets(predictions: pd.DataFrame, column: str, seed: int = 0) -> dict[str, Any]:
    """Errors in seconds (negative is early) of the alarms raised by `column >= 0.5`.

    Errors cover the recordings with both an onset and an alarm; `counts` covers all.
    """
    rows = [_judge(windows, column) for windows in recordings(predictions)]
    timed = pd.DataFrame([row for row in rows if row["error_s"] is not None])
    errors: dict[str, Any] = dict.fromkeys(
        ("median_error_s", "median_absolute_error_s", "mean_absolute_error_s", "interval")
    )
    if len(timed):
        by_person = timed["error_s"].abs().groupby(timed["subject"]).mean()
        errors = {
            "median_error_s": float(timed["error_s"].median()),
            "median_absolute_error_s": float(timed["error_s"].abs().median()),
            "mean_absolute_error_s": float(by_person.mean()),
            "interval": bootstrap_interval(by_person, seed),
        }
    return {
        "sustain_s": SUSTAIN_S,
        "tolerance_s": TOLERANCE_S,
        **errors,
        "counts": {name: sum(row["outcome"] == name for row in rows) for name in OUTCOMES},
        "recordings": rows,
    }


def score_steady(predictions: pd.DataFrame, column: str, seed: int = 0) -> dict[str, Any]:
    """False alarms of `column >= 0.5` on steady twins, where no window is fatigued."""
    alarms = predictions[column] >= 0.5
    by_person = alarms.groupby(predictions["subject"], observed=True).mean()
    sustained = [
        first_alarm(windows, windows[column] >= 0.5) is not None
        for windows in recordings(predictions)
    ]
    return {
        "false_alarm_rate": float(alarms.mean()),
        "sustained_alarm_share": float(np.mean(sustained)),
        "mean_over_people": float(by_person.mean()),
        "interval": bootstrap_interval(by_person, seed),
        "per_subject": by_person.to_dict(),
    }


def _judge(windows: pd.DataFrame, column: str) -> dict[str, Any]:
    first = windows.iloc[0]
    alarm_s = first_alarm(windows, windows[column] >= 0.5)
    onset_s = error_s = None
    if not (windows["truth"].any() and np.isfinite(first["onset_s"])):
        outcome = "quiet" if alarm_s is None else "false_alarm"
    else:
        # Nothing can be detected before the span begins.
        onset_s = float(max(first["onset_s"], first["start_s"]))
        if alarm_s is None:
            detectable = first_alarm(windows, windows["truth"]) is not None
            outcome = "missed" if detectable else "too_brief"
        else:
            error_s = alarm_s - onset_s
            outcome = "early" if error_s < 0 else "late"
            if abs(error_s) <= TOLERANCE_S:
                outcome = "on_time"
    return {
        "subject": str(first["subject"]),
        "recording": str(first["recording"]),
        "row": int(first["row"]),
        "onset_s": onset_s,
        "alarm_s": alarm_s,
        "error_s": error_s,
        "outcome": outcome,
    }
