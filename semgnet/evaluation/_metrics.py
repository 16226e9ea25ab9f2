"""Scores of windows and of whole recordings. Fatigued is positive; an undefined score is None."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from semgnet.labels import AlarmRule, alarm_spans
from semgnet.stats import mean_interval

METRICS = ("balanced_accuracy", "accuracy", "sensitivity", "specificity", "f1", "roc_auc", "brier")
CHANCE = 0.5
_CALIBRATION_BINS = 10
_ROC_POINTS = 200


def score_windows(
    truth: ArrayLike, probability: ArrayLike, label: ArrayLike | None = None
) -> dict[str, Any]:
    """Every score in `METRICS` for `(windows,)` arrays; `label` defaults to `probability >= 0.5`.

    `confusion_matrix` has the truth in rows: `[[TN, FP], [FN, TP]]`. With one class only,
    `one_class` is set and balanced accuracy is the recall of that class, as in scikit-learn.
    """
    actual, belief = np.asarray(truth, dtype=int), np.asarray(probability, dtype=float)
    called = np.asarray(belief >= 0.5 if label is None else label, dtype=int)
    tn, fp, fn, tp = np.bincount(2 * actual + called, minlength=4).tolist()
    sensitivity = tp / (tp + fn) if tp + fn else None
    specificity = tn / (tn + fp) if tn + fp else None
    recalls = [recall for recall in (sensitivity, specificity) if recall is not None]
    one_class = len(recalls) < 2
    return {
        "balanced_accuracy": sum(recalls) / len(recalls),
        "accuracy": (tp + tn) / len(actual),
        "sensitivity": sensitivity,
        "specificity": specificity,
        "f1": 2 * tp / (2 * tp + fp + fn) if tp + fn else None,
        "roc_auc": None if one_class else float(np.trapezoid(*_roc_curve(actual, belief)[::-1])),
        "brier": float(np.mean((belief - actual) ** 2)),
        "confusion_matrix": [[tn, fp], [fn, tp]],
        "windows": len(actual),
        "fatigued_share": float(actual.mean()),
        "one_class": one_class,
    }


def has_scores(predictions: pd.DataFrame, column: str) -> bool:
    """Whether every window has a value in `column`."""
    return column in predictions and bool(predictions[column].notna().all())


def score_people(
    table: pd.DataFrame, column: str, label: str | None = None
) -> dict[str, dict[str, Any]]:
    """`score_windows` of each person."""
    return {
        str(person): score_windows(own["truth"], own[column], own[label] if label else None)
        for person, own in table.groupby("subject", observed=True)
    }


def balanced_accuracies(people: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
    """That one score of `score_people`."""
    return {person: scores["balanced_accuracy"] for person, scores in people.items()}


def average_scores(people: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Each score's mean over the people for whom it is defined, and its 95 % `intervals`."""
    people = list(people)
    defined = {
        name: [scores[name] for scores in people if scores[name] is not None] for name in METRICS
    }
    return {
        **{name: float(np.mean(values)) if values else None for name, values in defined.items()},
        "intervals": {name: mean_interval(values) for name, values in defined.items()},
    }


def same_time_auc(predictions: pd.DataFrame, column: str) -> float | None:
    """ROC AUC over the pairs of windows at one elapsed time of one study, where a clock gets 0.5.

    None if no time has windows of both classes.
    """
    moments = [predictions[name] for name in ("study", "elapsed_s") if name in predictions]
    ranks = predictions[column].fillna(0).groupby(moments).rank()
    fatigued = predictions["truth"].groupby(moments).sum()
    pairs = fatigued @ (predictions["truth"].groupby(moments).size() - fatigued)
    wins = ranks @ predictions["truth"] - fatigued @ (fatigued + 1) / 2
    return float(wins / pairs) if pairs else None


def calibration(truth: ArrayLike, probability: ArrayLike) -> dict[str, Any]:
    """Mean `predicted` and `observed` fatigue in the occupied tenths of the probability scale.

    `error` is the expected calibration error: their distance, weighted by `windows`.
    """
    belief = np.asarray(probability, dtype=float)
    bins = np.searchsorted(np.linspace(0, 1, _CALIBRATION_BINS + 1)[1:-1], belief)
    _, bins, windows = np.unique(bins, return_inverse=True, return_counts=True)
    predicted = np.bincount(bins, belief) / windows
    observed = np.bincount(bins, np.asarray(truth, dtype=float)) / windows
    return {
        "predicted": predicted.tolist(),
        "observed": observed.tolist(),
        "windows": windows.tolist(),
        "error": float(np.average(np.abs(predicted - observed), weights=windows)),
    }


