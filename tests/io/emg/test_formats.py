import json
import warnings
import wave

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.errors import DataWarning, InputError
from semgnet.io import emg_files, read_channels, read_emg, read_study, write_edf
from semgnet.recording import Recording
from tests.io import samples
from tests.io.samples import EMG, FORCE, FS, TIMES, WRITERS, N, lines, write, write_matlab

pytestmark = [
    pytest.mark.filterwarnings("error::semgnet.errors.DataWarning"),
    pytest.mark.filterwarnings("ignore:::c3d"),
]


@pytest.fixture
def path(tmp_path):
    """No extension, so that only the content can tell the format."""
    return tmp_path / "recording"


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_muscles_that_were_written(name, path):
    file = WRITERS[name](path)
    recording = read_emg(file)
    assert recording.fs == FS
    assert_allclose(recording.data, EMG, atol=2e-5)
    assert samples.PRIVATE_NAME not in repr(read_channels(file))


def test_real_files_give_the_expected_values(real_data):
    folder = real_data / "emg-formats"
    for expected in json.loads((folder / "expected.json").read_text()):
        first = expected["first_channel"]
        states_no_rate = expected["file"] == "biometrics/11Nsen.txt"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            channels = read_channels(folder / expected["file"], fs=1000 if states_no_rate else None)
        emg = [channel for channel in channels if channel.is_emg]
        assert [channel.name for channel in emg] == expected["emg_channels"]
        assert (len(emg[0].samples), emg[0].unit) == (first["samples"], first["unit"])
        assert emg[0].fs == pytest.approx(first["fs"], rel=1e-5)
        assert emg[0].samples.std() == pytest.approx(first["std"], rel=1e-6)


@pytest.mark.parametrize("name", ["emgworks", "discover_1_4", "vicon", "edf"])
def test_a_slower_channel_keeps_its_own_rate(name, path):
    (other,) = [channel for channel in read_channels(WRITERS[name](path)) if not channel.is_emg]
    assert other.fs == 100
    assert_allclose(other.samples, FORCE[::10], atol=1e-3)


def test_noraxon_single_channel_has_its_name_and_unit_in_the_header(path):
    header = 'type,name,time_units,begin_time,frequency,count,units\nsignal,"RT BICEPS",s,0,1000,'
    text = f"{header}{N},uV\n\ntime,value\n{lines(TIMES, EMG[0])}"
    recording = read_emg(write(path, text))
    assert (recording.names, recording.unit) == (("RT BICEPS",), "uV")
    with pytest.warns(DataWarning, match="the file holds 100"):
        read_emg(write(path, text[: text.index("\n0.1,") + 1]))


def test_labchart_blocks_are_joined_in_one_unit_and_announced(path):
    first = samples.labchart_block(EMG[:, :120])
    write(path, first + samples.labchart_block(EMG[:, 120:] / 1000, unit="V"))
    with pytest.warns(DataWarning, match=r"2 blocks .* at 0\.12 s"):
        assert_allclose(read_emg(path).data, EMG)
    with pytest.raises(InputError, match="another rate"):
        read_emg(write(path, first + samples.labchart_block(EMG, interval="0.5 ms")))


def test_labchart_matlab_export_is_cut_into_its_channels(path):
    variables = {
        "data": np.concatenate([*EMG[:, :120], *EMG[:, 120:]]),
        "datastart": [[1, 241], [121, 321]],
        "dataend": [[120, 320], [240, 400]],
        "samplerate": np.full((2, 2), FS),
        "titles": ["Biceps", "Triceps"],
        "unittext": ["V"],
        "unittextmap": np.ones((2, 2)),
    }
    with pytest.warns(DataWarning, match="2 blocks"):
        recording = read_emg(write_matlab(path, variables))
    assert (recording.names, recording.unit) == (("Biceps", "Triceps"), "V")
    assert_array_equal(recording.data, EMG)


def test_a_skip_in_a_packet_counter_is_reported(path):
    rows = samples.openbci(path).read_text().splitlines(keepends=True)
    with pytest.warns(DataWarning, match="counter skips 1 time.*after sample 47"):
        read_emg(write(path, "".join(rows[:50] + rows[55:])))


def test_missing_vicon_frames_are_a_gap(path):
    rows = samples.vicon(path).read_text().splitlines(keepends=True)
    kept = [row for row in rows if not (row.startswith("3,") and row.count(",") == 3)]
    with pytest.warns(DataWarning, match="time jumps"):
        data = read_emg(write(path, "".join(kept))).data
    assert np.flatnonzero(np.isnan(data[0])).tolist() == list(range(20, 30))


def test_interrupted_edf_keeps_its_records_at_their_times(path):
    content = samples.edf(path).read_bytes()
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+0.1\x14", b"+0.6\x14"))
    with pytest.warns(DataWarning, match=r"interrupted 1 time\(s\), for 0.5 s"):
        data = read_emg(path).data
    assert_allclose(data, np.insert(EMG, [100] * 500, np.nan, axis=1), atol=2e-5)


