"""The benchmark's scores, from the outcomes of its parts. docs/benchmark.md has the protocol."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from semgnet.evaluation._metrics import (
    CHANCE,
    alarm_shares,
    balanced_accuracies,
    has_scores,
    same_time_auc,
    score_people,
)
from semgnet.recording import FloatArray
from semgnet.wording import OPENING_S

# A change to the sets, the splits or a measure gets a new number, as its figures would not compare.
PROTOCOL = 1
RATED = ("biceps-hold", "shoulder-hold", "curl-sets")
UNTIRED = ("force-levels", "gestures")
ALL_SETS = "all"
FOUND = "found_at_2_percent"
FOUND_AT = 0.02
FALSE_ALARM_RATES = (
    *(step / scale for scale in (1000, 100, 10) for step in (1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)),
    1.0,
)
# What each method ranks windows by. A control's probability would tie where it nears 1.
_RANKED_BY = {
    "model": "probability",
    "guard": "guard_probability",
    "mf_drop": "mf_drop",
    "clock": "elapsed_s",
}
_MADE_UP_SIGNALS = ("steady", "trendless", "load")


class Tested(NamedTuple):
    """One rated set under one way of leaving out.

    Attributes:
        predictions: Its windows, as `gather` gives them.
        untired: For each of its people, the untired sets' windows as scored by the same fit.
    """

    predictions: pd.DataFrame
    untired: Mapping[str, pd.DataFrame]


def found_at(rates: ArrayLike, tired: ArrayLike, untired: ArrayLike) -> FloatArray:
    """The share of `tired` scores above the lowest threshold that at most each rate of `untired`
    scores lie above. A score that ties with the threshold is not found.
    """
    thresholds = np.r_[np.sort(untired)[::-1], -np.inf]
    allowed = np.floor(np.multiply(rates, np.size(untired)) + 1e-9).astype(int)
    return (np.asarray(tired)[:, None] > thresholds[allowed]).mean(axis=0)


def score_benchmark(tested: Mapping[tuple[str, str], Tested]) -> list[dict[str, Any]]:
    """A row for each method, way of leaving out, set and measure, given each (way, set).

    A row has a `value`, which is the mean of its `per_subject` unless the measure pools people.
    A row of FOUND has a `curve` too: that mean at each of FALSE_ALARM_RATES.
    """
    rows = []
    for left_out in ("person", "set"):
        sets = {name: tested[left_out, name] for name in RATED}
        sets[ALL_SETS] = Tested(
            pd.concat([own.predictions for own in sets.values()], ignore_index=True),
            {person: table for own in sets.values() for person, table in own.untired.items()},
        )
        for name, own in sets.items():
            for method, measure, scores in _measures(own):
                place = {"method": method, "left_out": left_out, "set": name, "measure": measure}
                rows.append(place | scores)
    return rows


def with_benchmark(metrics: dict[str, Any], rows: list[dict[str, Any]], standard: bool) -> None:
    """Add the rows to a run's `metrics`, and the leading measure beside its other scores."""
    metrics["benchmark"] = {"protocol": PROTOCOL, "standard_data": standard, "scores": rows}
    for row in rows:
        if (row["left_out"], row["set"], row["measure"]) != ("person", ALL_SETS, FOUND):
            continue
        if row["method"] in metrics["controls"]:
            metrics["controls"][row["method"]][FOUND] = row["value"]
        elif row["method"] == "model":
            metrics[FOUND] = row["value"]
            for person, scores in metrics["per_subject"].items():
                scores[FOUND] = row["per_subject"].get(person)


def _measures(tested: Tested) -> Iterator[tuple[str, str, dict[str, Any]]]:
    windows = tested.predictions
    people = {str(person): own for person, own in windows.groupby("subject")}
    untired = {
        person: tested.untired[person].loc[lambda table: table["elapsed_s"] > OPENING_S]
        for person in people
    }
    every_fit = pd.concat(untired.values())
    for method, ranked_by in _RANKED_BY.items():
        called_by = "probability" if method == "model" else f"{method}_probability"
        if not has_scores(windows, called_by):
            continue
        curves = {
            person: found_at(
                FALSE_ALARM_RATES,
                own.loc[own["truth"] == 1, ranked_by].fillna(0),
                untired[person][ranked_by].fillna(0),
            )
            for person, own in people.items()
            if own["truth"].any()
        }
        found = {person: own[FALSE_ALARM_RATES.index(FOUND_AT)] for person, own in curves.items()}
        yield method, FOUND, _mean(found) | {"curve": np.mean([*curves.values()], axis=0).tolist()}
        accuracies = balanced_accuracies(score_people(windows, called_by))
        yield method, "balanced_accuracy", _mean(accuracies)
        yield method, "same_time_auc", {"value": same_time_auc(windows, ranked_by)}
        for name, own in every_fit.groupby("study"):
            yield method, f"false_alarms_{name}", _mean(alarm_shares(own, called_by).to_dict())
    for signal in _MADE_UP_SIGNALS:
        alarms = alarm_shares(windows, f"{signal}_probability").to_dict()
        yield "model", f"false_alarms_{signal}", _mean(alarms)
    yield "chance", FOUND, {"value": FOUND_AT}
    for measure in ("balanced_accuracy", "same_time_auc"):
        yield "chance", measure, {"value": CHANCE}


def _mean(per_subject: Mapping[str, float]) -> dict[str, Any]:
    return {"value": float(np.mean([*per_subject.values()])), "per_subject": dict(per_subject)}
