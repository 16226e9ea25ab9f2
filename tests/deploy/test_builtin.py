"""The model that comes with semgnet, wherever a model is named."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import semgnet
from semgnet.deploy._manifest import BUILTIN_FOLDER
from semgnet.io import write_edf
from tests.deploy.made_up import FIXTURE
from tests.tiring import effort, write_study

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.DataWarning")


def recovering(time_s):
    return np.interp(time_s, [10, 25, 35, 50], [1, 0.8, 0.8, 1])


def test_it_is_small_and_learned_from_simulation_alone():
    assert sum(path.stat().st_size for path in BUILTIN_FOLDER.rglob("*")) < 1_000_000
    info = semgnet.load_model("builtin").info
    assert (info["simulated"], info["training"]["study"]) == (True, "simulated cohort")


@pytest.mark.parametrize("fs", [1000, 1926, 4000])
def test_it_rises_with_fatigue_and_falls_with_recovery_at_any_rate(fs):
    table = (
        semgnet.load_model("builtin")
        .predict(effort(recovering, seconds=75, fs=fs))
        .set_index("start_s")
    )
    assert table.loc[[6, 30, 72], "label"].tolist() == [0, 1, 0]
    assert table.loc[[6, 33, 72], "compression_percent"].tolist() == pytest.approx(
        [0, 20, 0], abs=4
    )


def test_every_command_takes_it_by_name(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edf(effort(recovering, seconds=75), "a.edf")
    done = run_cli("predict", "builtin", "a.edf", "--html", "page.html")
    table = pd.read_csv(io.StringIO(done.out))
    lines = run_cli("monitor", "builtin", "a.edf", "--speed", 0).out.splitlines()
    live = pd.DataFrame(map(json.loads, lines))
    assert run_cli("export", "builtin", "--out", "b.onnx").status == 0
    exported = semgnet.load_model("b.onnx").predict("a.edf")
    for column in ("probability", "compression_percent"):
        np.testing.assert_allclose(live[column], table[column], atol=1e-5)
        np.testing.assert_allclose(exported[column], table[column], atol=1e-4)
    # The stated fatigue is the monitor's alarm, each end dated back by its four windows.
    first, last = live[live["alarm"]].index[[0, -1]]
    words = f"Fatigue from {live['start_s'][first - 3]:.0f} s to {live['start_s'][last - 2]:.0f} s."
    assert f"a.edf: {words}" in done.err
    assert words in (tmp_path / "page.html").read_text()


def test_a_path_of_that_name_goes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FIXTURE / "model", "builtin")
    assert semgnet.load_model("builtin").info["name"] == "CNN-SVM"


def test_three_people_fine_tune_it_and_the_saved_model_saw_them_all(tmp_path):
    study = write_study(tmp_path / "study", people=3)
    run = semgnet.train(study, init="builtin", trainer={"epoch_size": 256, "head_examples": 200})
    assert run.metrics["balanced_accuracy"] > 0.8
    assert run.model.info["training"]["people"] == 3
    assert "fitted on all 3 people" in run.metrics["notes"][-1]


def test_studies_are_scored_apart_and_together_even_with_one_class(tmp_path):
    tired, fresh = write_study(tmp_path / "a/study", people=2), tmp_path / "b/study"
    write_edf(effort(gain=lambda t: 1 + t / 60), fresh / "easy.edf")
    (fresh / "study.csv").write_text("subject,emg,fatigue_onset_s\nq,easy.edf,never")
    both = semgnet.evaluate([tired, fresh], model="builtin").metrics
    alone = semgnet.evaluate(fresh, model="builtin", out=tmp_path / "out").metrics
    assert (both["people"], list(both["studies"])) == (3, ["a/study", "b/study"])
    assert both["studies"]["b/study"]["balanced_accuracy"] == alone["balanced_accuracy"] > 0.9
    assert both["steady"]["never"] == alone["steady"]["never"]
    assert alone["steady"]["never"]["false_alarm_rate"] < 0.1
    assert "right about" in (tmp_path / "out/report.html").read_text()
    with pytest.raises(semgnet.InputError, match="each once"):
        semgnet.evaluate([fresh, fresh], model="builtin")


def test_it_refuses_an_envelope():
    rectified = semgnet.Recording(np.abs(effort().data), 1000)
    with pytest.raises(semgnet.InputError, match="reads the spectrum"):
        semgnet.load_model("builtin").predict(rectified)


@pytest.mark.parametrize(("name", "most"), [("force-levels", 0.10), ("gestures", 0.15)])
def test_it_is_mostly_quiet_on_real_muscles_that_do_not_tire(real_data, name, most):
    model, rows = semgnet.load_model("builtin"), semgnet.read_study(real_data / name).rows
    labels = [
        model.predict(row.emg_path, start_s=row.start_s, end_s=row.end_s)["label"][16:]
        for row in rows
    ]
    assert pd.concat(labels).mean() <= most
