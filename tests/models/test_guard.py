"""Under the guard every head reads slowing alone, as `builtin` does; other labels switch it off."""

import numpy as np
import pytest
import torch

import semgnet
from semgnet.deploy.export import export_onnx
from semgnet.io import write_edf
from semgnet.models._guard import Guard
from tests.tiring import effort

HEADS = {
    "softmax": {"name": "softmax"},
    "svm": {"name": "svm"},
    "pso_svm": {"name": "pso_svm", "particles": 3, "iterations": 2},
}
pytestmark = pytest.mark.filterwarnings("ignore::semgnet.DataWarning")


def ramp(end, times_s=(15, 30)):
    return lambda time_s: np.interp(time_s, times_s, [1, end])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Holds whose amplitude doubles as they tire, which invites a model to rely on that."""
    folder, lines = tmp_path_factory.mktemp("guard"), ["subject,emg,fatigue_onset_s"]
    for number in range(10):
        start_s = 6 + 2.5 * number
        course = ramp(0.8, (start_s, start_s + 24)), ramp(2, (start_s, start_s + 24))
        write_edf(
            effort(*course, seed=100 + number, corner_hz=90 + 8 * number), folder / f"{number}.edf"
        )
        lines.append(f"p{number % 5},{number}.edf,{start_s + 12}")
    (folder / "study.csv").write_text("\n".join(lines))
    return folder


@pytest.fixture(scope="module", params=[*HEADS, "builtin"])
def model(request, study):
    if request.param == "builtin":
        return semgnet.load_model("builtin")
    trainer = {"max_epochs": 3, "epoch_size": 512, "head_examples": 300}
    return semgnet.train(study, head=HEADS[request.param], trainer=trainer).model


def late(model, **course):
    """The mean probability after the change, over three noises."""
    tables = (model.predict(effort(seed=seed, **course)) for seed in range(3))
    return np.mean([table["probability"][24:] for table in tables])


def test_deeper_compression_never_lowers_the_probability(model):
    found = [late(model, speed=ramp(end)) for end in (1, 0.95, 0.9, 0.85, 0.75, 0.6, 0.45)]
    assert np.diff(found).min() > -1e-3
    assert (found[0] < 0.2, found[4] > 0.85) == (True, True)


@pytest.mark.parametrize("speed", [1, 0.9])
def test_load_alone_and_a_rising_spectrum_do_not_raise_it(model, speed):
    steady = late(model, speed=ramp(speed))
    for gain, times_s in ((0.4, (20, 20.1)), (2.5, (20, 20.1)), (3, (15, 60))):
        for effect in (0, 0.06):
            load = ramp(gain, times_s)
            found = late(
                model, gain=load, speed=lambda t, e=effect, a=load: ramp(speed)(t) * a(t) ** e
            )
            # Some doubt may show: in builtin, which has no guard and gives a calibrated
            # probability, and wherever the spectrum does fall, along with a weaker effort.
            doubtful = model.info["name"] == "builtin" or (gain < 1 and effect)
            assert found < steady + (0.25 if doubtful else 0.03), (gain, effect)
    slack = 0.01 if model.info["name"] == "builtin" else 1e-3
    assert late(model, speed=ramp(1.3 * speed)) <= steady + slack


def test_the_future_changes_nothing(model):
    recording = effort(speed=ramp(0.8), gain=ramp(0.5))
    whole, early = model.predict(recording), model.predict(recording.crop(0, 28))
    for column in ("probability", "compression_percent"):
        np.testing.assert_allclose(early[column], whole[column][:18], atol=1e-5)


def test_no_opinion_of_a_head_overrules_the_evidence():
    guard = Guard(1, 1)
    guard.weights.fill_(-1)
    guard.usual.fill_(0.1)
    falls = torch.tensor([-0.5, 0.0, 0.06, 0.16, 3.0])
    for opinion in (-99.0, 99.0):
        scores = guard(-falls.reshape(-1, 1, 1, 1), torch.full((5,), opinion))
        assert (scores > 0).tolist() == [False, False, False, True, True]


def test_without_the_guard_the_released_recipe_follows_the_load(study):
    run = semgnet.train(
        study, experiment="unguarded", backbone="none", trainer={"head_examples": 300}
    )
    assert late(run.model, gain=ramp(2.5)) > late(run.model) + 0.2
    assert run.metrics["steady"]["load"]["false_alarm_rate"] > 0.05


def test_a_model_without_a_frequency_says_that_it_is_unguarded(study):
    notes = semgnet.train(study, features="amplitude", backbone="none").metrics["notes"]
    assert any("goes without it" in note for note in notes)


@pytest.fixture(scope="module")
def louder(tmp_path_factory):
    """Efforts whose amplitude bends upwards at the onset, while the spectrum stays."""
    folder, lines = tmp_path_factory.mktemp("louder"), ["subject,emg,fatigue_onset_s"]
    for number in range(12):
        onset_s = 15 + 7 * number % 30
        gain = ramp(3, (onset_s, onset_s + 15))
        write_edf(
            effort(gain=gain, seed=number, corner_hz=90 + 8 * number), folder / f"{number}.edf"
        )
        lines.append(f"p{number % 6},{number}.edf,{onset_s}")
    (folder / "study.csv").write_text("\n".join(lines))
    return folder


def test_labels_that_only_amplitude_shows_are_learned_without_the_guard(louder):
    run = semgnet.train(louder)
    assert run.metrics["balanced_accuracy"] >= 0.9
    assert run.metrics["name"] == run.model.info["name"] == "CNN-SVM"
    assert "guard" not in run.metrics["controls"]
    (note,) = (note for note in run.metrics["notes"] if "The guard is off" in note)
    assert f"{run.metrics['steady']['load']['false_alarm_rate']:.1%} of windows" in note


def test_a_guard_that_is_asked_for_stays_and_the_run_says_that_it_fails(louder):
    metrics = semgnet.train(louder, network={"guard": True}, backbone="none").metrics
    assert metrics["balanced_accuracy"] < 0.7
    assert any("slowing does not explain" in note for note in metrics["notes"])


def test_a_guarded_run_says_so_and_shows_the_guard_alone(study, tmp_path):
    run = semgnet.train(study, backbone="none", out=tmp_path)
    assert run.metrics["name"] == run.model.info["name"] == "SVM, guarded"
    assert "The guard alone" in (tmp_path / "report.html").read_text()
    again = semgnet.evaluate(study, model=tmp_path)
    assert again.metrics["controls"]["guard"]["balanced_accuracy"] > 0.85
    # The control is the model with its head silenced.
    run.model._classifier.head.dual.zero_()
    run.model._classifier.head.intercept.zero_()
    silenced = run.model.predict(study / "0.edf")["probability"]
    shown = again.predictions.query("recording == '0.edf'")["guard_probability"]
    np.testing.assert_allclose(shown, silenced, atol=1e-5)


def test_training_says_if_no_signal_graph_can_follow_and_its_advice_works(study, tmp_path):
    notes = semgnet.train(study, backbone="none").metrics["notes"]
    assert any("--signal" in note and "features=classical" in note for note in notes)
    run = semgnet.train(study, backbone="none", features="classical")
    assert not any("--signal" in note for note in run.metrics["notes"])
    assert export_onnx(run.model, tmp_path / "signal.onnx", signal_fs=1000) < 1e-3
