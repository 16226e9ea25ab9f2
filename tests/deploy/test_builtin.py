"""The model that comes with semgnet, wherever a model is named."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import special

import semgnet
from benchmarks._disturbances import TRAINED_ON, disturbed, rising_load
from semgnet.deploy._manifest import BUILTIN_FOLDER
from semgnet.features._slowing import WEIGHTS_FILE, SlowingStream
from semgnet.findings import Scored, windows_of
from semgnet.io import write_edf
from semgnet.pipeline import measure_recording
from tests.deploy.made_up import FIXTURE, rewrite_manifest
from tests.tiring import effort, write_study

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.DataWarning")


def recovering(time_s):
    return np.interp(time_s, [10, 25, 35, 50], [1, 0.8, 0.8, 1])


def test_it_is_small_and_learned_from_simulation_alone():
    files = [WEIGHTS_FILE, *BUILTIN_FOLDER.rglob("*")]
    assert sum(path.stat().st_size for path in files) < 1_000_000
    info = semgnet.load_model("builtin").info
    assert (info["simulated"], info["training"]["study"]) == (True, "simulated cohort")


@pytest.mark.parametrize("fs", [500, 800, 1000, 1926, 4000])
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
    for column in ("probability", *(f"compression{end}_percent" for end in ("", "_low", "_high"))):
        np.testing.assert_allclose(live[column], table[column], atol=1e-5)
        np.testing.assert_allclose(exported[column], table[column], atol=1e-4)
    # The stated fatigue is the monitor's alarm, each end dated back by its four windows.
    first, last = live[live["alarm"]].index[[0, -1]]
    words = f"fatigue from {live['start_s'][first - 3]:.0f} s to {live['start_s'][last - 2]:.0f} s"
    assert f"Signs of {words}" in done.err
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


def test_an_envelope_is_left_out_and_refused_only_if_nothing_else_is_there():
    model, raw = semgnet.load_model("builtin"), effort(recovering).data
    recording = semgnet.Recording(np.vstack([np.abs(raw), raw]), 1000, ("envelope", "raw"))
    with pytest.warns(semgnet.DataWarning, match="'envelope' is rectified.*left out"):
        table = model.predict(recording)
    assert set(table["quality_envelope"]) == {"no_signal"}
    np.testing.assert_allclose(
        table["probability"], model.predict(recording.pick(["raw"]))["probability"], atol=1e-6
    )
    with pytest.raises(semgnet.InputError, match="reads the spectrum"):
        model.predict(recording.pick(["envelope"]))


def test_an_open_input_does_not_dilute_the_muscle_beside_it():
    model, raw = semgnet.load_model("builtin"), effort(recovering).data
    last_bit = np.random.default_rng(0).integers(0, 2, raw.shape)
    table = model.predict(semgnet.Recording(np.vstack([raw, last_bit]), 1000, ("raw", "open")))
    assert table["probability"].equals(table["probability_raw"])


def test_it_refuses_a_rate_that_shows_too_little():
    with pytest.raises(semgnet.InputError, match="needs 500 Hz"):
        semgnet.load_model("builtin").predict(effort(fs=250))


def test_it_scores_a_study_of_mixed_rates(tmp_path):
    for name, fs in (("a", 2000), ("b", 2000), ("c", 500)):
        write_edf(
            effort(lambda t: np.interp(t, [20, 30], [1, 0.8]), seed=ord(name), fs=fs),
            tmp_path / f"{name}.edf",
        )
    rows = "".join(f"\n{name},{name}.edf,24" for name in "abc")
    (tmp_path / "study.csv").write_text(f"subject,emg,fatigue_onset_s{rows}")
    people = semgnet.evaluate(tmp_path, model="builtin").metrics["per_subject"]
    assert min(own["balanced_accuracy"] for own in people.values()) > 0.85


def test_its_probability_is_the_slowing_networks_own():
    model, recording = semgnet.load_model("builtin"), effort(recovering)
    described = measure_recording(recording, model.settings).described[:, 0]
    reading = SlowingStream(1.5).push(described, np.ones(len(described), dtype=bool))
    np.testing.assert_allclose(
        model.predict(recording)["probability"], special.expit(reading.fatigued), atol=1e-5
    )


@pytest.mark.parametrize("disturbance", TRAINED_ON.values(), ids=lambda own: own.__name__)
def test_a_disturbance_neither_makes_fatigue_nor_hides_it(disturbance):
    model, rng = semgnet.load_model("builtin"), np.random.default_rng(0)
    for slowest in (1, 0.8):
        clean = effort(lambda t, end=slowest: np.interp(t, [10, 45], [1, end]))
        table = model.predict(disturbed(clean, disturbance, rng))
        assert bool(Scored.of(windows_of(table, "channel 1")).episodes) == (slowest < 1)
        assert table["compression_percent"].iloc[-1] == pytest.approx(100 * (1 - slowest), abs=4)
        assert "rest" not in set(table["quality"][7:])


def test_no_later_sample_changes_a_row_not_even_its_quality():
    data = effort(gain=lambda t: np.select([t < 7, t < 50], [0, 1], 6)).data
    data = data + 5 * np.random.default_rng(0).standard_normal(data.shape)
    model, recording = semgnet.load_model("builtin"), semgnet.Recording(data, 1000)
    whole = model.predict(recording)
    assert whole["quality"].tolist() == ["rest"] * 4 + ["ok"] * 36
    for end_s in (6, 45):
        early = model.predict(recording, end_s=end_s)
        pd.testing.assert_frame_equal(early, whole[: len(early)], atol=1e-5)


def test_a_rising_load_over_a_noise_floor_is_no_fatigue():
    model, rng = semgnet.load_model("builtin"), np.random.default_rng(0)
    assert pd.concat(model.predict(rising_load(rng))["label"] for _ in range(8)).mean() <= 0.03


def test_a_model_of_another_slowing_network_is_refused(tmp_path):
    semgnet.save_model("builtin", tmp_path / "model")
    rewrite_manifest(tmp_path / "model", "slowing_network", "0" * 64)
    with pytest.raises(semgnet.InputError, match="another slowing network"):
        semgnet.load_model(tmp_path / "model")


@pytest.mark.parametrize(("name", "most"), [("force-levels", 0.05), ("gestures", 0.04)])
def test_it_is_mostly_quiet_on_real_muscles_that_do_not_tire(real_data, name, most):
    model, rows = semgnet.load_model("builtin"), semgnet.read_study(real_data / name).rows
    labels = [
        model.predict(row.emg_path, start_s=row.start_s, end_s=row.end_s)["label"][16:]
        for row in rows
    ]
    assert pd.concat(labels).mean() <= most
