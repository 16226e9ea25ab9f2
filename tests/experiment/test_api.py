"""Training, evaluating and datasets from Python, and the plugins' part in them."""

import json
import runpy
import shutil
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import torch

import semgnet
from semgnet.evaluation.splits import Split
from semgnet.features import FeatureSettings, register_feature
from semgnet.features._catalogue import FEATURES
from semgnet.models import Backbone, _training, register_backbone
from semgnet.models._backbones import BACKBONES
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from tests.tiring import QUICK, write_study

TRAINER = {"max_epochs": 2, "epoch_size": 512, "head_examples": 300}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("api") / "${study}", people=4)


@pytest.fixture(autouse=True)
def _own_registries():
    with mock.patch.dict(FEATURES), mock.patch.dict(BACKBONES):
        yield


def test_python_and_the_command_give_one_result(study, run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(study, tmp_path / "study"))
    before = set(tmp_path.rglob("*"))
    run = semgnet.evaluate(".", head="softmax", filter={"notch_hz": 50}, trainer=TRAINER)
    assert (set(tmp_path.rglob("*")), run.model, run.folder) == (before, None, None)
    run_cli("evaluate", "data.path=.", "head=softmax", "filter.notch_hz=50", *QUICK, "out=out")
    written = pd.read_csv("out/predictions.csv")
    assert written["probability"].tolist() == run.predictions["probability"].tolist()
    metrics = json.loads((tmp_path / "study/out/metrics.json").read_text())
    assert sorted(metrics.pop("overrides"))[1:] == sorted(run.metrics.pop("overrides"))[1:]
    assert metrics == run.metrics


def test_a_runs_model_predicts_and_is_the_one_on_disk(tmp_path_factory, tmp_path):
    # From five people on, the saved model is the one that was scored.
    study = write_study(tmp_path_factory.mktemp("five") / "study", people=5)
    run = semgnet.train(study, out=tmp_path / "run", trainer=TRAINER)
    semgnet.save_model(run.model, tmp_path / "copy")
    (name, scored), *_ = run.predictions.groupby("recording")
    for model in (run.model, *map(semgnet.load_model, tmp_path.iterdir())):
        found = model.predict(study / name)["probability"]
        np.testing.assert_allclose(found, scored["probability"], atol=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"head": "forest"}, "use one of: custom, pso_svm"),
        ({"trainer": {"max_epoch": 1}}, "no setting trainer.max_epoch"),
        ({"colour": 1}, "no setting colour"),
        ({"seed": {"value": 1}}, "no setting seed.value"),
        ({"filter": 50}, "a group of keys"),
    ],
)
def test_a_mistaken_keyword_is_explained(study, settings, message):
    with pytest.raises(semgnet.InputError, match=message):
        semgnet.train(study, **settings)


@pytest.mark.parametrize("channels", ["separate", "joint"])
def test_a_datasets_metadata_names_each_examples_window(study, channels):
    dataset = semgnet.FatigueDataset(study, features="wang2020", data={"channels": channels})
    table = dataset.get_metadata()
    assert table["label"].tolist() == dataset[list(range(len(dataset)))][1].tolist()
    assert table["subject"].tolist() == dataset.subjects.tolist()
    settings = PipelineSettings(features=FeatureSettings(dataset.columns))
    for index, row in table.sample(3, random_state=0).iterrows():
        recording = semgnet.read_emg(study / row["recording"]).crop(0, row["end_s"])
        measured = measure_recording(recording.pick(row["muscle"].split(";")), settings)
        expected = map_recording(measured, settings).values[-1]
        np.testing.assert_allclose(dataset[index][0], expected, atol=1e-5)


def test_a_dataset_splits_by_person_and_no_other_way(study):
    dataset = semgnet.FatigueDataset(study, features="wang2020")
    each = dataset.split()
    assert sum(map(len, each.values())) == len(dataset)
    assert all(set(own.get_metadata()["subject"]) == {name} for name, own in each.items())
    a, b, c, d = each
    parts = dataset.split(Split(0, (a, c), (b,), (d,)))
    assert torch.equal(parts["test"][0][0], dataset[list(dataset.subjects).index(d)][0])
    assert {name: set(own.subjects) for name, own in parts.items()} == {
        "train": {a, c},
        "validation": {b},
        "test": {d},
    }
    for by, message in (
        ({"train": [a, b], "test": [b]}, "in both"),
        ({"test": ["nobody"]}, "use one of"),
        ("recording", "by person only"),
        ([0, 1], "by person only"),
    ):
        with pytest.raises(semgnet.InputError, match=message):
            dataset.split(by)
    train = semgnet.FatigueDataModule(study, features="wang2020").train
    table = train.get_metadata()
    assert table["label"].tolist() == train[list(range(len(train)))][1].tolist()
    assert table["detrended"].mean() == 0.5


