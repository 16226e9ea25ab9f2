import numpy as np
import pytest
from scipy import signal

from semgnet.analysis import Windowing, liu2014, zhang2017, zhao2020
from semgnet.analysis.papers._zhang2017 import swings
from semgnet.errors import DataWarning, InputError
from semgnet.features import _entropy as entropy
from tests.analysis.signals import FS, emg, recording, write_study


def test_liu_uses_the_papers_windows_and_filter():
    x = emg(75, hz=(110, 80))
    result = liu2014(recording(x), methods=["dwt"])
    raw = result.tables["windows"].query("method == 'raw'")
    assert raw[["start_s", "end_s"]].to_numpy().tolist() == [[s, s + 30] for s in (0, 15, 30, 45)]
    filtered = signal.sosfilt(signal.butter(2, 30, "highpass", fs=FS, output="sos"), x)
    frequencies, power = signal.periodogram(filtered[:30_000], FS)
    median = frequencies[np.searchsorted(power.cumsum(), power.sum() / 2)]
    assert raw["value"].iloc[0] == pytest.approx(median, abs=0.1)
    components = result.tables["slopes"]["component"].tolist()
    assert components == ["raw", "D1", "D2", "D3", "D4", "D5", "A5"]


def test_liu_auto_passes_over_a_component_that_holds_only_noise():
    x = emg(20, hz=(100, 75)) + 0.01 * np.random.default_rng(0).normal(size=20_000)
    with pytest.warns(DataWarning, match="too short"):
        chosen = liu2014(recording(x), trials=2, modes=3).tables["chosen"]
    chosen = chosen.set_index(["method", "choice"])
    assert chosen.loc[("dwt", "first"), "component"] == "D1"
    assert chosen.loc[("dwt", "auto"), "component"] == "D3"
    assert chosen.loc[("eemd", "first"), "component"] == "IMF1"
    assert chosen.loc[("eemd", "auto"), "slope"] < -0.5


def test_liu_measures_repeatability_over_visits(tmp_path):
    rows = [
        (
            {"subject": f"P{person}", "visit": visit},
            {"VL": emg(10, 9 * person + visit, hz=(120, end))},
        )
        for person in range(3)
        for visit, end in ((1, 100), (2, 60))
    ]
    result = liu2014(write_study(tmp_path, rows), methods=["dwt"], windowing=Windowing("fixed", 2))
    raw = result.tables["repeatability"].query("method == 'raw' and choice == 'first'")
    # Slopes of -2 and -6 Hz/s.
    assert raw["slope_cov"].mean() == pytest.approx(np.sqrt(8) / 4, abs=0.12)
    assert set(result.tables["tests"]["people"]) == {3}
    assert set(result.tables["visits"]["visit"]) == {"1", "2"}


def test_zhao_measures_each_period_at_every_scale():
    x = emg(12, hz=(150, 50))
    tables = zhao2020(recording(x), methods=[]).tables
    values = tables["windows"].query("start_s == 3").set_index("index")["value"]
    period = x[3000:6000] - x[3000:6000].mean()
    assert values["sampen"] == pytest.approx(entropy.sample_entropy(period))
    assert values["msesen"] == pytest.approx(entropy.msesen(period, 8))
    surface = tables["surface"].query("start_s == 3")
    np.testing.assert_allclose(surface["msesen"], entropy.msesen(period, range(1, 21)))
    slopes = tables["slopes"].set_index("index")
    assert slopes.loc["sampen", "slope_per_window"] == pytest.approx(
        3 * slopes.loc["sampen", "slope"]
    )


def test_zhao_reconstruction_removes_noise_whatever_the_workers():
    noisy = recording(emg(1.5, hz=(50, 50)) + 0.05 * np.random.default_rng(0).normal(size=1500))
    options = {"methods": ["ceemd"], "trials": 4, "windowing": Windowing("fixed", 0.5, 0.5)}
    one, two = (zhao2020(noisy, workers=n, **options).tables["slopes"] for n in (1, 2))
    assert one.equals(two)
    means = one.query("index == 'sampen'").set_index("method")["mean"]
    assert means["ceemd"] < 0.8 * means["none"]


def lifts(seed, count=2):
    """Two muscles that work from 0.3 to 0.9 s of every 1.2 s, and the angle that shows it."""
    phase = np.arange(1200 * count) / FS % 1.2
    raised = ((phase > 0.3) & (phase < 0.9)).astype(float)
    muscles = [
        emg(1.2 * count, seed + n, hz=(hz, hz)) * (0.1 + raised) for n, hz in enumerate((60, 120))
    ]
    return muscles, 90 * raised


@pytest.mark.parametrize("sign", [1, -1])
def test_movements_are_found_whichever_way_the_angle_counts(sign):
    muscles, angle = lifts(0, 3)
    expected = [[0.3, 0.9], [1.5, 2.1], [2.7, 3.3]]
    np.testing.assert_allclose(swings(sign * angle, recording(*muscles)), expected, atol=0.08)


def test_zhang_leaves_a_copied_recording_out_of_the_statistics(tmp_path):
    rows = []
    for person in range(4):
        for number, exercise in enumerate(("sitting", "walking")):
            muscles, angle = lifts(0 if (person, number) == (1, 0) else 10 * person + 5 * number)
            channels = {"RF [mV]": muscles[0], "VM [mV]": muscles[1], "knee [deg]": angle}
            rows.append(({"subject": f"P{person}", "exercise": exercise}, channels))
    with pytest.warns(DataWarning):
        result = zhang2017(write_study(tmp_path, rows), trials=2)
    assert any("r2.csv repeats samples of r0.csv" in note for note in result.notes)
    assert any(note.endswith("for lack of an exercise: P1.") for note in result.notes)
    movements = result.tables["movements"]
    assert len(movements) == 7 * 2 * 3
    assert set(movements["found_in"]) == {"angle knee"}
    assert movements.query("method != 'eemd'")["equal_counts"].all()
    assert set(result.tables["anova"]["people"]) == set(result.tables["tests"]["people"]) == {3}


def test_zhang_needs_two_muscles():
    with pytest.raises(InputError, match="two muscles"):
        zhang2017(recording(emg(2)))
