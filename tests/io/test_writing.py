import csv
import errno
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.errors import InputError
from semgnet.io.writing import atomic_path, to_csv, to_json, unescape_cell


@given(st.text("'=+-@ \t1a,\"", min_size=1, max_size=6))
def test_text_never_starts_a_formula_and_comes_back(text):
    title, row = csv.reader(io.StringIO(to_csv(pd.DataFrame({text: [text], "number": [-1.5]}))))
    for cell in (title[0], row[0]):
        assert not cell.lstrip(" ").startswith(("=", "+", "-", "@"))
        assert unescape_cell(cell) == text
    assert row[1] == "-1.5"


def test_a_full_disk_keeps_what_was_there(tmp_path):
    target = tmp_path / "result.csv"
    target.write_text("old")
    with pytest.raises(InputError, match="No space"), atomic_path(target) as draft:
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_json_is_strict():
    assert to_json([float("nan"), float("inf")], indent=None) == "[null, null]"
