import numpy as np
import pytest
from scipy import signal

from semgnet import InputError, read_study
from semgnet.data._augmentation import load_control
from semgnet.simulate import simulate_effort
from semgnet.simulate._efforts import EFFORTS, write_efforts
from semgnet.simulate._noise import sliding_noise
from tests.tiring import FS, effort


def mean_frequency(x, fs):
    hertz, power = signal.welch(x, fs)
    return np.average(hertz, weights=power)


def test_the_spectrum_slides_by_the_factor_given_at_unit_variance():
    speed, rng = np.repeat([1.0, 0.7], 60_000), np.random.default_rng(0)
    halves = sliding_noise(lambda hz: np.exp(-(((hz - 150) / 40) ** 2)), speed, 1000, rng).reshape(
        2, -1
    )
    assert [mean_frequency(x, 1000) for x in halves] == pytest.approx([150, 105], rel=0.01)
    assert halves.std(axis=1) == pytest.approx(1, abs=0.03)


def test_holds_slow_by_what_their_truth_says():
    stated, found = [], []
    for number in range(24):
        hold = simulate_effort(number, kind="hold")
        x, fs = (
            signal.sosfilt(
                signal.butter(4, 10, "high", fs=hold.emg.fs, output="sos"), hold.emg.data[0]
            ),
            hold.emg.fs,
        )
        first, *_, last = (mean_frequency(part, fs) for part in np.array_split(x, 4))
        slowed = [part.mean() for part in np.array_split(hold.compression_percent, 4)]
        stated.append(slowed[-1] - slowed[0])
        found.append(100 * (1 - last / first))
    assert np.median(np.abs(np.subtract(found, stated))) < 4 < np.std(stated)


def test_a_pause_lets_a_muscle_recover():
    paused = simulate_effort(kind="pauses", tires=True, seed=1)
    changes, resting = np.diff(paused.compression_percent), paused.load[1:] < 0.025
    assert changes[resting].min() < 0
    assert changes[resting].max() <= 0 <= changes[paused.load[1:] > 0.5].min() + 1e-9


def test_a_study_of_efforts_has_every_kind_and_is_marked(tmp_path):
    write_efforts(tmp_path, people=1)
    study = read_study(tmp_path)
    assert [row.metadata["exercise"] for row in study.rows] == list(EFFORTS)
    assert [row.fatigue_onset_s for row in study.rows] == [
        simulate_effort(n + 1).onset_s for n in range(8)
    ]
    assert study.simulated
    with pytest.raises(InputError, match="already exists"):
        write_efforts(tmp_path, people=1)


def test_a_load_control_keeps_the_opening_and_then_changes_its_amplitude():
    tiring = effort(speed=lambda t: np.interp(t, [8, 60], [1, 0.6]))
    control = load_control(tiring, 6, seed=0).data.reshape(-1, 3 * FS)
    levels, frequencies = control.std(axis=1), np.array([mean_frequency(x, FS) for x in control])
    assert levels[:2] == pytest.approx(tiring.crop(0, 6).data.std(), rel=0.15)
    assert levels.max() > 1.8 * levels.min()
    assert frequencies.min() > 0.85 * frequencies[0]


def test_efforts_as_recorded_open_with_rest_in_which_the_muscle_is_silent():
    efforts = [
        simulate_effort(n, kind="hold", fs=500, duration_s=20, as_recorded=True) for n in range(30)
    ]
    assert {made.emg.fs for made in efforts} == {500}
    ratios = []
    for made in (own for own in efforts if own.load[:100].max() == 0):
        sizes = np.abs(np.diff(made.emg.data[0]))
        working = np.repeat(made.load > 0, 10)[1:]
        ratios.append(np.median(sizes[working]) / (np.median(sizes[:750]) + 1e-9))
        assert not made.compression_percent[:100].any()
    assert len(ratios) > 5
    assert np.median(ratios) > 4
    with pytest.raises(InputError, match="at least 200 Hz"):
        simulate_effort(fs=50)
