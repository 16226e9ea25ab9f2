import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.analysis.signals import emg, write_emg, write_study


@pytest.fixture
def hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_emg(Path("hold.csv"), VL=emg(10, hz=(120, 70), gain=(1, 2)))


def test_trend_needs_no_option_and_never_reuses_a_folder(run_cli, hold):
    done = run_cli("trend", hold)
    assert done.status == 0
    assert re.search(r"VL: Median frequency fell by 4\d % \(95 % .*Signs of fatigue", done.out)
    out = Path("results/trend-hold")
    names = {
        "efforts.csv",
        "muscles.csv",
        "slopes.csv",
        "windows.csv",
        "summary.json",
        "report.html",
    }
    assert {path.name for path in out.iterdir()} == names
    stored = json.loads((out / "summary.json").read_text(encoding="utf-8"))["tables"]["slopes"][0]
    assert stored["slope"] == pytest.approx(pd.read_csv(out / "slopes.csv")["slope"][0])
    assert stored["slope"] == pytest.approx(-5, abs=0.6)
    assert "trend-hold-2" in run_cli("trend", hold, "--max-plots", 0).out


@pytest.mark.parametrize("lists_its_files", [True, False])
def test_overwriting_removes_the_earlier_runs_files_alone(run_cli, hold, lists_its_files):
    command = ("trend", hold, "--out", "out", "--overwrite")
    assert run_cli(*command, "--figures", "svg", "--max-plots", 1).status == 0
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    assert any(name.startswith("figures/") for name in summary["files"])
    mine = Path("out/figures", "mine.svg" if lists_its_files else "mine.txt")
    mine.touch()
    if not lists_its_files:
        del summary["files"]
        Path("out/summary.json").write_text(json.dumps(summary))
    assert run_cli(*command, "--max-plots", 0).status == 0
    assert list(mine.parent.iterdir()) == [mine]


def test_a_folder_with_content_is_kept(run_cli, hold):
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    command = ("trend", hold, "--out", "out", "--max-plots", 0)
    refused = run_cli(*command)
    assert refused.status == 2
    assert "--overwrite" in refused.err
    assert run_cli(*command, "--overwrite").status == 0
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert before[Path("out/notes.txt")] == b"mine"
    assert run_cli(*command, "--overwrite", "--window", 60).status == 2
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["trend", "--preset", "liu"], "liu2014, zhao2020"),
        (["trend", "--trials", 3], "--trials does not apply"),
        (["trend", "--band", "20"], "2 numbers"),
        (["trend", "--start", "soon"], "--start"),
        (["trend", "--start", 50], "within 0 to 10 s"),
        (["trend", "--channels", "TA"], "VL"),
        (["trend", "--figures", "jpg"], "svg, pdf, png"),
        (["decompose", "--method", "vmd"], "ceemdan"),
        (["denoise", "--rule", "firm"], "improved"),
        (["denoise", "--compare", "--seed", -1], "0 or more"),
    ],
)
def test_a_mistake_is_explained_and_leaves_nothing(run_cli, hold, arguments, message):
    done = run_cli(*arguments, hold)
    assert done.status == 2
    assert message in done.err
    assert not Path("results").exists()


def test_a_users_text_stays_text_and_simulation_is_labelled(run_cli, tmp_path):
    name = "=<b>$x^$"
    rows = [({"subject": "+A", "simulated": "true", "channels": name}, {name: emg(5)})]
    study, out = write_study(tmp_path / "study", rows), tmp_path / "out"
    done = run_cli("trend", study, "--out", out, "--figures", "svg,pdf")
    assert done.out.startswith("Simulated data")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Simulated data" in page
    assert "<b>" not in page
    assert f"'+A,r0.csv,'{name}," in (out / "muscles.csv").read_text(encoding="utf-8")
    assert sorted(path.suffix for path in (out / "figures").iterdir()) == [".pdf", ".svg"]


@pytest.mark.parametrize(
    ("command", "written", "figures"),
    [
        ("trend --preset liu2014 --method dwt --stages 1.5 --window 0.5", "chosen.csv", 2),
        ("trend --preset zhao2020 --method ceemd --trials 2 --window 1 --step 1", "surface.csv", 3),
        ("decompose --method emd,dwt --modes 2", "modes/r0-VL-emd.npz", 3),
        ("decompose --preset zhang2017 --trials 2 --end 0.5", "anova.csv", 1),
        ("denoise", "denoised/r2.csv", 1),
        ("denoise --compare --noise-db -5,5", "ranking.csv", 1),
    ],
)
def test_every_analysis_reports_on_a_study(run_cli, tmp_path, command, written, figures):
    noise = 0.01 * np.random.default_rng(0).normal(size=(3, 3000))
    rows = [({"subject": n}, {"VL": emg(3, n) + noise[n], "RF": emg(3, n + 5)}) for n in range(3)]
    study, out = write_study(tmp_path / "study", rows), tmp_path / "out"
    plots = [] if figures == 1 and command != "denoise" else ["--max-plots", 1]
    done = run_cli(*command.split(), study, "--out", out, *plots)
    assert done.status == 0, done.err
    assert (out / written).is_file()
    assert (out / "report.html").read_text(encoding="utf-8").count("<figure>") == figures
