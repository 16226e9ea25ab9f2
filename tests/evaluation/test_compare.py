import json
import shutil

import numpy as np
import pandas as pd
import pytest

from semgnet.errors import DataWarning, InputError
from semgnet.evaluation._compare import compare_runs, lay_out
from semgnet.evaluation._runs import read_runs
from tests.evaluation.made_up import made_up_predictions, write_run

RECIPES = [("time", "SVM", 8), ("time", "CNN", 2), ("all", "SVM", 2.1), ("all", "CNN", 0.3)]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    for job, (features, name, noise) in enumerate(RECIPES):
        for seed in (0, 1):
            write_run(
                folder / "jobs" / str(7 + 2 * job + seed),
                made_up_predictions(noise=noise, seed=10 * job + seed),
                config=f"seed: {seed}\nout: job{job}{seed}\nwindow: {{length_s: 1.5}}",
                name=name,
                seed=seed,
                overrides=["cv=loso", f"features={features}", f"seed={seed}", f"out={job}{seed}"],
            )
    return folder


def two_runs(folder, first, second, **info):
    write_run(folder / "a", first)
    write_run(folder / "b", second, **{"overrides": ["head=softmax"]} | info)
    return read_runs([folder])


def test_seeds_are_averaged_and_entries_ranked(sweep):
    runs = read_runs([sweep, sweep / "jobs" / "7"])
    assert [run.folder.name for run in runs] == [str(job) for job in range(7, 15)]
    comparison = compare_runs(runs)
    ranking = comparison.ranking()
    assert list(ranking["run"].iloc[[0, -1]]) == ["CNN features=all", "SVM features=time"]
    assert list(ranking["seeds"]) == [2] * 4
    best = [run.metrics["balanced_accuracy"] for run in runs[-2:]]
    assert ranking["balanced_accuracy"][0] == pytest.approx(np.mean(best))
    assert ranking["seed_sd"][0] == pytest.approx(np.std(best, ddof=1))
    assert len(comparison.pairs()) == 6
    assert comparison.tests[0, 3].p_adjusted < 0.05 < comparison.tests[1, 2].p_adjusted


def test_grid_keeps_the_order_of_the_sweep(sweep):
    runs = read_runs([sweep])
    grid = lay_out(runs, "features", "classifier")
    assert list(zip(grid["row"], grid["column"], strict=True)) == [recipe[:2] for recipe in RECIPES]
    assert grid["accuracy"][0] == pytest.approx(np.mean([r.metrics["accuracy"] for r in runs[:2]]))
    with pytest.raises(InputError, match=r"No run sets 'feature'.*features"):
        lay_out(runs, "feature", "classifier")
    with pytest.raises(
        InputError, match=r"both belong in the cell features=time, window\.length_s=1\.5"
    ):
        lay_out(runs, "features", "window.length_s")


def flip_one_label(table):
    return table.assign(truth=np.r_[1, table["truth"][1:]])


@pytest.mark.parametrize(
    ("step_s", "change", "reason"),
    [
        (1.5, lambda table: table.query("subject != 'p01'"), r"different people \(p01"),
        (1.5, lambda table: table.query("row != 2"), r"different recordings \(emg/2.edf"),
        (1.5, flip_one_label, "labels differ in 1 windows, first in emg/0.edf at 2 s"),
        (1.5, lambda table: table.query("start_s < 35"), "different spans"),
        (1.0, lambda table: table.assign(onset_s=table["onset_s"] + 1), "onset is not the same"),
    ],
)
def test_other_people_or_labels_are_not_paired(tmp_path, step_s, change, reason):
    runs = two_runs(tmp_path, made_up_predictions(3), change(made_up_predictions(3, step_s=step_s)))
    with pytest.raises(InputError, match=f"{reason}.*--unpaired"):
        compare_runs(runs)
    assert compare_runs(runs, paired=False).tests == {}


def test_other_windows_on_the_same_onsets_are_paired(tmp_path):
    finer = made_up_predictions(3, step_s=1.0).iloc[::-1]
    assert len(compare_runs(two_runs(tmp_path, made_up_predictions(3), finer)).tests) == 1


def test_hold_outs_pair_when_their_seeds_drew_the_same_people(tmp_path):
    table = made_up_predictions(4, 1)
    for head in ("svm", "softmax"):
        for seed, people in enumerate([["p00", "p01"], ["p01", "p03"]]):
            tested = table[table["subject"].isin(people)]
            write_run(tmp_path / f"{head}{seed}", tested, seed=seed, overrides=[f"head={head}"])
    assert list(compare_runs(read_runs([tmp_path])).ranking()["people"]) == [3, 3]
    shutil.rmtree(tmp_path / "svm1")
    with pytest.raises(InputError, match="different people"):
        compare_runs(read_runs([tmp_path]))


@pytest.mark.parametrize("info", [{}, {"seed": 1, "config": "data: {seed: 1}"}])
def test_only_true_seed_repeats_are_merged(tmp_path, info):
    table = made_up_predictions(2, 1)
    entries = compare_runs(two_runs(tmp_path, table, table, overrides=[], **info)).entries
    assert [entry.name for entry in entries] == [f"CNN-SVM in {tmp_path / name}" for name in "ab"]


