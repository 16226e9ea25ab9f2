"""A recording that was not closed gives every whole sample, and says what it lacks."""

import struct
import warnings
import wave

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_channels, read_emg
from tests.io import samples
from tests.io.samples import EMG, FS, TIMES, N, lines, write, write_tdms, write_xdf, xdf_stream

pytestmark = pytest.mark.filterwarnings("ignore:::c3d")

COUNTS = np.rint(1000 * EMG)
WAVEFORM = {"wf_increment": 1 / FS}


def wav(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, int(FS), N, "NONE", ""))
        file.writeframes(COUNTS.T.astype("<i2").tobytes())
    return path


def table(number, titles="RF,VL\n", data=EMG, end="\n"):
    return lambda path: write(
        path, titles + "".join(",".join(map(number.format, row)) + end for row in data.T.tolist())
    )


WRITERS = {
    "xdf": lambda path: write_xdf(path, (xdf_stream("EMG", FS, "RF", "VL"), TIMES, EMG)),
    "tdms": lambda path: write_tdms(
        path, ("g", "RF", EMG[0], WAVEFORM), ("g", "VL", EMG[1], WAVEFORM), segments=4
    ),
    "tdms with times": lambda path: write_tdms(
        path, ("g", "RF", EMG[0]), ("g", "Time", TIMES), ("g", "VL", EMG[1]), segments=4
    ),
    "wav": wav,
    "edf": samples.edf,
    "bdf": samples.bdf,
    "c3d": samples.c3d,
    "csv": table("{:.4f}", "time,RF,VL\n", np.vstack([TIMES, EMG])),
    "csv, shortest digits": table("{}"),
    "csv, exponents": table("{:.3e}", end="\r\n"),
    "csv, counts": table("{:.0f}", data=COUNTS),
    "csv, one column": table("{:.0f}", "RF\n", 512 + COUNTS[:1]),
    "csv, labelled": table("RF:{:.0f}", "", 512 + COUNTS[:1]),
}


def read(path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        channels = read_channels(path, fs=FS)
    return {c.name: c.samples for c in channels}, " ".join(str(w.message) for w in caught)


def first_readable(name, content):
    """The bytes by which a file holds two samples, or one whole record."""
    if name.startswith("csv"):
        return sum(len(line) for line in content.splitlines(keepends=True)[:3])
    if name in ("edf", "bdf"):
        return (len(content) + int(content[184:192])) // 2
    if name == "c3d":
        return 512 * (content[16] - 1) + 4 * (4 + 30)
    return 48 if name == "wav" else content.index(EMG[0, 1].tobytes()) + 16


def could_be_whole(name, content, end):
    """Whether the format cannot tell: a cut after a row's last digit, or between two segments."""
    if name.startswith("csv"):
        return content[end - 1] in b"\r\n" or content[end] in b"\r\n"
    return name.startswith("tdms") and content[end : end + 4] == b"TDSm"


def check_cut(name, path, content, whole, end, zeros=0):
    path.write_bytes(content[:end] + bytes(zeros))
    try:
        found, said = read(path)
    except InputError:
        assert end < first_readable(name, content) + 8 * bool(zeros)
        return 0
    for channel, x in found.items():
        assert_array_equal(x, whole[channel][: len(x)])
    assert "cut short" in said or could_be_whole(name, content, end)
    return sum(map(len, found.values()))


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_at_any_byte_is_a_true_prefix_with_a_warning(name, tmp_path):
    content = WRITERS[name](path := tmp_path / "recording").read_bytes()
    whole, said = read(path)
    assert "cut short" not in said
    total = sum(map(len, whole.values()))
    # Only padding follows the last frame of a C3D file, and its header may count one too many.
    last = len(content) - (800 if name == "c3d" else 1)

    @settings(max_examples=100)
    @given(st.integers(1, last))
    def check(end):
        kept = check_cut(name, path, content, whole, end)
        if name not in ("edf", "bdf") and end > first_readable(name, content):
            start = first_readable(name, content)
            assert kept >= total * ((end - start) / (len(content) - start) - 0.1)

    check()


@pytest.mark.parametrize("name", ["xdf", "tdms", "csv"])
def test_zeros_after_a_cut_are_no_samples(name, tmp_path):
    content = WRITERS[name](path := tmp_path / "recording").read_bytes()
    whole = read(path)[0]
    for end in (len(content) // 2 + 33, len(content) - 61):
        assert check_cut(name, path, content, whole, end, zeros=2**21) > 0.8 * N
    path.write_bytes(content + bytes(5000))
    assert_array_equal(list(read(path)[0].values()), list(whole.values()))


@pytest.mark.parametrize("stated", [0, 200, 0xFFFFFFFF])
def test_a_wav_whose_length_was_never_corrected(stated, tmp_path):
    content = bytearray(wav(path := tmp_path / "x.wav").read_bytes())
    struct.pack_into("<I", content, 4, min(stated + 36, 0xFFFFFFFF))
    struct.pack_into("<I", content, 40, stated)
    path.write_bytes(content)
    with pytest.warns(DataWarning, match="not closed.*the file holds 200"):
        assert_array_equal(read_emg(path).data, COUNTS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "notes", [b"LIST\x04\0\0\0INFO", b"ID3\x03" + b"x" * 40, b"TAG" + b"x" * 125, bytes(512)]
)
def test_notes_after_the_samples_of_a_wav_are_no_samples(notes, tmp_path):
    path = wav(tmp_path / "x.wav")
    path.write_bytes(path.read_bytes() + notes)
    assert_array_equal(read_emg(path).data, COUNTS)


def test_a_tdms_segment_of_unknown_length_and_an_edf_without_a_count(tmp_path):
    content = WRITERS["tdms"](path := tmp_path / "x").read_bytes()
    at = content.rindex(b"TDSm") + 12
    path.write_bytes(content[:at] + b"\xff" * 8 + content[at + 8 :])
    with pytest.warns(DataWarning, match="not closed"):
        assert_array_equal(read_emg(path).data, EMG)
    content = samples.edf(path).read_bytes()
    path.write_bytes(content[:236] + b"-1      " + content[244:])
    with pytest.warns(DataWarning, match="not closed"):
        assert_allclose(read_emg(path).data, EMG, atol=2e-5)


def test_a_cut_wfdb_signal_file(tmp_path):
    signals = (header := samples.wfdb(tmp_path / "x")).with_suffix(".dat")
    signals.write_bytes(signals.read_bytes()[:905])
    with pytest.warns(DataWarning, match="counts 200 samples, and it holds 150"):
        assert_allclose(read_emg(header).data, EMG[:, :150])


@pytest.mark.parametrize(
    "untimed", [[0], [69], [199], [5, 6, 7], np.flatnonzero(np.arange(N) % 10)]
)
def test_rows_without_a_time_keep_their_place(untimed, tmp_path):
    times = TIMES.copy()
    times[untimed] = np.nan
    path = write(tmp_path / "x.csv", "time,RF,VL\n" + lines(times, *EMG).replace("nan", ""))
    with pytest.warns(DataWarning, match=f"{len(untimed)} row.* no usable time"):
        recording = read_emg(path)
    assert recording.fs == FS
    assert_array_equal(recording.data, EMG)


def test_a_row_without_a_time_does_not_move_a_gap(tmp_path):
    kept = np.r_[:50, 80:N]
    times = np.where(kept == 49, np.nan, TIMES[kept])
    path = write(tmp_path / "x.csv", "time,RF\n" + lines(times, EMG[0, kept]))
    with pytest.warns(DataWarning):
        assert np.flatnonzero(np.isfinite(read_emg(path).data[0])).tolist() == kept.tolist()
