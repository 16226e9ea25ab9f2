"""Empty, cut, junk, oversized and mutated files: a reading or a clear refusal, and nothing else."""

import os
import warnings
import zipfile

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from semgnet.errors import InputError
from semgnet.io import _limits, read_emg, read_ratings, read_study
from semgnet.io._tables import read_table
from tests.io import samples
from tests.io.samples import WRITERS, write, write_workbook
from tests.io.test_study import STUDY

pytestmark = pytest.mark.filterwarnings("ignore:::c3d")

READERS = [read_emg, read_study, read_ratings]
WRITTEN_AT_ONCE = [
    *("workbook", "npy", "npz", "opensignals_hdf5"),
    *("matlab", "matlab_compressed", "matlab_4", "matlab_7_3"),
    "parquet",
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "input"


@pytest.fixture
def small_allowance(monkeypatch):
    """So that a test need not write 64 MiB to pass the allowance."""
    monkeypatch.setattr(_limits, "FREE_EXPANSION_BYTES", 100_000)


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n\n", "is empty"),
        (bytes(5000), "binary data"),
        (np.random.default_rng(0).bytes(5000), "binary data"),
        (b"7" * 2_000_000, "a line is longer"),
        (b"7," * 30_000, "limit of 20,000 cells"),
        (b"PK\x03\x04" + bytes(100), "cut short or damaged"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares entities"),
    ],
    ids=range(8),
)
def test_what_is_no_table_is_refused(read, content, message, path):
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"input.*{message}"):
        read(path)


@pytest.mark.parametrize("read", READERS)
def test_an_oversized_file_is_refused_unread(read, path):
    os.truncate(write(path, "a,b\n"), _limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit for its kind"):
        read(path)


def test_a_missing_file_and_a_folder_are_told_apart(path):
    with pytest.raises(InputError, match="no such file"):
        read_emg(path)
    with pytest.raises(InputError, match="is a folder"):
        read_emg(path.parent)


@pytest.mark.parametrize("name", WRITTEN_AT_ONCE)
def test_a_truncated_binary_file_is_refused(name, path):
    WRITERS[name](path)
    os.truncate(path, path.stat().st_size * 2 // 3)
    with pytest.raises(InputError, match="cut short"):
        read_emg(path)


@pytest.mark.usefixtures("small_allowance")
@pytest.mark.parametrize("kind", ["npz", "matlab", "hdf5", "workbook"])
def test_a_small_file_that_expands_hugely_is_refused(kind, path):
    zeros = np.zeros(1_000_000)
    if kind == "npz":
        with path.open("wb") as file:
            np.savez_compressed(file, emg=zeros)
    elif kind == "matlab":
        samples.write_matlab(path, {"emg": zeros}, do_compression=True)
    elif kind == "hdf5":
        with h5py.File(path, "w") as file:
            file.create_dataset("emg", (10**12,), "f8", chunks=(1000,))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/workbook.xml", zeros.tobytes())
    with pytest.raises(InputError, match="expands to"):
        read_emg(path, fs=1000)


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(path):
    rows = [["time_s", "rating"], *[[]] * 5000, {16_000: "x"}]
    with pytest.raises(InputError, match="Delete stray cells"):
        read_ratings(write_workbook(path, sheet=rows))


def test_an_ods_row_that_is_repeated_without_end_is_refused(path):
    cell = '<table:table-cell office:value="1" table:number-columns-repeated="9000"/>'
    content = (
        '<office:document-content><table:table table:name="a"><table:table-row '
        f'table:number-rows-repeated="9000">{cell}</table:table-row></table:table>'
        "</office:document-content>"
    )

    def write_ods(content):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            archive.writestr("content.xml", content)
        return path

    assert read_table(write_ods(content.replace("9000", "2"))).rows == [[1, 1], [1, 1]]
    with pytest.raises(InputError, match="expands too far"):
        read_table(write_ods(content))


def test_an_array_header_that_promises_too_much_is_refused(path):
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="the limit is 500,000,000"):
        read_emg(path, fs=1000)


INSERTS = st.sampled_from([b"", b"\n", b'"', b",", b";", b"\x00", b"-", b"9e99", b"\xff" * 4])
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 8), INSERTS | st.binary(max_size=4), st.booleans()),
    min_size=1,
    max_size=3,
)


def mutated(content, edits):
    for position, length, insert, in_place in edits:
        at = int(position**2 * len(content))  # Headers, which matter most, come first.
        content = content[:at] + insert + content[at + (len(insert) if in_place else length) :]
    return content


def reads_or_refuses(read, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            said = repr(getattr(read(path), "names", ""))
        except InputError as refusal:
            said = str(refusal)
            assert said.startswith(str(path.parent))
            assert len(said) < 1000
    assert all(issubclass(warning.category, UserWarning) for warning in caught)
    return said + "".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", WRITERS)
def test_a_mutated_recording_is_read_or_clearly_refused(name, path):
    file = WRITERS[name](path)
    content = file.read_bytes()
    starts_a_process = name in ("matlab_7_3", "opensignals_hdf5")

    @settings(max_examples=4 if starts_a_process else 30)
    @given(EDITS)
    def check(edits):
        file.write_bytes(mutated(content, edits))
        said = reads_or_refuses(read_emg, file)
        assert samples.PRIVATE_NAME not in said
        assert samples.PRIVATE_DATE not in said

    check()


@pytest.mark.parametrize(
    ("read", "text"), [(read_study, STUDY), (read_ratings, "time_s,rating\n1.5,0\n20,70\n")]
)
def test_a_mutated_table_is_read_or_clearly_refused(read, text, path):
    for name in ("é.edf", "b.edf", "gas.csv"):
        path.with_name(name).touch()

    @settings(max_examples=100)
    @given(EDITS)
    def check(edits):
        path.write_bytes(mutated(text.replace("emg/", "").encode(), edits))
        reads_or_refuses(read, path)

    check()
