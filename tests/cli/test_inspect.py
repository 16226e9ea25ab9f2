import json

import numpy as np
import pandas as pd
import pytest

from semgnet.io import write_edf
from semgnet.recording import Recording
from tests.preprocess.made_up_emg import FS, efforts, muscle

BICEPS = np.clip(efforts(12, [(3, 10)])[0], -2, 2)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "hold.csv"
    columns = {"biceps (mV)": BICEPS, "force (N)": np.full(len(BICEPS), 20.0)}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def write_study(folder, *rows):
    (folder / "study.csv").write_text("\n".join(["subject,emg,fs,start_s,end_s", *rows]))
    return folder


def test_json_lists_every_channel_and_checks_only_emg(run_cli, table):
    found = json.loads(run_cli("inspect", table, "--fs", FS, "--json").out)
    biceps, force = found["channels"]
    assert biceps == {
        "name": "biceps",
        "is_emg": True,
        "fs": FS,
        "samples": 12 * FS,
        "unit": "mV",
        "std": pytest.approx(BICEPS.std()),
    }
    assert (force["is_emg"], force["unit"], force["std"]) == (False, "N", 0)
    assert [finding["kind"] for finding in found["findings"]] == ["clipping"]
    assert found["active_span_s"] == pytest.approx([3, 10], abs=0.2)


def test_the_text_names_faults_of_the_chosen_channels(run_cli, table):
    assert "'biceps' clips" in run_cli("inspect", table, "--fs", FS).out
    chosen = run_cli("inspect", table, "--fs", FS, "--channels", "force")
    assert chosen.status == 0
    assert "'force' is dead" in chosen.out
    assert "clips" not in chosen.out


def test_a_file_without_emg_is_still_listed(run_cli, tmp_path):
    (tmp_path / "angle.csv").write_text("knee angle (deg)\n1\n2\n3\n")
    result = run_cli("inspect", tmp_path / "angle.csv", "--fs", 50)
    assert result.status == 0
    assert "knee angle" in result.out
    assert "--channels" in result.out


def test_mistakes_end_with_status_2(run_cli, table):
    (empty := table.parent / "empty").mkdir()
    for arguments, remedy in [
        ([table], "--fs"),
        ([table.with_name("absent.edf")], "absent.edf"),
        ([empty], "study.csv"),
        ([write_study(table.parent, "A,hold.csv,1000,,"), "--channels", "x"], "channels column"),
    ]:
        result = run_cli("inspect", *arguments)
        assert (result.status, result.out) == (2, "")
        assert remedy in result.err


@pytest.mark.parametrize(("subject", "leak"), [("A", False), ("B", True)])
def test_a_copy_in_another_unit_and_format_leaks_across_subjects(run_cli, table, subject, leak):
    write_edf(Recording(1000 * BICEPS, FS, ("biceps",), "uV"), table.with_name("copy.edf"))
    study = write_study(table.parent, "A,hold.csv,1000,,", f"{subject},copy.edf,,auto,auto")
    assert json.loads(run_cli("inspect", study, "--json").out)["duplicates"] == [
        {"recordings": ["hold.csv", "copy.edf"], "subjects": ["A", subject], "leak": leak}
    ]
    assert ("leaks" in run_cli("inspect", study / "study.csv").out) == leak


def test_a_broken_recording_does_not_hide_the_others(run_cli, tmp_path):
    write_edf(Recording(muscle(10), FS, ("biceps",), "mV"), tmp_path / "good.edf")
    (tmp_path / "bad.edf").write_bytes(b"")
    study = write_study(tmp_path, "A,bad.edf,,,", "B,good.edf,,0,5", "B,good.edf,,5,10")
    result = run_cli("inspect", study)
    assert result.status == 2
    assert "line 2" in result.err
    assert "Recordings: 3, with faults: 1. Subjects: 2. Duplicate pairs: 0" in result.out


def test_the_two_real_duplicate_pairs(run_cli, real_data):
    found = json.loads(run_cli("inspect", real_data / "lower-limb", "--json").out)
    assert [(*pair["recordings"], pair["leak"]) for pair in found["duplicates"]] == [
        ("emg/1Nsen.txt", "emg/2Nsen.txt", True),
        ("emg/1Npie.txt", "emg/2Npie.txt", True),
    ]


def test_files_and_folders_without_a_study(run_cli, tmp_path):
    for name in ("set1.edf", "set2.edf"):
        write_edf(Recording(muscle(10), FS, ("biceps",), "mV"), tmp_path / name)
    (tmp_path / "bad.edf").write_bytes(b"")
    folder = run_cli("inspect", tmp_path)
    assert folder.status == 2 and "bad.edf" in folder.err
    assert "Recordings: 3, with faults: 1. Duplicate pairs: 1." in folder.out
    assert "label" not in folder.out.lower()
    two = json.loads(run_cli("inspect", *sorted(tmp_path.glob("set*")), "--json").out)
    assert [(row["recording"], row["duration_s"]) for row in two["recordings"]] == [
        ("set1.edf", 10),
        ("set2.edf", 10),
    ]


def test_a_broken_clock_can_be_ignored(run_cli, tmp_path):
    clock = np.arange(len(BICEPS)) % 3000 / FS
    pd.DataFrame({"time (s)": clock, "biceps": BICEPS}).to_csv(tmp_path / "a.csv", index=False)
    run = run_cli("inspect", tmp_path / "a.csv", "--fs", FS, "--ignore-time", "--json")
    assert json.loads(run.out)["duration_s"] == 12
