import numpy as np
import pytest

from semgnet.analysis import Source, Windowing, trend
from semgnet.errors import DataWarning, InputError
from tests.analysis.signals import FS, emg, recording, write_study


def slope(result, index="mf", stage="all"):
    slopes = result.tables["slopes"]
    return slopes.loc[(slopes["index"] == index) & (slopes["stage"] == stage), "slope"].item()


@pytest.mark.parametrize(
    ("hz", "gain", "reading"),
    [
        ((110, 70), (1, 2), "fatigue"),
        ((70, 110), (2, 1), "recovery"),
        ((70, 110), (1, 2), "more force"),
        ((110, 70), (2, 1), "less force"),
        ((110, 70), (1, 1), "fatigue or less force"),
        ((90, 90), (1, 1), "no clear trend"),
    ],
)
def test_a_known_drift_is_measured_and_read(hz, gain, reading):
    result = trend(recording(emg(40, hz=hz, gain=gain)))
    assert slope(result) == pytest.approx((hz[1] - hz[0]) / 40, abs=0.12)
    assert result.tables["muscles"]["reading"].item() == reading


def test_more_indices_add_no_false_claims():
    steady = recording(*(emg(10, seed) for seed in range(20)))
    few, many = (
        trend(steady, indices=indices, max_plots=0).tables["muscles"]
        for indices in ((), ("mpf", "zc", "wl"))
    )
    assert (few["reading"] != "no clear trend").sum() <= 2
    assert few["conclusion"].equals(many["conclusion"])


def test_rest_before_between_and_after_is_skipped():
    rest = 0.002 * np.random.default_rng(0).normal(size=8000)
    signal = recording(np.concatenate([rest, emg(15), rest[::-1], emg(15, 1), -rest]))
    result = trend(signal)
    windows = result.tables["windows"].query("index == 'mf'")
    centres = (windows["start_s"] + windows["end_s"]) / 2
    assert (centres.between(8, 23) | centres.between(31, 46)).all()
    assert centres.min() < 10 and centres.max() > 44
    kept = trend(signal, windowing=Windowing("fixed", skip_rest=False)).tables["windows"]
    assert kept["start_s"].min() == 0


def test_the_weak_opening_of_a_hold_is_not_rest():
    hold = recording(np.concatenate([emg(25), emg(15, 1, gain=(2.5, 4.5))]))
    assert trend(Source(hold, start_s=0)).tables["muscles"]["windows"].item() == 39


def test_rhythmic_movement_gets_one_window_per_cycle():
    bursts = 0.03 + np.sin(np.pi * np.arange(30_000) / FS / 2) ** 4
    result = trend(recording(emg(30, hz=(110, 80)) * bursts))
    assert result.tables["muscles"]["windows"].item() == 15
    assert slope(result) == pytest.approx(-1, abs=0.25)


@pytest.mark.parametrize(("seconds", "length_s"), [(4, 0.25), (25, 1), (120, 5)])
def test_the_window_suits_the_length(seconds, length_s):
    first = trend(recording(emg(seconds)), indices=()).tables["windows"].iloc[0]
    assert first["end_s"] - first["start_s"] == pytest.approx(length_s)


def test_a_gap_a_dropout_and_a_dead_channel_leave_the_slope_alone():
    broken = emg(40, hz=(110, 70)) + 500
    broken[10_000:12_000], broken[25_000:27_000] = np.nan, 0
    with pytest.warns(DataWarning) as caught:
        result = trend(recording(broken, np.zeros(40_000), names=("VL", "RF")))
    assert any("'RF' is dead" in str(warning.message) for warning in caught)
    assert slope(result) == pytest.approx(-1, abs=0.12)
    assert result.tables["windows"].query("index == 'rms'")["value"].max() < 1


def test_each_stage_gets_its_own_line_on_the_files_clock():
    signal = recording(np.concatenate([emg(30), emg(20, 1, hz=(90, 60))]))
    result = trend(Source(signal, start_s=10), stages_s=[30])
    assert slope(result, stage="1") == pytest.approx(0, abs=0.3)
    assert slope(result, stage="2") == pytest.approx(-1.5, abs=0.3)
    assert result.tables["windows"]["start_s"].min() == 10


def test_a_study_honours_spans_and_channels_and_drops_copies(tmp_path):
    def person(seed):
        return {"VL": np.r_[emg(5, hz=(50, 50)), emg(10, seed, hz=(110, 80))], "RF": emg(15, 9)}

    span = {"start_s": 5, "end_s": 15, "channels": "VL"}
    seeds = {"A": 1, "B": 2, "C": 3, "D": 1}
    study = write_study(tmp_path, [({"subject": s, **span}, person(n)) for s, n in seeds.items()])
    with pytest.warns(DataWarning, match="r3.csv repeats samples of r0.csv. It is left out"):
        result = trend(study)
    row = result.tables["summary"].query("index == 'mf'").squeeze()
    assert (row["channel"], row["people"], row["falling"]) == ("VL", 3, 3)
    assert row["slope"] == pytest.approx(-3, abs=0.4)
    assert "across 3 people, median frequency fell" in result.conclusions[1]
    with pytest.warns(DataWarning, match="Both are used"):
        assert len(trend(Source(study, keep_duplicates=True)).tables["muscles"]) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indices": ["median"]}, "use one of"),
        ({"windowing": Windowing(length_s=4)}, "fewer than 3 usable windows"),
        ({"windowing": Windowing("cycles")}, "No movement cycles"),
        ({"stages_s": [3, 2]}, "rising times"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"workers": 0}, "1 or more"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        trend(recording(emg(5)), **options)


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_a_real_fatigue_protocol_reads_as_fatigue(real_data):
    result = trend(real_data / "emg-formats" / "opensignals" / "emg_fatigue.h5")
    assert result.tables["muscles"]["reading"].item() == "fatigue"
