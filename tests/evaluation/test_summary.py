import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

from semgnet._common.output import to_json
from semgnet.cli._train import print_scores
from semgnet.evaluation._summary import summarise
from tests.evaluation.made_up import made_up_predictions, run_info


def test_each_person_counts_once_however_many_windows_they_have():
    table = made_up_predictions(4, 3).query("subject != 'p00' or row == 0")
    metrics = summarise(table, info=run_info())
    people = {
        person: balanced_accuracy_score(own["truth"], own["label"])
        for person, own in table.groupby("subject")
    }
    found = {person: own["balanced_accuracy"] for person, own in metrics["per_subject"].items()}
    assert found == pytest.approx(people)
    assert metrics["balanced_accuracy"] == pytest.approx(np.mean(list(people.values())))
    assert metrics["pooled"]["balanced_accuracy"] != pytest.approx(metrics["balanced_accuracy"])
    assert (
        metrics["steady"]["model"]["false_alarm_rate"] == (table.steady_probability >= 0.5).mean()
    )
    assert (metrics["people"], metrics["recordings"], metrics["windows"]) == (4, 10, len(table))
    assert json.loads(to_json(metrics)) == metrics


@pytest.mark.parametrize(
    ("people", "clock_error_s", "leaky", "words"),
    [
        (8, 0, False, "does not beat the clock"),
        (8, 15, False, "The model beats the clock"),
        (4, 15, False, "too few people to test"),
        (8, 5.5, False, "could be luck"),
        (8, 15, True, "the leak alone could do that"),
    ],
)
def test_a_win_over_the_clock_is_claimed_only_when_earned(people, clock_error_s, leaky, words):
    table = made_up_predictions(people, clock_error_s=clock_error_s)
    assert words in summarise(table, info=run_info(leaky=leaky))["verdict"][0]


def test_shuffled_labels_score_chance():
    table = made_up_predictions(8, 6)
    table["truth"] = np.random.default_rng(0).permutation(table["truth"])
    metrics = summarise(table, info=run_info())
    assert metrics["balanced_accuracy"] == pytest.approx(0.5, abs=0.03)
    assert not any("model beats" in line for line in metrics["verdict"])


@pytest.mark.parametrize("column", ["steady_probability", "trendless_probability"])
def test_a_model_that_follows_the_clock_is_exposed_by_steady_signals(column):
    table = made_up_predictions(3)
    table[column] = table["probability"]
    assert any("over 5%" in line for line in summarise(table, info=run_info())["verdict"])


def test_a_person_with_one_class_is_flagged():
    table = made_up_predictions(3)
    table.loc[table["subject"] == "p01", ["truth", "onset_s"]] = 0, np.inf
    info = run_info(warnings=["earlier"])
    metrics = summarise(table, info=info)
    people = metrics["per_subject"]
    assert [own["one_class"] for own in people.values()] == [False, True, False]
    assert metrics["roc_auc"] == (people["p00"]["roc_auc"] + people["p02"]["roc_auc"]) / 2
    assert "p01" in metrics["warnings"][1]
    assert info["warnings"] == ["earlier"]


def test_muscles_and_features_are_ranked():
    table = made_up_predictions(2)
    muscles = pd.concat(
        [
            table.assign(muscle="RF", probability=0.0),
            table.assign(muscle="VL", probability=table.truth),
        ]
    )
    reliance = pd.DataFrame(
        {"subject": list("abab"), "feature": ["mf", "mf", "rms", "rms"], "drop": [0, 0.5, 0.5, 1]}
    )
    metrics = summarise(table, muscles=muscles, reliance=reliance, info=run_info())
    assert [(m["muscle"], m["balanced_accuracy"]) for m in metrics["muscles"]] == [
        ("VL", 1),
        ("RF", 0.5),
    ]
    assert [(f["feature"], f["drop"]) for f in metrics["reliance"]] == [("rms", 0.75), ("mf", 0.25)]


def test_terminal_table_shows_controls_and_marks(capsys):
    metrics = summarise(made_up_predictions(3), info=run_info(leaky=True, simulated=True))
    print_scores(metrics)
    lines = capsys.readouterr().out.splitlines()
    for name, scores in (
        ("CNN-SVM (leaky, simulated)", metrics),
        ("Clock alone", metrics["controls"]["clock"]),
        ("Drop in median frequency", metrics["controls"]["mf_drop"]),
        ("Chance", metrics["controls"]["chance"]),
    ):
        assert any(name in line and f"{scores['balanced_accuracy']:.3f}" in line for line in lines)