def _roc_curve(truth: ArrayLike, probability: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """False- and true-positive rates at each threshold; the light install has no scikit-learn."""
    actual, levels = np.asarray(truth), np.unique(np.negative(probability), return_inverse=True)[1]
    false, true = (np.r_[0, np.bincount(levels, actual == kind).cumsum()] for kind in (0, 1))
    return false / false[-1], true / true[-1]


def roc_points(truth: ArrayLike, probability: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """False- and true-positive rates at no more than 200 corners of the ROC curve, for drawing."""
    false_rate, true_rate = _roc_curve(truth, probability)
    travelled = false_rate + true_rate
    kept = np.unique(np.searchsorted(travelled, np.linspace(0, travelled[-1], _ROC_POINTS)))
    return false_rate[kept], true_rate[kept]


TOLERANCE_S = 5.0
OUTCOMES = ("on_time", "early", "late", "missed", "too_brief", "false_alarm", "quiet")


def recordings(predictions: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The windows of each study row, in time order."""
    ordered = predictions.sort_values("start_s", kind="stable")
    for _, windows in ordered.groupby(["subject", "row"], observed=True):
        yield windows


def first_alarm(windows: pd.DataFrame, column: str) -> float | None:
    """When the alarm rule would sound on these probabilities: the end of a window, or None."""
    # A control never rests, wherever its recording does.
    resting = "usable" in windows and not column.startswith(("steady", "load"))
    spans = alarm_spans(windows[column], windows["usable"] if resting else [True] * len(windows))
    return float(windows["end_s"].iloc[spans[0][0]]) if spans else None


def score_onsets(predictions: pd.DataFrame, column: str) -> dict[str, Any]:
    """Errors in seconds (negative is early) of the alarms that `column` raises.

    Errors cover the recordings with both an onset and an alarm; `counts` covers all.
    """
    rule, length_s = AlarmRule(), (predictions["end_s"] - predictions["start_s"]).median()
    step_s = predictions.groupby(["subject", "row"])["start_s"].diff().median()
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
            "interval": mean_interval(by_person, (0, np.inf)),
        }
    return {
        "rule": asdict(rule),
        "sustain_s": float(length_s + (rule.m - 1) * step_s),
        "tolerance_s": TOLERANCE_S,
        **errors,
        "counts": {name: sum(row["outcome"] == name for row in rows) for name in OUTCOMES},
        "recordings": rows,
    }


def alarm_shares(predictions: pd.DataFrame, column: str) -> pd.Series:
    """By person, the share of windows with `column >= 0.5`."""
    return (predictions[column] >= 0.5).groupby(predictions["subject"], observed=True).mean()


def score_steady(predictions: pd.DataFrame, column: str) -> dict[str, Any]:
    """False alarms of `column >= 0.5` on signals in which no window is fatigued."""
    by_person = alarm_shares(predictions, column)
    sustained = [first_alarm(windows, column) is not None for windows in recordings(predictions)]
    return {
        "false_alarm_rate": float((predictions[column] >= 0.5).mean()),
        "sustained_alarm_share": float(np.mean(sustained)),
        "mean_over_people": float(by_person.mean()),
        "interval": mean_interval(by_person),
        "per_subject": by_person.to_dict(),
    }


def _judge(windows: pd.DataFrame, column: str) -> dict[str, Any]:
    first = windows.iloc[0]
    alarm_s = first_alarm(windows, column)
    onset_s = error_s = None
    if not (windows["truth"].any() and np.isfinite(first["onset_s"])):
        outcome = "quiet" if alarm_s is None else "false_alarm"
    else:
        # Nothing can be detected before the span begins.
        onset_s = float(max(first["onset_s"], first["start_s"]))
        # The rule needs some windows, so even perfect labels sound it after the onset.
        earliest_s = first_alarm(windows, "truth")
        if alarm_s is None:
            outcome = "too_brief" if earliest_s is None else "missed"
        else:
            error_s = alarm_s - onset_s
            outcome = "early" if error_s < -TOLERANCE_S else "on_time"
            if alarm_s > (earliest_s or np.inf) + TOLERANCE_S:
                outcome = "late"
    return {
        "subject": str(first["subject"]),
        "recording": str(first["recording"]),
        "row": int(first["row"]),
        "onset_s": onset_s,
        "alarm_s": alarm_s,
        "error_s": error_s,
        "outcome": outcome,
    }
