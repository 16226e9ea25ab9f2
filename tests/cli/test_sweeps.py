"""Sweeps and killed runs, in processes of their own."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.tiring import QUICK, write_study

EVALUATE = [sys.executable, str(Path(__file__).parents[2] / "evaluate.py")]


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("sweeps") / "study")
    return ["data=study", f"data.path={study}", *QUICK]


def results(folder):
    return {path.parent.name: path.read_text() for path in folder.glob("*/predictions.csv")}


def test_every_launcher_gives_the_same_runs(words, run_cli, tmp_path):
    sweep = ["-m", *words, "cv=holdout", "head=softmax,svm"]
    assert run_cli("evaluate", *sweep, f"out={tmp_path / 'basic'}").status == 0
    assert set(results(tmp_path / "basic")) == {"head=softmax", "head=svm"}
    for launcher in ("joblib", "submitit_local"):
        own = [f"hydra/launcher={launcher}", f"out={launcher}", f"cache=cache-{launcher}"]
        subprocess.run([*EVALUATE, *sweep, *own], cwd=tmp_path, check=True, timeout=400)
        assert results(tmp_path / launcher) == results(tmp_path / "basic")
    assert "head=svm" in run_cli("compare", tmp_path / "basic", "--out", tmp_path / "ranked").out


def test_a_repeated_sweep_skips_only_what_it_has_done(words, run_cli, tmp_path):
    sweep = ["evaluate", "-m", *words, "cv=holdout", "backbone=none", f"out={tmp_path}"]
    run_cli(*sweep, "head.c=1,2")
    again = run_cli(*sweep, "head.c=1,2,3")
    assert (again.status, again.out.count("Already finished")) == (0, 2)
    before = results(tmp_path)
    assert len(before) == 3
    assert run_cli(*sweep, "head.c=1,2", "seed=1").status == 2
    assert results(tmp_path) == before


def test_a_killed_run_resumes_from_its_finished_folds(words, run_cli, tmp_path, monkeypatch):
    from semgnet.evaluation._crossval import CrossValidation

    out, words = tmp_path / "killed", [*words, "classifier=svm"]
    with subprocess.Popen([*EVALUATE, *words, f"out={out}"]) as process:
        while not list(out.glob(f"unfinished/folds/{'[0-9a-f]' * 64}")):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert not (out / "metrics.json").exists()

    fitted, fit = [], CrossValidation.fit
    monkeypatch.setattr(CrossValidation, "fit", lambda *own: fitted.append(1) or fit(*own))
    assert run_cli("evaluate", *words, f"out={out}").status == 0
    assert len(fitted) < 5
    run_cli("evaluate", *words, f"out={tmp_path / 'whole'}", f"cache={tmp_path / 'cold'}")
    assert results(tmp_path)["killed"] == results(tmp_path)["whole"]
    scores = [json.loads((tmp_path / n / "metrics.json").read_text()) for n in ("killed", "whole")]
    assert scores[0] == scores[1]
    assert not (out / "unfinished").exists()
