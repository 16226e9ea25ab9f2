"""What is not EMG is not taken for it, and what is stays in."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_channels, read_emg
from tests.io.samples import EMG, FORCE, FS, TIMES, N, lines, write, write_matlab

RNG = np.random.default_rng(0)
T = np.arange(4000) / FS
NOISE = RNG.normal(size=len(T))
RAW = signal.sosfilt(signal.butter(2, (30, 200), "band", fs=FS, output="sos"), NOISE)
ENVELOPE = signal.sosfiltfilt(signal.butter(2, 5, fs=FS, output="sos"), np.abs(RAW))


def emg_names(path, **options):
    return [channel.name for channel in read_channels(path, **options) if channel.is_emg]


def cell(*items):
    cells = np.empty((len(items), 1), dtype=object)
    for row, item in zip(cells, items, strict=True):
        row[0] = item
    return cells


@pytest.mark.parametrize(
    "x",
    [RAW, np.abs(RAW), np.rint(512 + 3 * RAW), np.clip(RAW, -0.3, 0.3), RAW + 12 * np.sin(T)],
    ids=["raw", "rectified", "coarse", "clipped", "drifting"],
)
def test_an_unnamed_column_of_emg_is_emg(x, path):
    assert emg_names(write(path, lines(x)), fs=FS) == ["column 1"]


@pytest.mark.parametrize(
    ("x", "reason"),
    [
        (np.sin(9 * T), "too slow"),
        (5 * T - 9 + 0.6 * NOISE, "too slow"),
        (np.floor(T) ** 2, "too slow"),
        (np.arange(len(T)) % 10, "a counter"),
        (np.arange(len(T)) // 3 % 100, "a counter"),
        (np.full(len(T), 7), "constant"),
        (T % 1 > 0.5, "only two values"),
    ],
    ids=["angle", "noisy force", "steps", "counter", "packets", "constant", "switch"],
)
def test_a_file_without_emg_says_so_and_why(x, reason, path):
    write(path, lines(x * 1.0))
    with pytest.raises(InputError, match=f"no channel is EMG.*{reason}.*--channels"):
        read_emg(path, fs=FS)
    with pytest.warns(DataWarning, match="no channel is EMG"):
        assert emg_names(path, fs=FS) == []
    assert_allclose(read_emg(path, fs=FS, channels=[1]).data[0], x, rtol=1e-8)


def test_beside_named_muscles_spare_inputs_are_left_out_and_dead_muscles_kept(path):
    titles = "time,RF,VL,LJUM,Pin 7,box,EMG Status,EMG count\n"
    others = (RAW[::-1], NOISE, 900 * NOISE, 0 * T + 128, np.arange(len(T)) % 256)
    write(path, titles + lines(T, RAW, 0 * T, *others))
    with pytest.warns(DataWarning, match=r"Pin 7 \(unnamed.*box \(far larger.*count \(a counter"):
        assert read_emg(path).names == ("RF", "VL", "LJUM")


def test_envelopes_are_treated_alike_whether_or_not_their_names_are_known(path):
    write(path, "time,soleus,xyzzy\n" + lines(T, ENVELOPE, ENVELOPE[::-1]))
    assert emg_names(path) == ["soleus", "xyzzy"]


def test_an_envelope_is_taken_only_where_there_is_nothing_better(path):
    with pytest.warns(DataWarning, match="no raw EMG.*envelope"):
        assert emg_names(write(path, lines(ENVELOPE)), fs=FS) == ["column 1"]
    with pytest.warns(DataWarning, match="no channel is EMG"):
        assert emg_names(write(path, "a,Force\n" + lines(ENVELOPE, T)), fs=FS) == []
    for other, taken in (("Force RMS", "RF RMS"), ("VL", "VL")):
        assert emg_names(write(path, f"RF RMS,{other}\n" + lines(ENVELOPE, RAW)), fs=FS) == [taken]


def test_channels_go_by_number_unless_that_is_a_name(path):
    write(path, "time,RF,1\n" + lines(TIMES, *EMG))
    assert read_emg(path, channels=[2]).names == read_emg(path, channels=["1"]).names == ("1",)
    with pytest.raises(InputError, match="a number from 1 to 2"):
        read_emg(path, channels=[3])


def test_cells_with_descriptions_give_names_units_and_no_time_channel(path):
    labels = cell("Grid A (1)[uV]", "acquired data[ %(MVC)]")
    variables = {"Data": cell(np.c_[EMG[0], EMG[1]]), "Time": cell(TIMES), "Description": labels}
    found = [(c.name, c.unit, c.fs, c.is_emg) for c in read_channels(write_matlab(path, variables))]
    assert found == [("Grid A (1)", "uV", FS, True), ("acquired data", "%(MVC)", FS, False)]


def test_arrays_named_as_emg_win_and_the_others_can_be_chosen(path):
    write_matlab(path, {"s": {"emg": cell(RAW[:600], RAW[:700]), "calibration": NOISE}})
    with pytest.warns(DataWarning) as caught:
        assert emg_names(path, fs=FS) == ["emg.1", "emg.2"]
        assert_array_equal(read_emg(path, fs=FS, channels=["emg.1"]).data[0], RAW[:600])
        assert_array_equal(read_emg(path, fs=FS, channels=["calibration"]).data[0], NOISE)
    assert "another length: calibration" in str(caught[0].message)


def test_zeros_that_pad_a_slower_channel_are_no_samples(path):
    data = np.array([EMG[0], np.pad(EMG[1, :120], (0, 80)), np.pad(FORCE[::10], (0, 180))])
    variables = {"Data": data, "Fs": [FS, 600, 100], "Channels": ["EMG 1", "EMG 2", "ACC X"]}
    assert [len(c.samples) for c in read_channels(write_matlab(path, variables))] == [N, 120, 20]


def test_an_hdf5_variable_may_be_called_support(path):
    import h5py

    with h5py.File(path, "w") as file:
        file["support/emg"], file["support_leg_emg"] = EMG
    assert_array_equal(read_emg(path, fs=FS).data, EMG)


def saturated(x, fs):
    t = np.arange(len(x)) / fs
    return x + 300 * ((t > 1) & (t < 1.4)) * (1 - np.exp(-50 * np.abs(t - 1)))


@pytest.mark.parametrize("fs", [1000, 10_000, 44_100])
def test_emg_stays_emg_through_saturation_and_noise_above_its_band(fs, path):
    rng = np.random.default_rng(2)
    band = signal.butter(2, (20, 90), "band", fs=fs, output="sos")
    x = signal.sosfilt(band, rng.normal(size=4 * fs))
    whine = 20 * np.sin(2 * np.pi * 3000 * np.arange(len(x)) / fs)
    with path.open("wb") as file:
        np.save(file, saturated(x / x.std(), fs) + whine)
    assert emg_names(path, fs=fs) == ["channel"]


def test_a_brief_force_on_a_quiet_sensor_is_no_emg(path):
    force = saturated(0.5 * NOISE, FS)
    assert emg_names(write(path, lines(RAW, force)), fs=FS) == ["column 1"]


def test_a_real_recording_that_saturates_keeps_its_muscles_without_titles(real_data, path):
    recording = read_emg(real_data / "as-recorded/emg/legpress09.edf")
    np.savetxt(path, recording.data.T, "%.2f", ",")
    assert len(emg_names(path, fs=recording.fs)) == len(recording.names) == 4


def test_a_short_file_of_envelopes_is_not_raw(path):
    with pytest.warns(DataWarning, match="no raw EMG"):
        emg_names(write(path, lines(ENVELOPE[500:1100:10])), fs=100)


def test_steady_noise_beside_other_instruments_is_taken_in_doubt(path):
    with pytest.warns(DataWarning, match="in doubt: column 1"):
        emg_names(write(path, lines(NOISE, np.sin(T))), fs=FS)
