import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_channels, read_emg
from semgnet.io.emg._joining import upsample
from semgnet.io.emg._kinds import by_name
from tests.io import samples
from tests.io.samples import EMG, FORCE, FS, TIMES, N, lines, write


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (True, ["EMG1", "sEMG_left", "RT VMO", "Vasto Medial", "ADD MAG", "bicepsBrachii"]),
        (True, ["Trigger box: EMG 1", "IM EMG3", "Delsys IMU EMG 2.0", "LT TIB.ANT."]),
        (False, ["Force", "ACC.X 10", "Kniewinkel", "ECG II", "Fz1", "Knee flexor torque"]),
        (False, ["EMG 3: ACC X", "Ultium EMG.Internal Accel 1 Ax", "RF RMS", "foot_switch"]),
        (None, ["LJUM", "channel 3", "Бицепс"]),
    ],
)
def test_names_that_tell_the_kind(kind, names):
    assert [by_name(name) for name in names] == [kind] * len(names)


def test_a_unit_outweighs_a_name():
    assert by_name("Biceps", "N") is False


def test_untitled_channels_are_judged_by_their_signal(tmp_path):
    marker, dead = np.arange(N) // 10 % 2, np.zeros(N)
    path = write(tmp_path / "x.csv", lines(TIMES, EMG[0], FORCE, marker, dead))
    assert [channel.is_emg for channel in read_channels(path)] == [True, False, False, False]
    with pytest.warns(
        DataWarning, match=r"not taken as EMG: column 3 \(too slow.*column 4.*column 5 \(const"
    ):
        read_emg(path)


def test_any_channel_can_be_chosen_by_name(tmp_path):
    path = samples.table(tmp_path / "x.csv")
    assert_array_equal(read_emg(path, channels=["vl", "RF (mV)"]).data, EMG[::-1])
    assert read_emg(path, channels=["Force"]).unit == "N"
    with pytest.raises(InputError, match="no channel 'TA'; choose from: RF, VL, Force"):
        read_emg(path, channels=["TA"])


def test_repeated_names_become_unique(tmp_path):
    path = write(tmp_path / "x.csv", "time,EMG,EMG\n" + lines(TIMES, *EMG))
    assert read_emg(path).names == ("EMG", "EMG (2)")


def test_voltages_are_converted_and_other_mixtures_lose_their_unit(tmp_path):
    text = "time,RF (mV),VL (µV),Force (N)\n" + lines(TIMES, EMG[0], 1000 * EMG[1], FORCE)
    path = write(tmp_path / "x.csv", text)
    with pytest.warns(DataWarning, match=r"VL \(uV\): converted to mV"):
        assert_allclose(read_emg(path).data, EMG)
    with pytest.warns(DataWarning, match="cannot be converted"):
        assert read_emg(path, channels=["RF", "Force"]).unit is None


def test_a_channel_that_ends_early_is_missing_from_then_on(tmp_path):
    path = write(tmp_path / "x.csv", "RF,VL\n" + lines(EMG[0], EMG[1, :60]))
    with pytest.warns(DataWarning, match="end at different times"):
        data = read_emg(path, fs=FS).data
    assert np.isnan(data).sum(axis=1).tolist() == [0, N - 60]


def test_mixed_rates_meet_at_the_highest_with_the_stated_delay(tmp_path):
    fast, slow = np.arange(2000) / 2000, np.arange(1250) / 1250

    def tones(t):
        return np.sin(2 * np.pi * 80 * t) + np.sin(2 * np.pi * 440 * t)

    text = "time,EMG 1,time,EMG 2\n" + lines(fast, tones(fast), slow, tones(slow))
    with pytest.warns(DataWarning, match=r"EMG 2 \(1250 Hz\): resampled to 2000 Hz.* 10 ms"):
        recording = read_emg(write(tmp_path / "x.csv", text))
    assert_allclose(recording.data[1, 50:], tones(fast - 12 / 1250)[50:], atol=5e-3)


def test_resampling_never_looks_ahead():
    step, changed = 1259.259 / 1925.926, EMG[0].copy()
    changed[100:] = 9
    before = np.arange(300) * step < 100
    one, other = (np.asarray(upsample(x, step, 300)) for x in (changed, EMG[0]))
    assert_array_equal(one[before], other[before])
