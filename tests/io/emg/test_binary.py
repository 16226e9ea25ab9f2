"""Valid but unusual binary files, and failures that are not the file's."""

import errno
import struct
import sys
import wave

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.errors import DataWarning, InputError
from semgnet.io import _limits, read_channels, read_emg
from semgnet.io.emg import _blocks, _fast_rows
from tests.io import samples
from tests.io.samples import EMG, FS, TIMES, WRITERS, N, write, write_xdf, xdf_stream

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")

COUNTS = np.rint(EMG * 1e4)


def write_c3d(path, stored, offset=0, first=1, has_trial=False):
    """From the C3D manual: no markers, ten samples a frame, and a scale of 0.0001."""
    count, frames, is_float = len(stored), stored.shape[1] // 10, stored.dtype.kind == "f"
    groups = {"POINT": {"USED": np.uint16(0), "FRAMES": np.uint16(frames)}}
    groups["ANALOG"] = {"USED": np.uint16(count), "RATE": np.float32(FS)}
    for part, start in enumerate(range(0, count, 255), 1):
        size, suffix = min(255, count - start), part if part > 1 else ""
        groups["ANALOG"][f"SCALE{suffix}"] = np.full(size, 1e-4, "f4").squeeze()
        groups["ANALOG"][f"OFFSET{suffix}"] = np.full(size, offset, "u2").squeeze()
    if has_trial:
        ends = {"ACTUAL_START_FIELD": first, "ACTUAL_END_FIELD": first + frames - 1}
        groups["TRIAL"] = {key: np.array([end], "<u4").view("<u2") for key, end in ends.items()}

    def item(name, group, body):
        return (
            struct.pack(f"<bb{len(name)}sh", len(name), group, name.encode(), len(body) + 3)
            + body
            + b"\0"
        )

    section = bytes([1, 0x50, 6, 84])
    for number, (group, parameters) in enumerate(groups.items(), 1):
        section += item(group, -number, b"")
        for name, x in parameters.items():
            section += item(name, number, bytes([x.itemsize, x.ndim, *x.shape]) + x.tobytes())
    span = (min(first, 65_535), min(first + frames - 1, 65_535))
    header = struct.pack(
        "<BB5HfHHf", 2, 0x50, 0, 10 * count, *span, 0, -1 if is_float else 1, 8, 10, FS / 10
    )
    data = stored.T.tobytes()
    path.write_bytes(
        header.ljust(512, b"\0") + section.ljust(6 * 512, b"\0") + data + bytes(-len(data) % 512)
    )
    return path


@pytest.mark.parametrize(
    ("kind", "offset"), [("i2", 0), ("u2", 32_768), ("u2", 32_767), ("f4", 32_768), ("f4", 0)]
)
def test_c3d_that_does_not_say_whether_it_is_signed(kind, offset, path):
    write_c3d(path, (COUNTS + offset).astype(kind), offset)
    assert_allclose(read_emg(path).data, EMG, atol=1e-7)


@pytest.mark.parametrize("count", [1, 260])
def test_c3d_with_one_or_very_many_channels(count, path):
    write_c3d(path, np.resize(COUNTS, (count, N)).astype("i2"))
    assert_allclose(read_emg(path).data, np.resize(EMG, (count, N)), atol=1e-7)


@pytest.mark.parametrize("has_trial", [True, False])
@pytest.mark.parametrize("first", [65_530, 70_001, 200_000])
def test_c3d_cropped_late_has_no_padding(first, has_trial, path):
    write_c3d(path, COUNTS.astype("i2"), first=first, has_trial=has_trial)
    assert_allclose(read_emg(path).data, EMG, atol=1e-7)


def test_edf_with_an_odd_version_and_an_unused_channel(path):
    content = bytearray(samples.edf(path).read_bytes())
    content[1:8] = b"\0\0\0\0\0\0\xa0"
    lowest = 256 + 4 * 120 + 2 * 8  # of the third of four channels
    content[lowest : lowest + 8] = content[lowest + 32 : lowest + 40]
    path.write_bytes(content)
    assert read_emg(path).names == ("RF", "VL")
    with pytest.warns(DataWarning, match="left out: Grip .the header gives it no range"):
        assert [channel.name for channel in read_channels(path)] == ["RF", "VL"]


