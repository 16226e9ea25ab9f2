"""Folders of recordings: `trend` on them, and `init`."""

import numpy as np
import pandas as pd
import pytest

from semgnet.io import read_study
from semgnet.study._draft import guess_columns
from tests.analysis.signals import emg, write_emg


@pytest.fixture
def exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "exports"
    folder.mkdir()
    for seed, name in enumerate(["P2_pre", "P2_post", "P10_pre", "P10_post"]):
        write_emg(folder / f"{name}.csv", VL=emg(6, seed, hz=(110, 70)), RF=emg(6, seed + 9))
    for name in ("broken.edf", "README.txt", "photo.jpg", ".DS_Store"):
        (folder / name).write_bytes(bytes(300))
    return folder


def test_one_bad_file_does_not_stop_a_folder(run_cli, exports):
    done = run_cli("trend", exports, "--out", exports / "out", "--max-plots", 2, "--channels", 1)
    assert done.status == 2
    assert "1 recording(s) could not be used" in done.err
    assert pd.read_csv(exports / "out/skipped.csv")["recording"].tolist() == ["broken.edf"]
    names = pd.read_csv(exports / "out/efforts.csv")["recording"].tolist()
    assert names == ["P2_post.csv", "P2_pre.csv", "P10_post.csv", "P10_pre.csv"]
    (exports / "broken.edf").unlink()
    assert run_cli("trend", exports, "--max-plots", 0).status == 0


def test_several_files_the_fields_words_and_a_page_that_answers_first(run_cli, exports):
    files = [exports / "P2_pre.csv", exports / "P10_pre.csv"]
    options = ["--indices", "MDF,MNF", "--start", "0:01", "--stages", "0:03", "--max-plots", 0]
    assert run_cli("trend", *files, *options, "--out", "out").status == 0
    windows = pd.read_csv("out/windows.csv")
    assert (set(windows["index"]), windows["start_s"].min()) == ({"mf", "mpf", "rms"}, 1)
    page = (exports.parent / "out/report.html").read_text(encoding="utf-8")
    opening = page[page.index("<body>") : page.index("<details")]
    assert "Signs of fatigue in 2 of 4" in opening
    assert opening.count('class="verdict ') == 4


def test_init_writes_a_study_that_can_be_compared_and_never_replaces_one(run_cli, exports):
    np.savetxt(exports / "P3_pre.txt", emg(6, 20))
    done = run_cli("init", exports, "--fs", 1000)
    assert "broken.edf" in done.err
    rows = read_study(exports).rows
    assert [(row.subject, row.fs) for row in rows[1:4]] == [
        ("P2", None),
        ("P3", 1000),
        ("P10", None),
    ]
    assert [row.metadata["reference"] for row in rows[:3]] == ["P2_pre.csv", "", ""]
    assert {(row.start_s, row.end_s) for row in rows} == {("auto", "auto")}
    assert run_cli("trend", exports, "--by", "condition", "--max-plots", 0).status == 0
    table = (exports / "study.csv").read_bytes()
    assert run_cli("init", exports).status == 2
    assert (exports / "study.csv").read_bytes() == table


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            ["emg/S01_R_visit1_set3.edf", "emg/S02_L_visit2_set3.edf"],
            {"subject": ["S01", "S02"], "visit": ["1", "2"], "side": ["right", "left"]},
        ),
        (
            ["Anna/pre.csv", "Anna/post.csv", "Ben/pre.csv"],
            {"subject": ["Anna", "Anna", "Ben"], "condition": ["pre", "post", "pre"]},
        ),
        (
            ["2024-03-01 heavy p7.txt", "2024-03-09 light P7.txt"],
            {"subject": ["p7", "p7"], "condition": ["heavy", "light"]},
        ),
        (["U1Ex1Rep1.edf", "U10Ex2Rep1.edf"], {"subject": ["U1", "U10"], "exercise": ["1", "2"]}),
        (
            ["anna_T1.edf", "ben_T1.edf", "anna_T2.edf", "anna_T3.edf"],
            {"subject": ["anna", "ben", "anna", "anna"], "condition": ["T1", "T1", "T2", "T3"]},
        ),
        (["anna_T1.edf", "ben_T1.edf"], {"subject": ["anna", "ben"]}),
        (["anna_S1.edf", "ben_S1.edf"], {"subject": ["anna", "ben"]}),
        (["T1/anna.edf", "T2/anna.edf"], {"subject": ["anna", "anna"], "condition": ["T1", "T2"]}),
        (
            ["pre_anna.edf", "post_ben.edf"],
            {"subject": ["anna", "ben"], "condition": ["pre", "post"]},
        ),
        (["T1_pre.edf", "T2_post.edf"], {"subject": ["T1", "T2"], "condition": ["pre", "post"]}),
        (
            ["squat_P1.edf", "curl_P1.edf"],
            {"subject": ["P1", "P1"], "condition": ["squat", "curl"]},
        ),
        (["pre.edf", "post.edf"], {"subject": ["person"] * 2, "condition": ["pre", "post"]}),
        (["hold_sub-03.c3d", "hold_sub-04.c3d"], {"subject": ["sub-03", "sub-04"]}),
        (
            ["01_hold.csv", "01_MVC.csv", "02_hold.csv"],
            {"subject": ["01", "02"], "mvc": ["01_MVC.csv", ""]},
        ),
    ],
)
def test_columns_are_guessed_from_the_names(files, expected):
    assert guess_columns(files).drop(columns="emg").to_dict("list") == expected
