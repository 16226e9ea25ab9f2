"""The list of recordings and its edits, without a page."""

import json
import shutil
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.app._efforts import effort_cells, with_another, with_edge
from semgnet.app._signals import Signals
from semgnet.app._studies import save_studies
from semgnet.app._workspace import Workspace
from semgnet.errors import InputError
from semgnet.io import read_emg, read_study, write_edf
from semgnet.study._sources import Source
from tests.deploy.made_up import FIXTURE
from tests.tiring import FS, effort

# Format 1, as it was released. Never write it anew.
EDITS = """{"format_version": 1, "model": "builtin", "by": "condition", "edits": {
  "../a.edf": {"subject": "P7", "efforts_s": "0.5-1.5"}, "../b.edf": {"(removed)": "true"}}}"""


@pytest.fixture
def lab(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    for seed, name in enumerate("ab"):
        write_edf(effort(seed=seed, seconds=2), lab / f"{name}.edf")
    return lab


def rows_of(workspace):
    return {row.title: row for row in workspace.rows.values()}


def test_edits_of_format_1_open(lab):
    (lab / "semgnet-app").mkdir()
    (lab / "semgnet-app/semgnet-app.json").write_text(EDITS)
    workspace = Workspace(lab)
    (row,) = workspace.rows.values()
    assert (row.cell("subject"), row.cell("efforts_s")) == ("P7", "0.5-1.5")
    assert (workspace.by, workspace.removed) == ("condition", ["../b.edf"])


@pytest.mark.parametrize("text", [EDITS[:60], EDITS.replace(": 1,", ": 2,"), "[]", ""])
def test_damaged_or_newer_edits_are_refused_and_kept(lab, text):
    (lab / "semgnet-app").mkdir()
    (path := lab / "semgnet-app/semgnet-app.json").write_text(text)
    with pytest.raises(InputError, match="damaged, or a newer semgnet"):
        Workspace(lab)
    assert path.read_text() == text


def test_two_apps_on_one_folder_lose_no_edit_and_the_folder_may_move(lab):
    first, second = Workspace(lab), Workspace(lab)
    first.edit([rows_of(first)["a.edf"]], condition="pre")
    second.edit([rows_of(second)["b.edf"]], condition="post")
    moved = Workspace(lab.rename(lab.with_name("moved")))
    assert [row.cell("condition") for row in moved.rows.values()] == ["pre", "post"]
    assert moved.study_row(rows_of(moved)["a.edf"]).emg_path.exists()


def test_further_files_leave_the_people_of_a_checked_table_alone(lab, tmp_path):
    def people_after_dropping(*names):
        for name in names:
            (workspace.uploads / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(lab / "a.edf", workspace.uploads / name)
        workspace.rescan()
        return [rows_of(workspace)[f"may/{name}.edf"].cell("subject") for name in ("anna", "ben")]

    (empty := tmp_path / "empty").mkdir()
    workspace = Workspace(empty)
    workspace.create()
    assert people_after_dropping("may/anna.edf", "may/ben.edf", "cart.csv") == ["anna", "ben"]
    workspace.edit([rows_of(workspace)["may/anna.edf"]], fatigue_onset_s="1")
    assert people_after_dropping("june/cleo.edf", "june/dan.edf") == ["anna", "ben"]
    (workspace.uploads / "may/study.csv").write_text("subject,emg\nP1,anna.edf\nP2,ben.edf\n")
    assert people_after_dropping() == ["P1", "P2"]


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems allow no such names")
def test_a_name_that_no_table_can_hold_costs_only_its_own_row(lab):
    for name in (
        "M\udcfcller",
        "two\nlines",
        " spaced",
        "back\\slash",
        "no\N{NO-BREAK SPACE}break",
    ):
        shutil.copy(lab / "a.edf", lab / f"{name}.edf")
    workspace = Workspace(lab)
    save_studies(workspace, list(workspace.rows.values()))
    assert len(read_study(workspace.home).rows) == 3
    assert "left out: 4, such as" in workspace.problems[0]


def test_an_edit_that_a_study_would_refuse_changes_nothing(lab):
    workspace = Workspace(lab)
    with pytest.raises(InputError, match="fs"):
        workspace.edit(workspace.rows.values(), fs="-5")
    assert json.loads((workspace.home / "semgnet-app.json").read_text())["edits"] == {}


def test_nothing_outside_the_folder_is_read(lab):
    shutil.copy(lab / "a.edf", outside := lab.parent / "outside.edf")
    shutil.copy(FIXTURE / "study/gas/sim01.csv", lab.parent / "gas.csv")
    (lab / "link.edf").symlink_to(outside)
    (lab / "model.onnx").symlink_to(FIXTURE / "model.onnx")
    rows = ["../outside.edf,,", f"{outside},,", "link.edf,,"]
    rows += ["a.edf,../outside.edf,", "b.edf,,../gas.csv"]
    (lab / "study.csv").write_text("\nP1,".join(["subject,emg,reference,gas", *rows]))
    workspace = Workspace(lab)
    assert len(workspace.rows) == len(rows) and workspace.models == []
    for row in workspace.rows.values():
        with pytest.raises(InputError, match="leads out of the folder"):
            workspace.study_row(row)


def test_the_saved_study_says_what_the_users_own_did(tmp_path):
    workspace = Workspace(folder := shutil.copytree(FIXTURE / "study", tmp_path / "study"))
    save_studies(workspace, list(workspace.rows.values()))

    def said(study):
        plain = ("subject", "fs", "channels", "start_s", "end_s", "gas_offset_s", "fatigue_onset_s")
        for row in read_study(study).rows:
            files = [
                path and path.resolve() for path in (row.emg_path, row.gas_path, row.ratings_path)
            ]
            yield *(getattr(row, name) for name in plain), *files, row.simulated, dict(row.metadata)

    assert (
        list(said(folder)) == list(said(workspace.home)) == list(said(workspace.home / "labelled"))
    )


def test_other_commands_pass_over_the_apps_folder(lab, run_cli):
    workspace = Workspace(lab)
    workspace.uploads.mkdir()
    write_edf(effort(seed=2, seconds=2), workspace.uploads / "c.edf")
    assert run_cli("init", lab).status == 0
    assert [row.emg_path.name for row in read_study(lab).rows] == ["a.edf", "b.edf"]


@given(st.lists(st.tuples(st.integers(0, 20), st.floats(-10, 110), st.booleans()), max_size=12))
def test_efforts_stay_in_order_whatever_is_done_to_them(edits):
    spans = [(10.0, 30.0), (40.0, 90.0)]
    for edge, time_s, adds in edits:
        count = len(spans)
        spans = (
            with_another(spans, (0, 100))
            if adds
            else with_edge(spans, edge % (2 * count), time_s, 100)
        )
        assert len(spans) == count + adds and all(end - start > 0.49 for start, end in spans)
        assert all(a <= b for a, b in pairwise([0, *np.ravel(spans), 100]))


def test_an_effort_widens_the_span_that_would_cut_it():
    cells = effort_cells([(2, 9), (12, 30.5)], {"start_s": "5", "end_s": "40"})
    assert cells == {"efforts_s": "2-9;12-30.5", "start_s": "2"}


@pytest.mark.parametrize("span_s", [(0, 420), (100, 300), (205, 215)])
def test_a_plot_of_any_span_is_small_and_keeps_a_single_spike(tmp_path, span_s):
    spike = lambda time_s: np.where(time_s == 210.001, 1, 0.01)  # noqa: E731
    write_edf(effort(gain=spike, seconds=420), path := tmp_path / "long.edf")
    recording = read_emg(path)
    times, values = Signals(Source(path)).line(recording.names[0], *span_s)
    at = np.abs(values).argmax()
    assert len(times) <= 3002 and values[at] == recording.data[0, round(210.001 * FS)]
    assert abs(times[at] - 210) < (span_s[1] - span_s[0]) / 500
