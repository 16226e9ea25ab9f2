import json
import math

import numpy as np
import onnx
import pandas as pd
import pytest

from semgnet.deploy import load_model
from semgnet.deploy._onnx import _onnxruntime, require_self_contained
from semgnet.deploy._signal import features, history, windows
from semgnet.deploy._signal.check import trial_signals
from semgnet.deploy.export import export_onnx
from semgnet.errors import InputError
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.features._maps import MapSettings
from semgnet.io import read_emg, read_study
from semgnet.pipeline import map_recording, measure_recording
from semgnet.preprocess._filters import FilterSettings
from semgnet.preprocess._windows import Quality, WindowSettings
from semgnet.recording import Recording
from semgnet.simulate import simulate_effort
from tests.deploy.made_up import FIXTURE, PIPELINE, rewrite_manifest, save_small, tiring

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
EVERY_FEATURE = FeatureSettings((*features.FEATURES, "slowing"))
OLDER_TRACKER = FeatureSettings(("rms", "mf", "compression"))


def session_of(path):
    session = _onnxruntime().InferenceSession(path)
    return session, json.loads(session.get_modelmeta().custom_metadata_map["semgnet_signal"])


def run_as_documented(path, data):
    session, about = session_of(path)
    names, found = [output.name for output in session.get_outputs()], []
    state, before = np.zeros((len(data), about["state_size"]), np.float32), 0
    while True:
        end = math.floor((len(found) * about["step_s"] + about["window_s"]) * about["fs"] + 1e-6)
        if end > data.shape[1]:
            return {name: np.array([window[name] for window in found]) for name in names}
        samples = data[:, min(before, end - about["window_samples"]) : end].astype(np.float32)
        outputs = session.run(None, {"samples": samples, "state": state})
        found.append(dict(zip(names, outputs, strict=True)))
        state, before = found[-1]["next_state"], end


@pytest.fixture(scope="module")
def builtin(tmp_path_factory):
    path = tmp_path_factory.mktemp("signal") / "builtin.onnx"
    export_onnx("builtin", path, signal_fs=2148.148)
    return path


@pytest.fixture(scope="module")
def effort():
    """45 s of a tiring muscle, taken to be at a rate where windows are 3222 or 3223 apart."""
    return simulate_effort(8, kind="hold", tires=True).emg.data[:, : round(45 * 2148.148)]


def test_builtin_gives_the_table_of_predict_for_each_muscle(builtin, effort):
    data = np.concatenate([effort, effort[:, ::-1] + 5000, np.zeros_like(effort)])
    data[0, 9600:9700], data[1, 20_000:20_300], data[1, 40_000] = np.nan, 0, np.inf
    table = load_model("builtin").predict(Recording(data, 2148.148, ("a", "b", "dead")))
    found = run_as_documented(builtin, data)
    assert np.ptp(table["probability_a"]) + np.ptp(table["probability_b"]) > 0.1
    for output in ("probability", "compression_percent"):
        expected = table[[f"{output}_{name}" for name in ("a", "b", "dead")]]
        np.testing.assert_allclose(found[output], expected, atol=1e-3)
    np.testing.assert_allclose(found["pooled_probability"][:, 0], table["probability"], atol=1e-3)
    words = np.array(session_of(builtin)[1]["qualities"])[found["quality"]]
    assert words.tolist() == table[["quality_a", "quality_b", "quality_dead"]].to_numpy().tolist()
    assert {"ok", "bridged", "no_signal"} <= set(words.flat)


def test_a_model_with_a_baseline_takes_any_unit(builtin, effort):
    found = run_as_documented(builtin, effort * [[1], [1e-6], [1e3]])["probability"]
    np.testing.assert_allclose(found[:, 1:], found[:, [0, 0]], atol=1e-3)


def test_a_wild_sample_does_not_spoil_the_state(builtin, effort):
    data = effort[:, :20_000].copy()
    data[0, 6400:6444] = [3e38, -3e38] * 22
    found = run_as_documented(builtin, data)
    assert np.isfinite(found["next_state"]).all()
    assert np.isfinite(found["probability"]).all()


@pytest.mark.parametrize("width", [1500, 3221, 3224])
def test_a_window_of_the_wrong_length_is_an_error(builtin, width):
    session, about = session_of(builtin)
    sizes = {"samples": width, "state": about["state_size"]}
    with pytest.raises(Exception, match="3222 to 3223"):
        session.run(None, {name: np.zeros((1, size), np.float32) for name, size in sizes.items()})


def test_the_file_is_standard_and_says_what_it_is(builtin):
    content = builtin.read_bytes()
    require_self_contained(content)
    onnx.checker.check_model(content, full_check=True)
    # onnxruntime before 1.22 confuses nodes that have no name.
    names = [node.name for node in onnx.load(builtin).graph.node]
    assert all(names) and len(set(names)) == len(names)
    # As the JavaScript example reads it.
    about = json.loads(content[content.rindex(b'{"format_version"') :])
    assert (about["fs"], about["window_samples"], about["unit"]) == (2148.148, 3222, "any")
    with pytest.raises(InputError, match="is a signal graph"):
        load_model(builtin)