def test_a_leaky_run_never_ranks(tmp_path):
    honest, leaky = made_up_predictions(3, noise=3), made_up_predictions(3, noise=0)
    ranking = compare_runs(two_runs(tmp_path, honest, leaky, leaky=True)).ranking()
    assert ranking["run"][1].endswith("(leaky)")
    assert list(ranking["rank"].isna()) == [False, True]


def test_awkward_names_survive_the_csv(tmp_path):
    table = made_up_predictions(3, 1).replace({"p00": "NA", "p01": "007", "p02": "=1+1"})
    assert set(two_runs(tmp_path, table, table)[0].labels["subject"]) == {"NA", "007", "=1+1"}


def test_unfinished_runs_are_left_out_with_a_warning(sweep, tmp_path):
    shutil.copytree(sweep / "jobs" / "7", tmp_path / "done")
    (tmp_path / "killed" / "unfinished").mkdir(parents=True)
    with pytest.warns(DataWarning, match="killed is unfinished"):
        assert len(read_runs([tmp_path])) == 1
    with pytest.warns(DataWarning), pytest.raises(InputError, match="no finished run"):
        read_runs([tmp_path / "killed"])


def edited(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("metrics.json", edited(format_version=2), "version 2.*Upgrade"),
        ("metrics.json", edited(balanced_accuracy="high"), "damaged.*balanced_accuracy"),
        ("metrics.json", edited(per_subject=[]), "damaged"),
        ("metrics.json", lambda text: text[:99], "as JSON"),
        ("metrics.json", lambda text: "[]", "no format_version"),
        ("predictions.csv", lambda text: text.replace("truth", "t"), "no column truth"),
        ("predictions.csv", lambda text: "", "cannot be read"),
        ("predictions.csv", lambda text: text.replace("p01", "p99"), "other people"),
        ("config.yaml", lambda text: "a: [", "cannot be read"),
    ],
)
def test_damaged_runs_are_refused_by_name(sweep, tmp_path, name, damage, message):
    run = shutil.copytree(sweep / "jobs" / "7", tmp_path / "run")
    (run / name).write_text(damage((run / name).read_text()))
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_runs([run])


def test_command_writes_a_grid_and_keeps_earlier_results(sweep, tmp_path, run_cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_cli("compare", sweep, "--rows", "features", "--columns", "classifier")
    assert result.status == 0
    grid = pd.read_csv("comparison/grid.csv")
    page = (tmp_path / "comparison" / "comparison.html").read_text()
    for score in ("balanced_accuracy", "accuracy"):
        cell = f"{100 * grid[score][0]:.1f} ± {100 * grid[f'{score}_sd'][0]:.1f}"
        assert cell in result.out and cell in page
    assert (tmp_path / "comparison" / "ranking.png").read_bytes().startswith(b"\x89PNG")

    refused = run_cli("compare", sweep, "--out", "comparison")
    assert refused.status == 2 and "--overwrite" in refused.err
    assert "comparison-2" in run_cli("compare", sweep / "jobs" / "7").out
    assert (tmp_path / "comparison" / "comparison.html").read_text() == page


def test_command_marks_leaky_and_simulated_runs_of_one_person(tmp_path, run_cli):
    table = made_up_predictions(1)
    two_runs(tmp_path, table, table, leaky=True, simulated=True)
    result = run_cli("compare", tmp_path, "--out", tmp_path / "out")
    files = ("comparison.html", "ranking.csv", "ranking.svg")
    for text in (result.out, *((tmp_path / "out" / name).read_text() for name in files)):
        assert "head=softmax (leaky, simulated)" in text


@pytest.mark.parametrize(
    ("arguments", "message"), [(["nowhere"], "does not exist"), ([".", "--rows", "x"], "--columns")]
)
def test_command_mistakes_end_with_status_2(run_cli, arguments, message):
    result = run_cli("compare", *arguments)
    assert result.status == 2 and message in result.err


def test_a_control_that_beat_the_winner_is_named(tmp_path, run_cli):
    for seed in range(3):
        sharp = made_up_predictions(3, noise=0.5, seed=seed)["probability"]
        for head, noise in (("svm", 1.5), ("softmax", 4)):
            table = made_up_predictions(3, noise=noise, clock_error_s=99, seed=seed)
            table["guard_probability"] = sharp if head == "svm" else table["probability"]
            write_run(tmp_path / f"{head}{seed}", table, seed=seed, overrides=[f"head={head}"])
    done = run_cli("compare", tmp_path, "--out", tmp_path / "out")
    first = pd.read_csv(tmp_path / "out/ranking.csv").iloc[0]
    sentence = (
        "The guard alone scored higher than the first, CNN-SVM head=svm, in balanced accuracy "
        f"({first['guard']:.3f} against {first['balanced_accuracy']:.3f}), in every seed."
    )
    for text in (done.out, (tmp_path / "out/comparison.html").read_text()):
        assert sentence in text and text.count("scored higher") == 1

    for seed in range(3):
        shutil.rmtree(tmp_path / f"svm{seed}")
    assert "guard" not in " ".join(compare_runs(read_runs([tmp_path])).findings())
