from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from semgnet.deploy import load_model
from semgnet.errors import DataWarning, InputError
from semgnet.recording import Recording
from tests.deploy.made_up import FS, PIPELINE, examples_of, save_small, tiring

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")


def test_a_window_is_the_mean_of_its_muscles_on_the_files_clock(small_model):
    recording = tiring(80)
    table = small_model.predict(recording, start_s=2.25, end_s=79.9)
    assert list(table) == [
        *("start_s", "end_s", "probability", "label", "quality"),
        *("probability_RF", "probability_VL", "quality_RF", "quality_VL"),
    ]
    assert table["start_s"].tolist() == [2.25 + window / 2 for window in range(155)]
    each = small_model.probabilities(examples_of(recording.crop(2.25, 79.9))).reshape(-1, 2)
    np.testing.assert_allclose(table[["probability_RF", "probability_VL"]], each, atol=1e-6)
    np.testing.assert_allclose(table["probability"], each.mean(axis=1), atol=1e-6)
    assert (table["label"] == (table["start_s"] >= 40)).mean() > 0.95


def test_the_future_changes_nothing_even_when_one_muscle_starts_late(small_model):
    data = tiring().data.copy()
    data[0, : 8 * FS] /= 50
    with pytest.warns(DataWarning, match="'channel 1' takes a new baseline"):
        whole = small_model.predict(Recording(data, FS))
    opening = small_model.predict(Recording(data, FS), end_s=7)
    # Only the mark on that rest is hindsight: it cannot be known before the effort begins.
    expected = whole[: len(opening)].assign(**{"quality_channel 1": "ok"})
    pd.testing.assert_frame_equal(opening, expected, atol=1e-6)
    assert set(whole["quality_channel 1"][: len(opening)]) == {"rest"}


def test_the_unit_changes_nothing(small_model):
    volts = replace(tiring(), data=tiring().data * 1e-6, unit=None)
    tables = (small_model.predict(recording) for recording in (volts, tiring()))
    pd.testing.assert_frame_equal(*tables, atol=1e-5)


def test_another_rate_is_resampled_unless_it_cannot_hold_the_band(small_model):
    table = small_model.predict(tiring(fs=2148.148))
    assert (table["label"] == (table["start_s"] >= 10)).mean() > 0.9
    with pytest.raises(InputError, match=r"600 Hz holds frequencies up to"):
        small_model.predict(tiring(fs=600))


def test_a_dead_muscle_is_reported_and_left_out(small_model):
    recording = replace(tiring(), data=tiring().data * [[0], [1]])
    with pytest.warns(DataWarning, match="'RF' is dead"):
        table = small_model.predict(recording)
    assert set(table["quality_RF"]) == {"no_signal"}
    assert table["probability"].equals(table["probability_VL"])
    with pytest.raises(InputError, match="No window holds a signal"):
        small_model.predict(recording, channels=["RF"])


def test_a_joint_model_finds_its_muscles(tmp_path):
    save_small(tmp_path / "model", channels="joint")
    model, recording = load_model(tmp_path), tiring(names=("RF", "VL", "TA"))
    expected = model.predict(recording, channels=["RF", "VL"])
    assert "probability_RF" not in expected
    pd.testing.assert_frame_equal(model.predict(recording.pick(["TA", "VL", "RF"])), expected)
    with pytest.warns(DataWarning, match="taken in this order"):
        unnamed = model.predict(Recording(recording.data[:2], FS))
    assert unnamed["probability"].equals(expected["probability"])
    for names in (["RF"], ["TA", "RF"]):
        with pytest.raises(InputError, match="takes RF, VL together"):
            model.predict(recording, channels=names)


def test_absolute_features_need_a_unit_that_converts(tmp_path):
    save_small(tmp_path / "model", maps=replace(PIPELINE.maps, baseline_s=None))
    model, millivolts = load_model(tmp_path), replace(tiring(), data=tiring().data / 1e3, unit="mV")
    pd.testing.assert_frame_equal(model.predict(millivolts), model.predict(tiring()), atol=1e-5)
    for unit in (None, "ADC counts"):
        with pytest.warns(DataWarning, match="absolute amplitudes in uV"):
            model.predict(replace(millivolts, unit=unit))


def test_mistaken_arguments_are_explained(small_model):
    with pytest.raises(InputError, match="less than one window"):
        small_model.predict(tiring(0.4))
    with pytest.raises(InputError, match=r"Recording\(data, fs\)"):
        small_model.predict(np.zeros(5000))
    with pytest.raises(InputError, match=r"\(examples, 1, 6, 3\)"):
        small_model.probabilities(np.zeros((4, 6, 3)))
    assert small_model.probabilities(np.zeros((0, 1, 6, 3))).shape == (0,)
