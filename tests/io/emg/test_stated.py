"""What a file says of its values, rates and names is heeded, and nothing is dropped silently."""

import datetime
import struct
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyarrow import parquet

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_channels, read_emg
from tests.io.samples import (
    EMG,
    FORCE,
    FS,
    TIMES,
    N,
    lines,
    write,
    write_matlab,
    write_xdf,
    xdf_stream,
)

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")

COUNTS = np.rint(1e4 * EMG)


@pytest.mark.parametrize("is_counted", [True, False])
def test_a_scale_applies_to_whole_numbers_only(is_counted, path):
    def channel(title, x, unit):
        values = np.rint(1e4 * (x - 0.5)).astype("i4") if is_counted else x
        facts = {"title": title, "interval": 1 / FS, "units": unit}
        return facts | {"scale": 1e-4, "offset": 0.5, "values": values}

    write_matlab(path, {"VL": channel("VL", EMG[0], "mV"), "Force": channel("Force", FORCE, "N")})
    muscle, force = read_channels(path)
    assert (muscle.unit, force.unit) == ("mV", "N")
    assert_allclose([muscle.samples, force.samples], [EMG[0], FORCE], atol=1e-9)


def test_the_scaling_factor_of_a_stream(path):
    stream = xdf_stream("EMG", FS, "A", "B", more="<scaling_factor>1e-4</scaling_factor>")
    assert_allclose(read_emg(write_xdf(path, (stream, TIMES, COUNTS))).data, EMG)


@pytest.mark.parametrize(
    ("kind", "bits", "valid", "step"),
    [("<i4", 32, 24, 256), ("<i4", 32, 24, 1), ("<i2", 16, 12, 16), ("<i2", 12, None, 16)],
)
def test_valid_bits_in_a_wav(kind, bits, valid, step, path):
    counts, size = np.rint(1000 * EMG), 2 * np.dtype(kind).itemsize
    form = struct.pack("<HHIIHH", 0xFFFE if valid else 1, 2, 1000, 1000 * size, size, bits)
    form += struct.pack("<HHII12x", 22, valid, 0, 1) if valid else b""
    data = (counts.T * step).astype(kind).tobytes()
    chunks = b"".join(
        n + struct.pack("<I", len(x)) + x for n, x in [(b"fmt ", form), (b"data", data)]
    )
    path.write_bytes(b"RIFF" + struct.pack("<I", 4 + len(chunks)) + b"WAVE" + chunks)
    assert_array_equal(read_emg(path).data, counts)


@pytest.mark.parametrize(
    ("titles", "fs", "unit"),
    [
        ("EMG 1 (1000.0),ACC X (100.0)", None, None),
        ("EMG 1 (1000),ACC X (100)", FS, None),
        ("EMG (mV) [1 kHz],ACC (g) [100 Hz]", None, "mV"),
        ("EMG (mV @ 1000 Hz),ACC (g @ 100 Hz)", FS, "mV"),
        ("emg_1000Hz,acc_100Hz", None, None),
    ],
)
def test_rates_in_titles(titles, fs, unit, path):
    muscle, other = read_channels(write(path, f"{titles}\n" + lines(EMG[0], FORCE[::10])), fs=fs)
    assert (muscle.fs, muscle.unit, muscle.is_emg) == (FS, unit, True)
    assert (other.fs, len(other.samples), other.is_emg) == (100, 20, False)


@pytest.mark.parametrize(
    "title", ["EMG (74213)", "EMG (20-450 Hz)", "EMG LP 500 Hz", "EMG (50 Hz)"]
)
def test_other_numbers_in_titles_are_no_rates(title, path):
    with pytest.raises(InputError, match="rate is unknown"):
        read_emg(write(path, f"{title}\n" + lines(EMG[0])))


@pytest.mark.parametrize(
    "times",
    [
        pa.array((86_399_900_000 + 1000 * np.arange(N)) % 86_400_000_000, pa.time64("us")),
        pa.array(np.arange(N, dtype="i4"), pa.time32("ms")),
        pa.array([Decimal(i) / 1000 for i in range(N)]),
        pa.array([f"2024-01-02T03:04:05.{i:03}" for i in range(N)]),
        pa.array([datetime.timedelta(milliseconds=i) for i in range(N)]),
    ],
    ids=["over midnight", "time32", "decimal", "text", "duration"],
)
def test_parquet_columns_of_every_type(times, path):
    decimals = pa.array([Decimal(f"{x:.4f}") for x in EMG[0]], pa.decimal128(9, 4))
    columns = {"Time": times, "RF": decimals, "VL": EMG[1].astype(str), "TA": [[1.0]] * N}
    parquet.write_table(pa.table(columns), path)
    with pytest.warns(DataWarning, match="left out: TA .its cells are no plain numbers"):
        recording = read_emg(path)
    assert recording.fs == FS
    assert_allclose(recording.data, EMG)


def test_rows_of_facts_under_the_names(path):
    header = "File_Type:\tAnalog\n\nName\tSOL\tTA\t\nRate\t1000\t1000\t\nRange\t2500\t500\t\n"
    recording = read_emg(write(path, header + lines(TIMES, *COUNTS, [], delimiter="\t")))
    assert (recording.names, recording.fs) == (("SOL", "TA"), FS)
    assert_array_equal(recording.data, COUNTS)


def test_an_untitled_unix_time_gives_the_rate_and_sparse_columns_are_no_muscles(path):
    sparse = np.where(np.arange(N) % 10, 0, 100 * EMG[1])
    rows = np.c_[np.arange(N) % 64, EMG[0], sparse, 1.7e9 + np.arange(N) / 250, np.zeros(N)]
    np.savetxt(path, rows, "%.6f", "\t")
    assert [(c.name, c.fs) for c in read_channels(path) if c.is_emg] == [("column 2", 250)]


def test_epochs_are_refused_by_name_or_mentioned(path):
    epochs, times = np.ones((3, 1000, 8)), np.tile(np.arange(1000), (4, 1))
    write_matlab(path, {"EMG": {"data": epochs, "alltimes": times, "srate": 500}})
    with pytest.raises(InputError, match=r"EMG\.data has more than two dimensions \(3 x 1000 x 8"):
        read_emg(path)
    write_matlab(path, {"emg": np.tile(EMG, 3), "emg_epochs": epochs, "z": EMG * 1j, "fs": FS})
    with pytest.warns(DataWarning, match="emg_epochs .it has more than two dimensions"):
        assert read_emg(path).names == ("emg 1", "emg 2")
    with pytest.warns(DataWarning, match="z .it is an object, or holds no real numbers"):
        read_channels(path)


@pytest.mark.parametrize("name", ["second", "trial.second", "TRIAL"])
def test_a_matrix_stands_for_its_columns(name, path):
    write_matlab(path, {"first": EMG.T + 1, "trial": {"second": EMG.T}, "fs": FS})
    assert_array_equal(read_emg(path, channels=[name]).data, EMG)


def test_a_channel_can_be_given_a_name(path):
    write(path, "time,A,B=C\n" + lines(TIMES, *EMG))
    assert read_emg(path, channels=["B=C", "RF=1"]).names == ("B=C", "RF")
    with pytest.raises(InputError, match="named twice"):
        read_emg(path, channels=["RF=1", "RF=2"])
