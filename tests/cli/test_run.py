"""train and evaluate, through the real entry point."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import semgnet
from semgnet.cli.app import main
from semgnet.models import _training as training
from tests.tiring import FS, QUICK, hold, write_study

FILES = {"config.yaml", "metrics.json", "predictions.csv", "provenance.json", "report.html"}


def metrics_of(out):
    return json.loads((out / "metrics.json").read_text())


def predictions_of(out):
    return pd.read_csv(out / "predictions.csv", dtype={"subject": str})


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("run") / "étude (1)", muscles=2)


@pytest.fixture(scope="module")
def trained(study):
    out = study.parent / "trained"
    main(["train", "data=study", f"data.path={study}", f"out={out}", *QUICK])
    return out


@pytest.fixture
def run(run_cli, study, tmp_path):
    def run(command, *words, out="out", data=study):
        result = run_cli(command, f"data.path={data}", f"out={tmp_path / out}", *QUICK, *words)
        result.folder = tmp_path / out
        return result

    return run


def test_training_writes_a_whole_run(trained, study):
    assert {path.name for path in trained.iterdir()} == FILES | {"model"}
    table, metrics = predictions_of(trained), metrics_of(trained)
    assert ",".join(table.columns[:8]) == (
        "subject,recording,fold,start_s,end_s,truth,probability,label"
    )
    assert list(metrics["per_subject"]) == metrics["folds"][0]["test"] == [table["subject"][0]]
    assert table["subject"][0].startswith("00")
    assert table["start_s"].tolist() == 2 * list(np.arange(24) * 1.5)
    assert (table["truth"] == (table["start_s"] + 0.75 >= table["onset_s"])).all()
    assert metrics["balanced_accuracy"] > 0.85
    assert len(json.loads((trained / "provenance.json").read_text())["data"]) == 10


def test_the_saved_model_is_the_one_that_was_scored(trained, study):
    model = semgnet.load_model(trained / "model")
    for name, scored in predictions_of(trained).groupby("recording"):
        found = model.predict(study / name)["probability"]
        np.testing.assert_allclose(found, scored["probability"], atol=1e-5)


def test_predictions_ignore_the_future_and_the_unit(trained, study):
    model, recording = semgnet.load_model(trained / "model"), semgnet.read_emg(study / "0_0.edf")
    whole = model.predict(recording)["probability"]
    early = model.predict(recording.crop(0, 20))["probability"]
    volts = model.predict(semgnet.Recording(recording.data * 1e-6, recording.fs))["probability"]
    np.testing.assert_allclose(early, whole[:13], atol=1e-6)
    np.testing.assert_allclose(volts, whole, atol=1e-5)


def test_one_seed_gives_one_result_from_a_cold_cache(run, trained, tmp_path):
    again = run("train", f"cache={tmp_path / 'cold'}", "workers=1").folder
    assert (again / "predictions.csv").read_bytes() == (trained / "predictions.csv").read_bytes()


def test_heads_share_each_folds_network_and_people_stay_apart(run, monkeypatch):
    trainings = []
    train_network = training.train_network

    def watch(network, train, validation, *rest, **options):
        trainings.append((set(train.person), set(validation.person)))
        return train_network(network, train, validation, *rest, **options)

    monkeypatch.setattr(training, "train_network", watch)
    for head in ("softmax", "svm"):
        out = run("evaluate", "cv=kfold", "cv.folds=3", "seed=5", f"head={head}", out=head).folder
    table = predictions_of(out)
    assert len(table) == 240
    for (train, validation), (_, test) in zip(trainings, table.groupby("fold"), strict=True):
        parts = [*train, *validation, *set(test["subject"])]
        assert sorted(parts) == [f"00{person}" for person in range(5)]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("classifier=svm features=entropy features.names=[rms,sampen] denoise=semi", "SVM"),
        ("classifier=pso_svm head.particles=3 head.iterations=2 denoise=none", "PSO-SVM, guarded"),
        ("backbone=tcn data.channels=joint trainer.logger=csv", "TCN-SVM, guarded"),
        (
            "backbone=gru network.members=2 trainer.logger=tensorboard refit=true",
            "GRU-SVM, guarded",
        ),
        ("experiment=wang2020 cv=holdout labels.margin_s=3", "CNN-SVM"),
    ],
)
def test_other_recipes_learn(run, words, name):
    out = run("train", *words.split()).folder
    assert metrics_of(out)["name"] == name
    assert metrics_of(out)["roc_auc"] > 0.8
    assert bool(list(out.glob("logs/fold-*/*/*"))) == ("logger" in words)


def test_the_window_split_is_marked_leaky(run):
    result = run("evaluate", "cv=windows", "cv.folds=3", "backbone=none")
    assert metrics_of(result.folder)["leaky"]
    assert "LEAKY" in result.out
    assert "LEAKY" in (result.folder / "report.html").read_text()
    assert predictions_of(result.folder).groupby("subject")["fold"].nunique().min() == 3


def test_a_saved_model_is_scored_and_fine_tuned_on_another_study(run, trained, tmp_path):
    other = write_study(tmp_path / "other", people=3, first_seed=100)
    scored = metrics_of(run("evaluate", f"model={trained / 'model'}", data=other).folder)
    assert (scored["people"], scored["leaky"]) == (3, False)
    assert scored["balanced_accuracy"] > 0.85
    tuned = run("train", f"init={trained / 'model'}", data=other, out="tuned").folder
    losses = [metrics_of(out)["losses"]["0"]["train"] for out in (tuned, trained)]
    assert len(losses[0]) < 10
    assert losses[0][0] < losses[1][0]


def test_scoring_a_model_on_its_own_training_files_is_marked(run, trained):
    result = run("evaluate", f"model={trained / 'model'}")
    assert metrics_of(result.folder)["leaky"]
    assert "has already learned from" in result.out


def test_a_run_is_replaced_only_on_request(run, trained, tmp_path):
    shutil.copytree(trained, tmp_path / "out")
    refused = run("train", "backbone=none")
    assert (refused.status, metrics_of(refused.folder)["name"]) == (2, "CNN-SVM, guarded")
    assert "overwrite=true" in refused.err
    assert run("train", "overwrite=true", "cv.test_share=7").status == 2
    assert metrics_of(refused.folder)["name"] == "CNN-SVM, guarded"
    replaced = run("train", "backbone=none", "overwrite=true")
    assert metrics_of(replaced.folder)["name"] == "SVM, guarded"
    model = replaced.folder / "model"
    assert run("evaluate", f"model={model}", "overwrite=true").status == 0 and model.exists()
    assert run("evaluate", f"model={trained / 'model'}", "overwrite=true").status == 0
    assert not model.exists()


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("trainer.max_epoch=3", "Did you mean trainer.max_epochs"),
        ("+colour=red", "no setting colour"),
        ("head=forest", "use one of"),
        ("head=svm,softmax", "-m"),
        ("seed=abc", "a whole number"),
        ("features.names=[rms,rmss]", "no feature 'rmss'"),
        ("+features.trails=3", "trails"),
        ("+head.kernel=poly", "kernel"),
        ("head.c=-1", "above 0"),
        ("window.length_s=100", "less than one window"),
        ("cv=kfold", "10 folds need at least 10 people"),
        ("labels=rating", "no ratings file"),
        ("model=nowhere", "nowhere"),
        ("plugins=[no_such_module]", "cannot be imported"),
        ("just-a-word", "KEY=VALUE"),
    ],
)
def test_a_mistake_is_explained_before_any_work(run, word, message):
    result = run("evaluate", word)
    assert result.status == 2
    assert message in result.err
    assert "Traceback" not in result.err
    assert not result.folder.exists()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("subject,emg,fatigue_onset_s\na,0_0.edf,99\nb,1_0.edf,99\nc,2_0.edf,99", "both classes"),
        ("subject,emg,fatigue_onset_s\na,0_0.edf,9\nb,1_0.edf,9", "at least 3 people"),
        ("subject,emg,fatigue_onset_s\na,0_0.edf,soon", "soon"),
        ("subject,emg,fatigue_onset_s\na,gone.edf,9", "gone.edf"),
    ],
)
def test_a_bad_study_is_explained(run, study, tmp_path, table, message):
    (shutil.copytree(study, tmp_path / "bad") / "study.csv").write_text(table)
    result = run("train", data=tmp_path / "bad")
    assert (result.status, result.folder.exists()) == (2, False)
    assert message in result.err


def test_hostile_names_stay_text_and_duplicates_are_announced(run, study, tmp_path):
    table = shutil.copytree(study, tmp_path / "names") / "study.csv"
    text = table.read_text().replace("000,", "<script>alert(1)</script>,").replace("001,", "=1+1,")
    table.write_text(text + "009,2_0.edf,12\n")
    result = run("evaluate", "backbone=none", data=table.parent)
    assert "under different subjects" in result.err
    assert "<script>alert" not in (result.folder / "report.html").read_text()
    assert "'=1+1" in set(predictions_of(result.folder)["subject"])


def test_the_default_is_marked_simulated(run_cli, tmp_path):
    result = run_cli("train", "data.people=3", "features=wang2020", f"out={tmp_path}", *QUICK)
    assert metrics_of(tmp_path)["simulated"]
    assert "SIMULATED" in result.out
    assert semgnet.load_model(tmp_path / "model").info["simulated"]


def test_a_muscle_that_starts_late_changes_no_earlier_row(trained):
    model, data = semgnet.load_model(trained / "model"), hold(50, 30, muscles=2).data.copy()
    data[1, : 9 * FS] /= 30
    with pytest.warns(semgnet.DataWarning, match="new baseline"):
        whole = model.predict(semgnet.Recording(data, FS))
    early = model.predict(semgnet.Recording(data[:, : 9 * FS], FS))
    pd.testing.assert_frame_equal(whole[:6], early, atol=1e-6)