@pytest.mark.parametrize(
    ("fs", "changes"),
    [
        (1000, {"denoise": DenoiseSettings("improved"), "filter": FilterSettings(notch_hz=50)}),
        (1925.93, {"denoise": DenoiseSettings("hard", options={"threshold": "level"})}),
        (1000, {"denoise": DenoiseSettings("soft", options={"wavelet": "bior3.5", "levels": 9})}),
        (1000, {"denoise": DenoiseSettings("semi"), "channels": "joint", "backbone": "gru"}),
        (1000, {"denoise": DenoiseSettings("exponential"), "maps": MapSettings(6, None, None)}),
        (1259.3, {"window": WindowSettings(0.5, 0.25), "backbone": "cnn", "head": "softmax"}),
        (1111.1, {"window": WindowSettings(0.501, 0.8), "rate_hz": None}),
        (1000, {"features": OLDER_TRACKER}),
        (1000, {"features": OLDER_TRACKER, "maps": MapSettings(6, None, None)}),
        (
            512,
            {
                "features": FeatureSettings(("slowing",)),
                "rate_hz": None,
                "maps": MapSettings(6, 2, "auto"),
            },
        ),
        (960, {"features": FeatureSettings(("mf", "wl", "bse"))}),
    ],
)
def test_every_covered_setting_agrees_with_predict(tmp_path, fs, changes):
    save_small(tmp_path / "model", **{"features": EVERY_FEATURE} | changes)
    export_onnx(tmp_path / "model", tmp_path / "m.onnx", signal_fs=fs)
    recording = tiring(10, fs=fs, seed=5)
    expected = load_model(tmp_path / "model").predict(recording)["probability"]
    found = run_as_documented(tmp_path / "m.onnx", recording.data)["pooled_probability"]
    assert np.ptp(expected) > 0.01
    np.testing.assert_allclose(found[:, 0], expected, atol=1e-4)


def test_a_zeroed_row_of_the_state_starts_that_muscle_anew(small_folder, tmp_path):
    export_onnx(small_folder, tmp_path / "m.onnx", signal_fs=1000)
    session, data = session_of(tmp_path / "m.onnx")[0], tiring(8).data.astype(np.float32)
    whole = run_as_documented(tmp_path / "m.onnx", data)
    state = whole["next_state"][-2] * np.float32([[0], [1]])
    (maps,) = session.run(["maps"], {"samples": data[:, -500:], "state": state})
    assert whole["maps"][-1, 0].any() and not maps[0].any()
    np.testing.assert_array_equal(maps[1], whole["maps"][-1, 1])


def test_the_trial_meets_every_quality_and_a_new_baseline():
    recording = Recording(trial_signals(PIPELINE, 1000), 1000)
    maps = map_recording(measure_recording(recording, PIPELINE), PIPELINE)
    assert set(maps.quality.flat) == set(Quality)
    assert maps.began.any()


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        (windows, "DROPOUT_S", 5.0),
        (windows, "_FAINTEST_RINGING", 0.1),
        (history, "WINDOWS_FOR_A_LEVEL", 30),
    ],
)
def test_a_graph_that_has_drifted_is_not_written(
    small_folder, tmp_path, monkeypatch, module, name, value
):
    monkeypatch.setattr(module, name, value)
    with pytest.raises(InputError, match="differs from predict"):
        export_onnx(small_folder, tmp_path / "m.onnx", signal_fs=1000)
    assert not list(tmp_path.iterdir())


def test_what_is_not_covered_names_the_setting(own_folder, tmp_path):
    out = tmp_path / "m.onnx"
    with pytest.raises(InputError, match=r"mode_mif.*features=classical.*names=\[rms,iemg,"):
        export_onnx(FIXTURE, out, signal_fs=1000)
    for fs, message in ((500, "filter.band"), (1e9, "Check the rate"), (np.nan, "positive")):
        with pytest.raises(InputError, match=message):
            export_onnx(own_folder, out, signal_fs=fs)
    rewrite_manifest(own_folder, "pipeline.denoise.method", "emd")
    with pytest.raises(InputError, match=r"denoiser emd.*denoise=improved"):
        export_onnx(own_folder, out, signal_fs=1000)
    assert not out.exists()


def test_a_model_of_format_1_is_covered(own_folder, tmp_path):
    rewrite_manifest(own_folder, "format_version", 1)
    assert export_onnx(own_folder, tmp_path / "m.onnx", signal_fs=2000) < 1e-4


def test_the_builtin_of_format_2_predicts_and_exports_as_it_did(tmp_path):
    folder = FIXTURE.with_name("format2")
    expected, recording = (
        pd.read_csv(folder / "builtin/expected.csv"),
        read_emg(folder / "simulated.edf"),
    )
    export_onnx(folder / "builtin", tmp_path / "maps.onnx")
    for model in (folder / "builtin", tmp_path / "maps.onnx"):
        pd.testing.assert_frame_equal(
            load_model(model).predict(recording), expected, rtol=0, atol=1e-4
        )
    export_onnx(folder / "builtin", tmp_path / "signal.onnx", signal_fs=1000)
    found = run_as_documented(tmp_path / "signal.onnx", recording.data)["pooled_probability"]
    np.testing.assert_allclose(found[:, 0], expected["probability"], atol=1e-3)


def test_builtin_agrees_with_predict_on_real_holds(real_data, tmp_path):
    export_onnx("builtin", tmp_path / "m.onnx", signal_fs=2000)
    for row in read_study(real_data / "biceps-hold").rows[::60]:
        recording = read_emg(row.emg_path)
        expected = load_model("builtin").predict(recording)["probability"]
        found = run_as_documented(tmp_path / "m.onnx", recording.data)["probability"][:, 0]
        assert np.ptp(expected) > 0.1
        np.testing.assert_allclose(found, expected, atol=5e-3)