@pytest.mark.parametrize(("fs", "scale"), [(2000, 300), (1925.9259, 1e-4), (1259.259, 1)])
def test_written_edf_keeps_length_gaps_and_values(fs, scale, path):
    import edfio

    data = np.random.default_rng(1).normal(0, scale, (2, 5001))
    data[1, 50:70] = np.nan
    write_edf(Recording(data, fs, ("RF", "Vaste médial"), "µV"), path)
    back = read_emg(path)
    assert (back.names, back.unit) == (("RF", "Vaste medial"), "uV")
    assert back.fs == pytest.approx(fs, rel=1e-6)
    assert_allclose(back.data, data, atol=1e-4 * scale)
    assert_allclose(edfio.read_edf(path).signals[0].data[:5001], data[0], atol=1e-4 * scale)


def test_a_wfdb_record_is_both_its_files(path):
    header = samples.wfdb(path)
    signals = header.with_suffix(".dat")
    assert emg_files(header) == [header, signals]
    assert_allclose(read_emg(signals).data, EMG)
    assert emg_files(samples.edf(path)) == [path]
    signals.unlink()
    with pytest.raises(InputError, match=r"signals\.dat is missing"):
        read_emg(header)


def test_wfdb_does_not_follow_a_path_out_of_its_folder(tmp_path):
    text = samples.wfdb(tmp_path / "x").read_text().replace("signals.dat", "../signals.dat")
    (tmp_path / "inner").mkdir()
    with pytest.raises(InputError, match="outside its own folder"):
        read_emg(write(tmp_path / "inner" / "signals.hea", text))


def test_wfdb_without_a_rate_is_not_given_the_default(path):
    header = samples.wfdb(path)
    with pytest.raises(InputError, match="rate is unknown"):
        read_emg(write(header, header.read_text().replace(f" 1000 {N}", "")))


@pytest.mark.parametrize("link", ["external link", "external storage", "virtual"])
def test_hdf5_does_not_follow_links_to_other_files(link, path, tmp_path):
    other = str(samples.opensignals_hdf5(tmp_path / "other.h5"))
    with h5py.File(path, "w") as file:
        if link == "external link":
            file["emg"] = h5py.ExternalLink(other, "00:07:80/raw/channel_2")
        elif link == "external storage":
            file.create_dataset("emg", (100,), "f8", external=[(other, 0, 800)])
        else:
            layout = h5py.VirtualLayout((N, 1), "f8")
            layout[:] = h5py.VirtualSource(other, "00:07:80/raw/channel_2", (N, 1))
            file.create_virtual_dataset("emg", layout)
    with pytest.raises(InputError, match="never followed"):
        read_emg(path, fs=FS)


def test_plain_hdf5_takes_its_facts_from_attributes(path):
    with h5py.File(path, "w") as file:
        file["session/emg"] = EMG
        file["session/emg"].attrs.update(sampling_rate=FS, channel_names=["A", "B"], unit="mV")
    recording = read_emg(path)
    assert (recording.fs, recording.names, recording.unit) == (FS, ("A", "B"), "mV")


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "x.npy", np.array({"emg": EMG}, dtype=object))
    with pytest.raises(InputError, match="pickled objects are never loaded"):
        read_emg(tmp_path / "x.npy", fs=FS)


def test_arrays_of_several_trials_are_refused(tmp_path):
    np.save(tmp_path / "x.npy", np.zeros((3, 2, 100)))
    with pytest.raises(InputError, match="more than two dimensions"):
        read_emg(tmp_path / "x.npy", fs=FS)


def test_each_matlab_array_gets_the_rate_that_bears_its_name(path):
    variables = {"emg": EMG, "fs_emg": FS, "force": FORCE[::10], "fs_force": 100}
    assert [c.fs for c in read_channels(write_matlab(path, variables))] == [FS, FS, 100]


def test_a_struct_array_may_be_trials_and_says_so(path):
    trials = np.array([(EMG[0], FS), (EMG[1], FS)], dtype=[("emg", "O"), ("fs", "O")])
    with pytest.warns(DataWarning, match="separate trials"):
        assert read_emg(write_matlab(path, {"trial": trials})).names[1] == "trial.2.emg"


def test_a_persons_name_beside_one_channel_is_not_its_label(path):
    variables = {"emg": EMG[0], "fs": FS, "name": samples.PRIVATE_NAME}
    assert read_emg(write_matlab(path, variables)).names == ("emg",)


def test_real_wav_and_bids_files(real_data):
    folder = real_data / "more-formats"
    with wave.open(str(folder / "S8_EMG_bicep_sustained.wav")) as file:
        counts = np.frombuffer(file.readframes(file.getnframes()), "<i2").reshape(-1, 2).T
    assert_array_equal(read_emg(folder / "S8_EMG_bicep_sustained.wav").data, counts)
    (row,) = read_study(folder / "emg_CustomBipolar").rows
    assert read_emg(row.emg_path, channels=row.channels).data.shape == (1, 2000)
