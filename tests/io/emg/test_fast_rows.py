import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.io import read_emg
from semgnet.io.emg import _blocks as blocks
from semgnet.io.emg._fast_rows import parse_rows
from tests.io.samples import EMG, WRITERS


def parsed(text, slots=(0, 1)):
    out = np.full((max(slots) + 1, text.count("\n")), np.nan)
    raw = np.frombuffer(text.encode(), np.uint8)
    return out.T if parse_rows(raw, ord(","), ord("."), np.array(slots), out) else None


@given(st.floats(1e-30, 1e30), st.sampled_from(["", ".6f", ".3E", ".18e", ".25f"]))
def test_numbers_agree_with_python(value, style):
    cells = [format(value, style), format(-value, style)]
    assert_allclose(parsed(", ".join(cells) + "\n")[0], list(map(float, cells)), rtol=5e-16)


def test_empty_absent_and_skipped_cells():
    rows = parsed("1,any text,.5\n,,2.\n3\n\n", slots=(0, -1, 1))
    assert_array_equal(rows, [[1, 0.5], [np.nan, 2], [3, np.nan], [np.nan, np.nan]])


@pytest.mark.parametrize(
    "cell", ["-", ".", "1e", "e5", "1.2.3", "1 2", "NaN", '"1"', "1,2", "1e999"]
)
def test_anything_unusual_is_left_to_the_careful_reader(cell):
    assert parsed(f"0,{cell}\n") is None


@pytest.mark.parametrize("name", ["table", "emgworks", "noraxon_mr4", "opensignals", "vicon"])
def test_long_files_read_as_short_ones_do(name, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_COMPILED_FROM_BYTES", 0)
    assert_array_equal(read_emg(WRITERS[name](tmp_path / "x")).data, EMG)