@pytest.mark.parametrize("timing", ["1e3 200", "1000/10(3) 0", "1000.0"])
def test_wfdb_numbers_and_units_in_every_spelling(timing, tmp_path):
    (folder := tmp_path / "a [b]").mkdir()
    header = samples.wfdb(folder / "x")
    text = header.read_text().replace("1000 200", timing).replace("10000/mV", "1E1(0)/µV")
    recording = read_emg(write(header, text))
    assert (recording.fs, recording.unit, recording.names) == (FS, "uV", ("EMG 1", "EMG 2"))
    assert_allclose(recording.data, 1000 * EMG)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav_keeps_the_converters_counts(width, path):
    counts = np.rint(100 * EMG).astype(int)
    stored = (counts.T.ravel() + 128 * (width == 1)).tolist()
    with wave.open(str(path), "wb") as file:
        file.setparams((2, width, int(FS), N, "NONE", ""))
        file.writeframes(b"".join(x.to_bytes(width, "little", signed=width > 1) for x in stored))
    assert_array_equal(read_emg(path).data, counts)


def test_xdf_tells_lost_samples_from_jitter(path):
    slots = np.arange(N) + 60 * (np.arange(N) >= 100)
    jitter_s = np.repeat(np.random.default_rng(0).uniform(0, 0.004, N // 20), 20)
    write_xdf(path, (xdf_stream("EMG", FS, "A", "B"), TIMES + jitter_s, EMG))
    recording = read_emg(path)
    assert (recording.names, recording.unit) == (("A", "B"), "uV")
    assert_array_equal(recording.data, EMG)
    with pytest.warns(DataWarning, match="60 sample"):
        data = read_emg(write_xdf(path, (xdf_stream("EMG", FS), slots / FS, EMG))).data
    assert_array_equal(data[:, slots], EMG)


def test_tdms_with_a_time_channel_and_with_groups_that_may_be_trials(path):
    columns = {"Time": TIMES, "RF": EMG[0]}
    samples.write_tdms(path, *((g, name, x) for g in "ab" for name, x in columns.items()))
    with pytest.warns(DataWarning, match="separate trials"):
        recording = read_emg(path)
    assert (recording.fs, recording.names) == (FS, ("group 1: RF", "group 2: RF"))


def test_parquet_with_a_rate_among_its_attributes_or_with_stacked_channels(path):
    frame = pd.DataFrame({"RF": EMG[0], "VL": EMG[1]})
    frame.attrs["fs"] = FS
    frame.to_parquet(path)
    assert read_emg(path).fs == FS
    frame.melt(var_name="muscle").to_parquet(path)
    with pytest.raises(InputError, match="stacked in one column"):
        read_emg(path)


@pytest.mark.parametrize("name", ["wav", "xdf", "tdms", "parquet", "opensim"])
def test_the_limit_on_samples_holds(name, path, monkeypatch):
    WRITERS[name](path)
    monkeypatch.setattr(_limits, "MAX_SAMPLES", N)
    with pytest.raises(InputError, match="the limit is 200"):
        read_emg(path)


@pytest.mark.parametrize(
    ("name", "start", "known_as"),
    [
        ("x.hpf", b"\0\x10", "Delsys"),
        ("x", b"POLY SAMPLE FILE", "TMSi"),
        ("x", b"\x1f\x8b\x08", "gzip"),
    ],
)
def test_a_known_format_that_cannot_be_read_is_named(name, start, known_as, tmp_path):
    (tmp_path / name).write_bytes(start + bytes(600))
    with pytest.raises(InputError, match=f"cannot read {known_as}"):
        read_emg(tmp_path / name)


@pytest.mark.parametrize(("name", "module"), [("xdf", "pyxdf"), ("workbook", "python_calamine")])
def test_a_missing_package_is_not_blamed_on_the_file(name, module, path, monkeypatch):
    WRITERS[name](path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"not installed.*pip install {module}$"):
        read_emg(path)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "more memory"),
        (OSError(errno.EIO, "Input/output error"), "Input/output error"),
        (ImportError("DLL load failed"), "does not load"),
    ],
)
def test_a_fault_of_the_computer_is_not_called_damage(error, message, path):
    with pytest.raises(InputError, match=message) as refusal, _limits.refusing_damage(path, "EDF"):
        raise error
    assert "damaged" not in str(refusal.value).removeprefix(str(path))


def test_a_large_table_is_read_when_the_compiler_cannot_write(path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(_blocks, "_COMPILED_FROM_BYTES", 0)
    monkeypatch.setattr(_fast_rows, "parse_rows", fail)
    assert_array_equal(read_emg(samples.table(path)).data, EMG)
