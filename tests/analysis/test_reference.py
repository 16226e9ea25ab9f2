"""Fresh against tired, on made-up signals with a known slowing and on real holds."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import semgnet
from semgnet.analysis import trend
from semgnet.data._augmentation import steady_control
from semgnet.errors import DataWarning, InputError
from semgnet.io import read_study
from semgnet.recording import Recording
from tests.analysis.signals import write_emg, write_study
from tests.deploy.made_up import FIXTURE
from tests.tiring import effort


def contraction(speed=1.0, gain=1.0, seed=0, seconds=8, name="VL", fs=1000):
    made = effort(lambda _: speed, lambda _: gain, seed, seconds, fs=fs)
    return replace(made, names=(name,))


def both(**muscles):
    return Recording(np.vstack([own.data for own in muscles.values()]), 1000, tuple(muscles), "uV")


def muscles_of(source, **options):
    return trend(source, max_plots=0, **options).tables["muscles"]


FRESH = contraction(seed=9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seconds", [5, 30])
@pytest.mark.parametrize(("speed", "finding"), [(0.8, "fatigue"), (1, "none")])
def test_a_steady_contraction_is_judged_by_its_reference(seconds, speed, finding):
    found = muscles_of(contraction(speed, seconds=seconds), reference=FRESH).squeeze()
    assert found["finding"] == finding
    assert found["mf_vs_reference_percent"] == pytest.approx(100 * (speed - 1), abs=6)
    assert found["slowing_percent"] == pytest.approx(100 * (1 - speed), abs=6)


@pytest.mark.filterwarnings("error")
def test_muscles_are_matched_by_name_whatever_the_order_unit_rate_and_rest():
    fresh = np.vstack([contraction(own, seed=7, fs=2000).data for own in (0.7, 1)])
    rest = np.random.default_rng(0).normal(size=(2, 12_000))
    reference = Recording(np.hstack([rest, fresh]) / 1000, 2000, ("rf", "vl"), "mV")
    found = muscles_of(both(VL=contraction(0.7), RF=contraction(0.7, seed=1)), reference=reference)
    assert found["finding"].tolist() == ["fatigue", "none"]
    assert found["rms_vs_reference_percent"].abs().max() < 15


def test_muscles_that_are_tested_in_turn_each_have_their_own_opening():
    def in_turn(seed, speeds):
        data = np.random.default_rng(seed).normal(size=(2, 30_000))
        for row, speed in enumerate(speeds):
            data[row, 18_000 * row :][:12_000] += contraction(speed, 1, seed + row, 12).data[0]
        return Recording(data, 1000, ("left", "right"), "uV")

    found = muscles_of(in_turn(0, (0.8, 1)), reference=in_turn(5, (1, 1)))
    assert found["finding"].tolist() == ["fatigue", "none"]
    assert found["slowing_percent"].tolist() == pytest.approx([20, 0], abs=6)


def test_a_muscle_that_the_reference_lacks_is_named_and_judged_alone():
    with pytest.warns(DataWarning, match="no usable channel 'RF'"):
        found = muscles_of(both(VL=contraction(0.8), RF=contraction(0.8, seed=1)), reference=FRESH)
    assert found["finding"].tolist() == ["fatigue", "cannot tell"]


@pytest.mark.parametrize(
    ("gain", "finding"), [(0.4, "possible"), (0.1, "possible"), (3, "fatigue")]
)
def test_an_unlike_amplitude_is_a_warning(gain, finding):
    with pytest.warns(DataWarning, match="times the amplitude of the reference"):
        assert muscles_of(contraction(0.8, gain), reference=FRESH)["finding"].item() == finding


def test_an_unlike_force_is_a_warning(tmp_path):
    files = [
        write_emg(tmp_path / f"{n}.csv", VL=own.data[0], Force=n + 0.01 * own.data[0] / 900)
        for own, n in ((FRESH, 200), (contraction(0.8, 0.7), 140))
    ]
    with pytest.warns(DataWarning, match="force is 30 % lower"):
        found = muscles_of(files[1], reference=files[0], force="Force")
    assert found["finding"].item() == "possible"


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (contraction(seconds=4), "5 s or more"),
        (contraction(name="TA"), "none of the muscles VL, but TA"),
        (contraction(fs=500), "record both at one rate"),
        (replace(FRESH, data=0 * FRESH.data), "holds raw EMG"),
        ("absent.edf", "no such file"),
        (FRESH.data, "give a file's path"),
    ],
)
def test_an_unusable_reference_is_refused_everywhere(reference, message):
    for use in (
        lambda: trend(contraction(), reference=reference),
        lambda: semgnet.load_model("builtin").predict(contraction(), reference=reference),
        lambda: semgnet.FatigueMonitor("builtin", 1000, ["VL"], reference=reference),
    ):
        with pytest.raises(InputError, match=message):
            use()


def test_a_study_names_each_rows_reference_and_one_that_is_missing_stops_only_its_row(tmp_path):
    cells = [("r0.csv", 1), ("r0.csv", 0.8), ("r0.csv", 1), ("lost.csv", 0.8)]
    rows = [
        ({"subject": "A", "reference": file}, {"VL": contraction(speed, seed=seed).data[0]})
        for seed, (file, speed) in enumerate(cells)
    ]
    tables = trend(write_study(tmp_path, rows), max_plots=0).tables
    assert tables["muscles"]["finding"].tolist() == ["cannot tell", "fatigue", "none"]
    assert "lost.csv" in tables["skipped"]["reason"].item()
    against = tables["muscles"]["mf_vs_reference_percent"].mean()
    assert tables["groups"]["mf_vs_reference_percent"].item() == pytest.approx(against)
    pd.read_csv(tmp_path / "study.csv").assign(subject=[*"ABCD"]).to_csv(tmp_path / "study.csv")
    with pytest.raises(InputError, match="one person's"):
        trend(tmp_path, reference=tmp_path / "r0.csv")


def test_a_column_of_that_name_that_holds_no_files_is_only_metadata(tmp_path):
    rows = [({"subject": "A", "reference": "left wrist"}, {"VL": FRESH.data[0]})]
    with pytest.warns(DataWarning, match="names no file"):
        assert "reference" not in muscles_of(write_study(tmp_path, rows))


def test_the_monitor_agrees_with_predict_waits_through_rest_and_can_drop_the_reference():
    samples = np.r_[contraction(0.5, 0.05, 1, 12).data[0], contraction(0.8, seconds=12).data[0]]
    monitor = semgnet.FatigueMonitor("builtin", 1000, ["VL"], unit="uV", reference=FRESH)
    with pytest.warns(DataWarning, match="counts as rest") as caught:
        windows = [one for chunk in np.array_split(samples, 37) for one in monitor.push(chunk)]
    assert len(caught) == 1
    later = Recording(samples, 1000, ("VL",), "uV")
    table = semgnet.load_model("builtin").predict(later, reference=FRESH)
    assert [one.probability for one in windows] == pytest.approx(
        table["probability"].tolist(), abs=1e-5
    )
    assert [one.alarm for one in windows] == [False] * 11 + [True] * 5
    monitor.reset_baseline()
    assert not any(one.alarm for one in monitor.push(contraction(0.8, seconds=20).data))
    with pytest.warns(DataWarning, match="times the amplitude"):
        semgnet.FatigueMonitor("builtin", 1000, 1, unit="uV", reference=FRESH).push(3 * FRESH.data)


@pytest.mark.parametrize("version", ["format1", "format2", "format3"])
def test_a_trained_model_takes_its_baseline_from_the_reference(version):
    model = semgnet.load_model(FIXTURE.with_name(version) / "model.onnx")
    maps, network = [], model._network
    model._network = lambda examples: maps.append(examples) or network(examples)
    for reference in (None, FRESH):
        with warnings.catch_warnings(action="ignore"):
            model.predict(contraction(0.7, seconds=20), reference=reference)
    frequency = [name.split("_")[0] for name in model.settings.features.columns].index("mf")
    alone, against = (own[-1, 0, -3:, frequency].mean() for own in maps)
    assert (alone, against) == pytest.approx((0, np.log(0.7)), abs=0.13)


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_the_end_of_real_holds_against_their_opening(real_data):
    ends, steady = [], []
    for seed, row in enumerate(read_study(real_data / "biceps-hold").rows[::6]):
        hold = semgnet.read_emg(row.emg_path).crop(row.start_s, row.end_s)
        first, last = hold.crop(0, 10), hold.crop(hold.duration_s - 10)
        ends.append(muscles_of(last, reference=first)["finding"].item())
        steady.append(
            muscles_of(steady_control(first, 10, seed), reference=first)["finding"].item()
        )
    assert ends.count("fatigue") >= 17
    assert steady.count("fatigue") <= 1
