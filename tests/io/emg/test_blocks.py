"""A file that is left on disk and read in blocks gives what reading it whole gives."""

import tempfile
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.io import wavfile

from semgnet._common import series
from semgnet.errors import InputError
from semgnet.io import read_emg, write_edf
from semgnet.io.emg import _body, _reading, _records
from semgnet.io.emg._reading import open_emg
from semgnet.recording import Recording
from tests.io.samples import WRITERS, lines, write

X = np.random.default_rng(0).normal(0, 50, (2, 3000)).round(2)
TIMES = np.arange(3000) / 1000
TITLES = "time_s,EMG 1,EMG 2\n"


@pytest.fixture
def tiny_blocks(monkeypatch):
    def shrink(block=37):
        monkeypatch.setattr(series, "BLOCK", block)
        monkeypatch.setattr(_reading, "_MOST_HELD_SAMPLES", 0)
        monkeypatch.setattr(_body, "_SPOOLED_FROM_BYTES", 0)
        monkeypatch.setattr(_records, "_SPOOLED_ROWS", 64)

    return shrink


def outcome(read, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = read(path)
        except InputError as error:
            return None, [str(error)]
    return found, [found.fs, found.names, found.unit, *(str(w.message) for w in caught)]


def assert_alike(path, tiny_blocks):
    whole, said = outcome(read_emg, path)
    tiny_blocks()
    opened, says = outcome(open_emg, path)
    assert says == said
    if whole:
        assert_array_equal(opened.data, whole.data)
        assert_array_equal(opened.crop(0.051, 0.153).data, whole.crop(0.051, 0.153).data)
    return opened


@pytest.mark.parametrize("name", ["edf", "bdf", "wav", "table", "labchart", "npz"])
def test_formats(name, tmp_path, tiny_blocks):
    opened = assert_alike(WRITERS[name](tmp_path / "emg"), tiny_blocks)
    assert isinstance(opened, series.StoredRecording) == (name in ("edf", "bdf", "wav", "table"))


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows[:700] + rows[900:],
        lambda rows: [*rows[:64], "# a remark", "", *rows[64:], "The end"],
        lambda rows: rows[:2500] + [row.rsplit(",", 1)[0] + "," for row in rows[2500:]],
        lambda rows: [*rows[:99], "0.099,1e37,2", *rows[100:]],
        lambda rows: [*rows[:2000], "2.0,1,x2", *rows[2001:]],
        lambda rows: rows[:1500] + rows[:1400],
    ],
    ids=["lost rows", "remarks", "ends early", "a code", "no number", "time goes back"],
)
def test_tables_with_faults(change, tmp_path, tiny_blocks):
    rows = change(lines(TIMES, *X).splitlines())
    assert_alike(write(tmp_path / "emg.csv", TITLES + "\n".join(rows) + "\n"), tiny_blocks)


@pytest.mark.parametrize("kind", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_wav_samples_are_those_of_scipy(kind, tmp_path, tiny_blocks):
    tiny_blocks()
    wavfile.write(tmp_path / "emg.wav", 1000, (X.T.clip(-99, 99) + 128).astype(kind))
    expected = wavfile.read(tmp_path / "emg.wav")[1].T - 128.0 * (kind == "u1")
    assert_array_equal(open_emg(tmp_path / "emg.wav").data, expected)


def test_a_long_file_is_not_held_and_a_change_to_it_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_reading, "_MOST_HELD_SAMPLES", 0)
    x, path = np.tile(X, (4, 200)), tmp_path / "emg.edf"
    x[1, 100_000:170_000] = np.nan
    write_edf(Recording(x, 1000, tuple(f"EMG {i}" for i in range(8))), path)
    tracemalloc.start()
    opened = open_emg(path)
    missing = sum(np.isnan(chunk).sum() for chunk in series.chunks(opened, 0, x.shape[1]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert missing == 70_000
    assert peak < x.nbytes / 4
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="changed while it was read"):
        series.loaded(opened)


def test_no_room_for_a_long_table_is_explained(tmp_path, tiny_blocks, monkeypatch):
    tiny_blocks()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(InputError, match="set TMPDIR"):
        open_emg(write(tmp_path / "emg.csv", TITLES + lines(TIMES, *X)))


@given(st.integers(1, 400), st.integers(1, 90), st.integers(1, 40), st.integers(0, 3000))
def test_the_ways_through_a_series_equal_numpy(block, size, most, gap):
    x = X[0].copy()
    x[gap : 2 * gap] = np.nan
    stored = series.Stored(len(x), lambda start, stop: x[start:stop].copy())
    whole = x[: len(x) // size * size].reshape(-1, size)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(series, "BLOCK", block)
        assert_array_equal(series.pieces(stored, size, most), whole[:: -(-len(whole) // most)])
        assert_array_equal(np.asarray(series.finite_only(stored)), x[np.isfinite(x)])
        assert series.deviation(stored) == pytest.approx(np.nanstd(x))
