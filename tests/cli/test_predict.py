import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from semgnet.deploy import load_model
from semgnet.io import write_edf
from tests.deploy.made_up import FIXTURE, FS, as_text, save_small, tiring

LIGHT = """
import sys
from semgnet.cli.app import main

model, file = sys.argv[1:]
for arguments in (["predict", model, file], ["monitor", model, file, "--speed", "0"]):
    try:
        main(arguments)
    except SystemExit as stop:
        assert not stop.code
heavy = {"torch", "lightning", "sklearn", "hydra", "omegaconf", "onnx", "safetensors", "matplotlib"}
assert "onnxruntime" in sys.modules and not heavy & set(sys.modules), heavy & set(sys.modules)
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_small(tmp_path / "model")
    write_edf(tiring(), tmp_path / "a.edf")
    return tmp_path


def test_it_prints_the_table_and_says_that_the_model_is_simulated(here, run_cli):
    done = run_cli("predict", "model", "a.edf", "--start", 2, "--end", 18, "--channels", "VL")
    expected = load_model("model").predict("a.edf", start_s=2, end_s=18, channels=["VL"])
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(done.out)), expected)
    assert done.status == 0
    assert "simulated data" in done.err


def test_auto_leaves_out_the_rest(here, run_cli):
    data = tiring().data.copy()
    data[:, : 6 * FS] /= 50
    write_edf(replace(tiring(), data=data), here / "late.edf")
    assert "Warning: late.edf: channel 'RF'" in run_cli("predict", "model", "late.edf").err
    done = run_cli("predict", "model", "late.edf", "--start", "auto")
    assert pd.read_csv(io.StringIO(done.out))["start_s"][0] == pytest.approx(6, abs=0.6)


def test_many_files_share_a_table_and_a_page_and_a_bad_one_loses_nothing(here, run_cli):
    dead = replace(tiring(), data=tiring().data * [[0], [1]])
    (here / "=1+1.csv").write_text("\n".join(["<script>alert(1)</script>,VL", *as_text(dead)]))
    files = ("a.edf", "absent.edf", "=1+1.csv")
    done = run_cli("predict", "model", *files, "--fs", FS, "--out", "p.csv", "--html", "p.html")
    assert done.status == 2
    assert "1 of 3 files" in done.err and "absent.edf" in done.err
    table = pd.read_csv("p.csv")
    assert list(table)[:4] == ["start_s", "end_s", "probability", "label"]
    assert table["recording"].tolist() == ["a.edf"] * 40 + ["'=1+1.csv"] * 40
    assert np.isfinite(table["probability"]).all()
    page = (here / "p.html").read_text()
    assert "simulated data" in page and "&lt;script&gt;" in page and "<script" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("model", "a.edf", "--out", "kept.csv"), "--overwrite"),
        (("model", "a.edf", "--out", "a.edf", "--overwrite"), "already uses"),
        (("model", "a.edf", "--html", "model"), "model"),
        (("model", "a.edf", "--start", "soon"), "--start is 'soon'"),
        (("model", "a.edf", "--start", 99), "a.edf: The span"),
        (("model", "a.edf", "--plugin", "absent_plugin"), "cannot be imported"),
        (("absent", "a.edf"), "absent: there is no such"),
        (("a.edf", "model"), "a.edf: "),
    ],
)
def test_mistakes_end_with_a_message(here, run_cli, arguments, message):
    (here / "kept.csv").write_text("mine")
    done = run_cli("predict", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert (here / "kept.csv").read_text() == "mine"


def test_predict_and_monitor_use_an_export_without_the_training_stack():
    command = [sys.executable, "-c", LIGHT, FIXTURE / "model.onnx", FIXTURE / "simulated.edf"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.splitlines()) == 1 + 2 * len(pd.read_csv(FIXTURE / "expected.csv"))
