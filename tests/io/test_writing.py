import csv
import errno
import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet._common.output import (
    atomic_path,
    staged_folder,
    to_csv,
    to_json,
    unescape_cell,
    unused_path,
)
from semgnet.errors import InputError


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


def test_a_file_that_cannot_be_replaced_leaves_the_whole_old_folder(tmp_path, monkeypatch):
    for name in "abc":
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def locked(source, target):
        if source == tmp_path / "a":
            raise PermissionError(errno.EACCES, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with (
        pytest.raises(InputError, match="in use"),
        staged_folder(tmp_path, overwrite=True) as draft,
    ):
        for name in "abcd":
            (draft / name).write_text("new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"] * 3


def test_a_rerun_removes_what_a_kill_left_and_not_what_is_being_written(tmp_path):
    program = (
        "import pathlib, sys\n"
        "from semgnet._common.output import staged_folder\n"
        "with staged_folder(pathlib.Path(sys.argv[1])) as draft:\n"
        "    (draft / 'half.csv').touch(); print(flush=True); input()"
    )
    out, pipes = tmp_path / "trend", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, out], **pipes) as process:
        process.stdout.readline()
        with staged_folder(out):
            pass
        assert len(list(out.rglob("half.csv"))) == 1
        assert unused_path(tmp_path, "trend").name == "trend-2"
        process.kill()
    assert unused_path(tmp_path, "trend") == out
    with staged_folder(out) as draft:
        (draft / "whole.csv").touch()
    assert [path.name for path in out.iterdir()] == ["whole.csv"]
