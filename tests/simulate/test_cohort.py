import numpy as np
import pytest
from scipy import signal

from semgnet.errors import InputError
from semgnet.features import window_features
from semgnet.io import read_emg, read_study
from semgnet.labels import LabelSettings, find_onset
from semgnet.preprocess.quality import check_recording
from semgnet.simulate import simulate_test, write_cohort

SMALL = {"people": 1, "stage_s": 10}


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return read_study(write_cohort(tmp_path_factory.mktemp("study"), people=6, stage_s=25))


def test_it_is_an_ordinary_study_marked_as_simulated(study):
    assert study.simulated
    assert [row.emg for row in study.rows] == [f"emg/sim0{n}.edf" for n in range(1, 7)]
    assert all(row.gas_offset_s and row.fatigue_onset_s is None for row in study.rows)
    recording = read_emg(study.rows[0].emg_path)
    assert (recording.names, recording.fs) == (("RF", "VL", "VM", "TA", "GA"), 2000)
    assert np.abs(recording.data - simulate_test(1, stage_s=25).emg.data).max() < 0.1
    assert check_recording(recording) == []


def test_vslope_recovers_each_true_threshold_through_the_files(study):
    truth = np.array([float(row.metadata["true_vt1_s"]) for row in study.rows])
    errors = np.abs([find_onset(row, LabelSettings()) for row in study.rows] - truth)
    assert np.ptp(truth) > 50
    assert np.median(errors) < 8
    assert errors.max() < 20


def test_amplitude_rises_and_the_spectrum_falls_mostly_after_the_threshold(study):
    falls = []
    for row in study.rows:
        recording, vt1_s = read_emg(row.emg_path), float(row.metadata["true_vt1_s"])
        parts = [recording.crop(t, t + 20) for t in (0, vt1_s - 20, recording.duration_s - 20)]
        hertz, power = signal.welch(np.array([part.data for part in parts]), 2000, nperseg=1000)
        band = (hertz >= 20) & (hertz <= 450)
        total = power[..., band].sum(axis=-1)
        assert np.all(np.diff(total, axis=0) > 0)
        falls.append(-np.diff(np.log(power[..., band] @ hertz[band] / total).mean(axis=1)))
    before, after = np.mean(falls, axis=0)
    assert 0 < before < 0.05 < after < 0.25


def test_the_protocol_is_the_papers():
    test = simulate_test(4)
    time_s = test.gas["time (s)"] + test.gas_offset_s
    riding = (time_s >= 0) & (time_s < test.emg.duration_s)
    assert set(np.diff(time_s)) == {5}
    assert np.array_equal(test.gas["load (W)"], riding * (50 + 25 * (time_s // 120)))
    assert np.abs(60 / np.diff(test.top_dead_centres_s) - 65).max() < 5.01


def test_the_seed_alone_decides_a_persons_files(tmp_path):
    one = contents(write_cohort(tmp_path / "one", **SMALL))
    two = contents(write_cohort(tmp_path / "two", people=2, stage_s=10))
    other = contents(write_cohort(tmp_path / "other", **SMALL, seed=1))
    for name in ("emg/sim01.edf", "gas/sim01.csv"):
        assert one[name] == two[name] != other[name]
    assert two["study.csv"].startswith(one["study.csv"])


@pytest.mark.parametrize("target", [".", "notes.txt", "notes.txt/study"])
def test_existing_files_are_never_touched(tmp_path, target):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"already exists|cannot be written"):
        write_cohort(tmp_path / target, **SMALL)
    assert contents(tmp_path) == {"notes.txt": b"mine"}


@pytest.mark.parametrize("target", [".", "new"])
def test_files_that_appear_meanwhile_are_kept(tmp_path, target):
    def intrude(done, total):
        (tmp_path / target).mkdir(exist_ok=True)
        (tmp_path / target / "study.csv").write_text("mine")

    with pytest.raises(InputError, match="already exists"):
        write_cohort(tmp_path / target, **SMALL, progress=intrude)
    assert list(contents(tmp_path).values()) == [b"mine"]


@pytest.mark.parametrize("target", [".", "new"])
def test_an_interrupted_run_leaves_nothing(tmp_path, target):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_cohort(tmp_path / target, **SMALL, progress=interrupt)
    assert list(tmp_path.iterdir()) == []


def test_in_the_varied_cohort_the_spectrum_rises_in_half_and_the_noise_differs():
    changes, floors = [], []
    for person in range(1, 7):
        emg = simulate_test(person, stage_s=10, varied=True).emg
        hertz, power = signal.welch(emg.data[1], emg.fs, nperseg=500)
        floors.append(power[hertz > 700].mean() ** 0.5)
        first, *_, last = (
            window_features(part, emg.fs, ["mf"])[0] for part in np.array_split(emg.data[1], 4)
        )
        changes.append(last / first - 1)
    assert min(changes[::2]) > 0 > max(changes[1::2]) > -0.2
    assert max(floors) > 3 * min(floors)
