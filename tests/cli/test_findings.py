"""`predict`, `trend` and `monitor` tell one story, muscle by muscle."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import semgnet
from benchmarks.findings import both_commands
from semgnet.analysis import trend
from semgnet.data._augmentation import steady_control
from semgnet.io import write_edf
from semgnet.recording import Recording
from tests.deploy.made_up import FIXTURE
from tests.tiring import effort

NAMES = ("RF", "=VL", "VM", "TA")


@pytest.fixture
def four(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [effort(seed=seed, seconds=45).data[0] for seed in range(4)]
    rows[1] = effort(lambda t: np.interp(t, [8, 40], [1, 0.7]), seconds=45).data[0]
    write_edf(Recording(np.array(rows), 1000, NAMES, "uV"), "four.edf")
    return "four.edf"


def words_of(page):
    return re.sub(r'src=".*?"', "", Path(page).read_text(encoding="utf-8"))


def test_one_tired_muscle_is_named_alike_by_every_command(run_cli, four):
    plots = ("--max-plots", 2)
    said = run_cli("predict", four, "--summary", "s.csv", "--html", "p.html", *plots)
    assert (said.status, said.out) == (0, "")
    assert "Signs of fatigue in 1 of 4 muscles: =VL." in said.err
    assert run_cli("trend", four, "--out", "t", *plots).status == 0
    summary, muscles = pd.read_csv("s.csv"), pd.read_csv("t/muscles.csv")
    assert list(summary)[:4] == ["recording", "channel", "finding", "onset_s"]
    assert summary["finding"].tolist() == ["none", "fatigue", "none", "none"]
    pd.testing.assert_frame_equal(summary, muscles, check_like=True)
    python = trend(four, max_plots=0).tables["muscles"]
    assert python["conclusion"].tolist() == summary["conclusion"].tolist()
    assert words_of("p.html") == words_of("t/report.html")

    live = run_cli("monitor", four, "--speed", 0)
    last = json.loads(live.out.splitlines()[-1])
    assert last["alarm"] and last["probability"] < 0.5
    assert [name for name, own in last["muscles"].items() if own["alarm"]] == ["=VL"]
    assert "=VL: Fatigue alarm." in live.err


def test_with_the_users_model_each_finding_is_that_models(run_cli, four):
    model = FIXTURE.with_name("format2") / "model.onnx"
    assert run_cli("predict", model, four, "--summary", "s.csv", "--out", "w.csv").status == 0
    summary, windows = pd.read_csv("s.csv"), pd.read_csv("w.csv")
    alarmed = [
        (windows[f"probability_{name}"] >= 0.5).rolling(5).sum().max() >= 4 for name in NAMES
    ]
    assert (summary["finding"] == "fatigue").tolist() == alarmed == [False, True, False, False]
    assert set(summary["evidence"]) == {"model"}
    python = trend(four, model=model, max_plots=0).tables["muscles"]
    assert python["conclusion"].tolist() == summary["conclusion"].tolist()


def test_a_reference_serves_all_three_commands(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edf(effort(seconds=6), "pre.edf")
    write_edf(effort(lambda _: 0.75, seed=1, seconds=9), "post.edf")
    words = ("post.edf", "--reference", "pre.edf")
    assert "Signs of fatigue from the start" in run_cli("predict", *words).err
    assert "Signs of fatigue from the start" in run_cli("trend", *words, "--max-plots", 1).out
    assert "Fatigue alarm" in run_cli("monitor", "builtin", *words, "--speed", 0).err
    assert "too short" in run_cli("predict", "post.edf").err
    assert "already uses" in run_cli("predict", *words, "--out", "pre.edf", "--overwrite").err


def test_windows_go_to_a_pipe_and_never_flood_a_terminal(run_cli, four, monkeypatch):
    assert run_cli("predict", four).out.startswith("start_s,end_s,probability")
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True, raising=False)
    assert run_cli("predict", four, "--html", "p.html", "--max-plots", 0).out == ""


def test_a_folder_of_faulty_files_gets_few_warnings(run_cli, tmp_path):
    for seed in range(9):
        x = effort(gain=lambda t: np.where(t < 5, 0.02, 1), seed=seed, seconds=15).data[0]
        write_edf(Recording(np.array([x.clip(-200, 200), 0 * x]), 1000), tmp_path / f"{seed}.edf")
    done = run_cli("predict", tmp_path, "--out", tmp_path / "w.csv")
    assert done.status == 0
    assert 3 <= done.err.count("Warning:") <= 6
    assert "9 of 9 recordings have clipping" in done.err


@pytest.mark.parametrize(
    "words",
    [("predict", "--html"), ("predict", "--out"), ("predict", "--summary"), ("trend", "--out")],
)
def test_nothing_else_is_written_under_the_name_of_a_pdf(run_cli, four, words):
    done = run_cli(*words, "x.pdf", four)
    assert done.status == 2 and "print it" in done.err
    assert not Path("x.pdf").exists()


def test_xlsx_names_get_workbooks_whose_text_stays_text(run_cli, four):
    assert run_cli("predict", four, "--out", "w.xlsx").status == 0
    windows = semgnet.load_model("builtin").predict(four)
    pd.testing.assert_frame_equal(
        pd.read_excel("w.xlsx", engine="calamine"), windows, check_dtype=False
    )
    assert run_cli("trend", four, "--out", "t.xlsx", "--max-plots", 0).status == 0
    assert Path("t.html").is_file()
    for book, sheet in (("w.xlsx", "findings"), ("t.xlsx", "muscles")):
        cell = openpyxl.load_workbook(book)[sheet]["B3"]
        assert (cell.value, cell.data_type) == ("=VL", "s")
    assert "--overwrite" in run_cli("trend", four, "--out", "t.xlsx").err


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
def test_real_recordings_get_one_finding_from_both_commands(real_data):
    predicted, muscles = both_commands(real_data / "curl-sets")
    pd.testing.assert_frame_equal(predicted, muscles, check_like=True)
    assert (muscles["finding"] == "fatigue").mean() >= 0.75
    whole = real_data / "biceps-hold/emg/S01_R_visit1_set3.edf"
    found = trend(whole, max_plots=0).tables["muscles"].squeeze()
    assert found["finding"] == "fatigue" and 28 < found["onset_s"] < 78

    hold = semgnet.read_emg(whole).crop(28, 78)
    steady = [steady_control(hold, 10, seed).data for seed in range(3)]
    found = trend(Recording(np.vstack([*steady, hold.data]), hold.fs), max_plots=0).tables[
        "muscles"
    ]
    assert (found["finding"] == "fatigue").tolist() == [False, False, False, True]