def test_a_dataset_holds_the_pipelines_maps_and_labels(study):
    dataset = semgnet.FatigueDataset(
        study, features="amplitude", denoise="none", maps={"history": 4}
    )
    assert (len(dataset), dataset.columns) == (8 * 24, ("rms", "iemg"))
    assert dataset.subjects.tolist() == np.repeat(["000", "001", "002", "003"], 48).tolist()
    maps, labels = next(iter(torch.utils.data.DataLoader(dataset, batch_size=24)))
    assert (maps.shape, maps.dtype) == ((24, 1, 4, 2), torch.float32)
    assert labels.tolist() == [0] * 6 + [1] * 18
    assert maps[-1, 0, -1, 0] > 0.2 > maps[4].abs().max()
    with pytest.raises(semgnet.InputError, match="head"):
        semgnet.FatigueDataset(study, head="svm")


def test_the_data_module_gives_the_batches_that_training_uses(study, monkeypatch, tmp_path):
    seen, step = [], _training.NetworkModule.training_step
    monkeypatch.setattr(
        _training.NetworkModule,
        "training_step",
        lambda own, batch: step(own, seen.append(batch) or batch),
    )
    # The guard is part of the model, and would rescale each batch on its way to the network.
    run = semgnet.train(study, trainer=TRAINER, network={"guard": False}, seed=3, cache=tmp_path)
    data = semgnet.FatigueDataModule(study, epoch_size=512, seed=3)
    assert set(data.test.subjects) == set(run.predictions["subject"])
    assert not set(data.train.subjects) & {*data.validation.subjects, *data.test.subjects}
    for found, used in zip(next(iter(data.train_dataloader())), seen[0], strict=True):
        assert torch.equal(found, used)
    with pytest.raises(semgnet.InputError, match="each once"):
        semgnet.FatigueDataModule(study, split=Split(0, ("000",), ("001",), ("000",)))


def test_people_copied_under_new_names_make_a_run_leaky(study, tmp_path):
    table = shutil.copytree(study, tmp_path / "study") / "study.csv"
    shutil.copy(study / "0_0.edf", table.with_name("copy.edf"))
    table.write_text(table.read_text() + "twin,copy.edf,9\n")
    with pytest.warns(semgnet.DataWarning, match="same signal"):
        metrics = semgnet.evaluate(table, backbone="none").metrics
    assert metrics["leaky"]
    assert "000, twin" in metrics["notes"][0]


def test_the_cache_sees_a_changed_closure(study):
    def scaled_by(factor):
        register_feature("own", lambda window, fs: factor * window.std())
        return semgnet.FatigueDataset(study, features={"names": ["own"]})[20][0]

    torch.testing.assert_close(scaled_by(2), 2 * scaled_by(1))


def test_a_repeated_sweep_sees_an_edited_plugin(study, run_cli, tmp_path):
    def sweep(body):
        plugin = tmp_path / "plugin.py"
        plugin.write_text(
            f"import semgnet\nsemgnet.features.register_feature('own', lambda x, fs: {body})"
        )
        runpy.run_path(str(plugin))
        words = ("backbone=none", "cv=holdout", "features.names=[own]", f"out={tmp_path / 'out'}")
        return run_cli(
            "evaluate",
            "-m",
            f"data.path={shutil.copytree(study, tmp_path / 'study', dirs_exist_ok=True)}",
            *words,
        )

    assert sweep("x.std()").status == 0
    assert "Already finished" in sweep("x.std()").out
    edited = sweep("x[0]")
    assert (edited.status, "overwrite=true" in edited.err) == (2, True)


def test_a_plugins_frozen_weights_survive(study):
    class Pretrained(Backbone):
        def __init__(self, shape):
            super().__init__()
            self.layer = torch.nn.Linear(shape[2], 3).requires_grad_(False)
            self.layer.weight.fill_(0.25)

        def forward(self, maps):
            return self.layer(maps[:, 0, -1])

    register_backbone("pretrained", Pretrained)
    run = semgnet.train(study, backbone={"name": "pretrained"}, trainer=TRAINER)
    assert (run.model._classifier.network.backbones[0].layer.weight == 0.25).all()
