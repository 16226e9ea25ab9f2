"""Scores of windows. Fatigued is the positive class, and an undefined score is None."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.metrics import roc_auc_score, roc_curve

from semgnet.evaluation.statistics import bootstrap_interval

__all__ = ["METRICS", "average_scores", "calibration", "roc_points", "score_windows"]

METRICS = ("balanced_accuracy", "accuracy", "sensitivity", "specificity", "f1", "roc_auc", "brier")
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
        "roc_auc": None if one_class else float(roc_auc_score(actual, belief)),
        "brier": float(np.mean((belief - actual) ** 2)),
        "confusion_matrix": [[tn, fp], [fn, tp]],
        "windows": len(actual),
        "fatigued_share": float(actual.mean()),
        "one_class": one_class,
    }


def average_scores(people: Iterable[Mapping[str, Any]], seed: int = 0) -> dict[str, Any]:
    """Each score's mean over the people for whom it is defined, and its 95 % `intervals`."""
    people = list(people)
    defined = {
        name: [scores[name] for scores in people if scores[name] is not None] for name in METRICS
    }
    return {
        **{name: float(np.mean(values)) if values else None for name, values in defined.items()},
        "intervals": {name: bootstrap_interval(values, seed) for name, values in defined.items()},
    }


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


def roc_points(truth: ArrayLike, probability: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """False- and true-positive rates at no more than 200 corners of the ROC curve, for drawing."""
    false_rate, true_rate, _ = roc_curve(truth, probability)
    travelled = false_rate + true_rate
    kept = np.unique(np.searchsorted(travelled, np.linspace(0, travelled[-1], _ROC_POINTS)))
    return false_rate[kept], true_rate[kept]
