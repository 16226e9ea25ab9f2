"""A study and a run folder that a release wrote open whole. Saved models: deploy/test_saved.py."""

import json

import numpy as np
import pandas as pd
import pytest

import semgnet
from semgnet.labels import LabelSettings, find_onset
from tests.released.interface import FIXTURE


def test_a_format_1_study_opens_whole():
    study = semgnet.read_study(FIXTURE / "study")
    first, second, third = study.rows
    assert study.simulated
    assert [row.subject for row in study.rows] == ["007", "sim02", "sim03"]
    assert (first.gas_path.name, first.metadata) == ("sim01.csv", {"visit": "1"})
    assert (second.fs, second.channels, second.start_s, second.end_s) == (1000, ("VL",), 1.5, 58)
    assert (third.start_s, third.end_s) == ("auto", "auto")
    assert [find_onset(row, LabelSettings()) for row in study.rows] == [33, 30, 27]
    assert find_onset(third, LabelSettings("rating")) == 28
    assert semgnet.read_emg(first.emg_path).data.shape == (1, 60_000)


def test_a_format_1_run_is_ranked_with_its_own_scores(run_cli, tmp_path):
    assert run_cli("compare", FIXTURE / "run", "--out", tmp_path).status == 0
    metrics = json.loads((FIXTURE / "run/metrics.json").read_text())
    (row,) = pd.read_csv(tmp_path / "ranking.csv").to_dict("records")
    assert row["balanced_accuracy"] == pytest.approx(metrics["balanced_accuracy"])
    assert row["clock"] == pytest.approx(metrics["controls"]["clock"]["balanced_accuracy"])


def test_a_format_1_runs_model_repeats_the_runs_predictions():
    model, scored = (
        semgnet.load_model(FIXTURE / "run"),
        pd.read_csv(FIXTURE / "run/predictions.csv"),
    )
    (row,) = (
        r for r in semgnet.read_study(FIXTURE / "study").rows if r.emg in set(scored["recording"])
    )
    found = model.predict(row.emg_path, start_s=row.start_s, end_s=row.end_s)
    np.testing.assert_allclose(found["probability"], scored["probability"], atol=1e-5)
