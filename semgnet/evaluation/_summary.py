"""From a table of predictions to the content of metrics.json."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from semgnet.errors import InputError
from semgnet.evaluation._metrics import (
    CHANCE,
    average_scores,
    balanced_accuracies,
    calibration,
    has_scores,
    same_time_auc,
    score_onsets,
    score_people,
    score_steady,
    score_windows,
)
from semgnet.stats import mean_interval, paired_tests
from semgnet.wording import OPENING_S, verdict


def summarise(
    predictions: pd.DataFrame,
    *,
    muscles: pd.DataFrame | None = None,
    reliance: pd.DataFrame | None = None,
    losses: Mapping[Any, Mapping[str, list[float]]] | None = None,
    info: dict[str, Any],
    seed: int = 0,
) -> dict[str, Any]:
    """Score a run. Top-level scores are per test person, then averaged; see docs/evaluation.md.

    Args:
        predictions: A row per window with `subject`, `recording`, `row`, `start_s`, `end_s`,
            `onset_s`, `truth`, `probability`, `label` and `quality`, and the controls
            `clock_probability`, `mf_drop_probability`, `guard_probability`,
            `steady_probability`, `trendless_probability` and `load_probability`. A control whose
            column is absent or incomplete is left out. `elapsed_s`, `usable` and `study` are
            used if present.
        muscles: `subject`, `muscle`, `truth` and `probability` of each muscle's own windows.
        reliance: `subject`, `feature` and `drop`, the balanced accuracy lost by permuting it.
        losses: Each fold's `train` and `validation` loss per epoch.
        info: What was run. Copied into the result, whose `warnings` may gain entries.
        seed: For the paired tests.
    """
    if predictions.empty:
        raise InputError("There are no test windows to score; check the study's spans.")
    predictions = predictions.reset_index(drop=True).astype({"subject": str})
    people = score_people(predictions, "probability", "label")
    pooled = score_windows(predictions["truth"], predictions["probability"], predictions["label"])
    metrics = {
        **info,
        "warnings": [*info.get("warnings", ()), *_one_class_warnings(people)],
        **average_scores(people.values()),
        "confusion_matrix": pooled["confusion_matrix"],
        "people": len(people),
        "recordings": predictions.groupby(["subject", "row"]).ngroups,
        "windows": len(predictions),
        "quality": predictions["quality"].value_counts().to_dict(),
        "pooled": pooled,
        "per_subject": people,
        "controls": _controls(predictions, people, seed),
        "steady": _steady(predictions),
        "same_time_auc": _same_time(predictions),
        "studies": _studies(predictions),
        "calibration": calibration(predictions["truth"], predictions["probability"]),
        "onset": _onsets(predictions),
        "muscles": _muscles(muscles),
        "reliance": _reliance(reliance),
        "losses": {str(fold): dict(curves) for fold, curves in (losses or {}).items()},
    }
    return {**metrics, "verdict": verdict(metrics)}


def _one_class_warnings(people: Mapping[str, Mapping[str, Any]]) -> list[str]:
    lopsided = [person for person, scores in people.items() if scores["one_class"]]
    if not lopsided:
        return []
    message = (
        f"Only one class occurs in the windows of {', '.join(lopsided)}: balanced accuracy "
        "there is the share of that class labelled correctly, and ROC AUC is undefined."
    )
    others = [
        score for person, score in balanced_accuracies(people).items() if person not in lopsided
    ]
    if others:
        message += f" The other people's balanced accuracy is {np.mean(others):.3f}."
    return [message]


def _controls(
    predictions: pd.DataFrame, people: Mapping[str, Mapping[str, Any]], seed: int
) -> dict[str, Any]:
    controls: dict[str, Any] = {
        "chance": {"balanced_accuracy": CHANCE, "per_subject": dict.fromkeys(people, CHANCE)}
    }
    for name in ("clock", "mf_drop", "guard"):
        if has_scores(predictions, f"{name}_probability"):
            scores = score_people(predictions, f"{name}_probability")
            controls[name] = {
                **average_scores(scores.values()),
                "per_subject": balanced_accuracies(scores),
            }
    leads = [
        [
            score - control["per_subject"][person]
            for person, score in balanced_accuracies(people).items()
        ]
        for control in controls.values()
    ]
    for control, test in zip(controls.values(), paired_tests(leads, seed), strict=True):
        control["model_lead"] = asdict(test)
    return controls


def _steady(predictions: pd.DataFrame) -> dict[str, Any]:
    # A control is as long as its recording, so the clock says the same of both.
    columns = {
        "model": "steady_probability",
        "clock": "clock_probability",
        "trendless": "trendless_probability",
        "load": "load_probability",
    }
    scores = {
        name: score_steady(predictions, column)
        for name, column in columns.items()
        if has_scores(predictions, column)
    }
    return scores | _never(predictions)


def _never(predictions: pd.DataFrame) -> dict[str, Any]:
    never = predictions[np.isinf(predictions["onset_s"])]
    if "elapsed_s" in never and (never["elapsed_s"] > OPENING_S).any():
        never = never[never["elapsed_s"] > OPENING_S]
    return {"never": score_steady(never, "probability")} if len(never) else {}


def _same_time(predictions: pd.DataFrame) -> dict[str, float | None]:
    columns = {"model": "probability", "clock": "elapsed_s", "mf_drop": "mf_drop"}
    known = [name for name, column in columns.items() if {column, "elapsed_s"} <= set(predictions)]
    return {name: same_time_auc(predictions, columns[name]) for name in known}


def _studies(predictions: pd.DataFrame) -> dict[str, Any]:
    """The scores of each study apart, where there are several."""
    scores = {}
    for name, own in predictions.groupby("study", sort=False) if "study" in predictions else ():
        people = score_people(own, "probability", "label")
        scores[str(name)] = {
            **average_scores(people.values()),
            "people": len(people),
            "same_time_auc": _same_time(own),
            "steady": _steady(own),
        }
    return scores


def _onsets(predictions: pd.DataFrame) -> dict[str, Any]:
    onsets = {"model": score_onsets(predictions, "probability")}
    for name in ("clock", "mf_drop"):
        if has_scores(predictions, f"{name}_probability"):
            onsets[name] = score_onsets(predictions, f"{name}_probability")
            del onsets[name]["recordings"]
    return onsets


def _muscles(muscles: pd.DataFrame | None) -> list[dict[str, Any]]:
    if muscles is None or muscles.empty:
        return []
    scores = {
        muscle: list(balanced_accuracies(score_people(own, "probability")).values())
        for muscle, own in muscles.dropna(subset="probability").groupby("muscle", observed=True)
    }
    return _ranked(scores, "muscle", "balanced_accuracy")


def _reliance(reliance: pd.DataFrame | None) -> list[dict[str, Any]]:
    if reliance is None or reliance.empty:
        return []
    drops = {
        feature: own.groupby("subject", observed=True)["drop"].mean().tolist()
        for feature, own in reliance.dropna(subset="drop").groupby("feature", observed=True)
    }
    return _ranked(drops, "feature", "drop")


def _ranked(values: Mapping[Any, list[float]], kind: str, measure: str) -> list[dict[str, Any]]:
    """A row per name with the mean of its people's values, highest first."""
    rows: list[dict[str, Any]] = [
        {
            kind: str(name),
            measure: float(np.mean(own)),
            "interval": mean_interval(own, (-1 if measure == "drop" else 0, 1)),
            "people": len(own),
        }
        for name, own in values.items()
    ]
    return sorted(rows, key=lambda row: -row[measure])
