"""The benchmark on made-up sets: against scikit-learn, `predict`, `evaluate` and its promises."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_curve

import semgnet
from semgnet.evaluation._benchmark import FALSE_ALARM_RATES, found_at
from semgnet.evaluation._crossval import CrossValidation
from semgnet.evaluation._runs import read_runs
from tests.public_sets import RATED, UNTIRED, write_sets

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.DataWarning")
FOUND = "found_at_2_percent"
RECIPE = {"classifier": "svm", "features": "amplitude_frequency", "denoise": "none"}
WORDS = [f"{key}={value}" for key, value in RECIPE.items()]
# Few values, so that ties are common.
SCORES = st.lists(st.integers(0, 30), min_size=1, max_size=120)


@pytest.fixture(scope="module", autouse=True)
def sets(tmp_path_factory):
    folder = write_sets(tmp_path_factory.mktemp("sets"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEMGNET_DATA", str(folder))
        yield folder


@pytest.fixture(scope="module")
def builtin(sets, tmp_path_factory):
    return semgnet.benchmark(model="builtin", out=tmp_path_factory.mktemp("builtin"))


@pytest.fixture(scope="module")
def trained(sets, tmp_path_factory):
    """A recipe's run, and for each fit its classifier and the people whose windows it was given."""
    fits, fit = [], CrossValidation.fit

    def watched(self, fold):
        given = set(self.cohort.windows["subject"][fold.train | fold.validation])
        fits.append((given, set(fold.split.test), fitted := fit(self, fold)))
        return fitted

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(CrossValidation, "fit", watched)
        return semgnet.benchmark(out=tmp_path_factory.mktemp("trained"), **RECIPE), fits


def figures(run, method="model", left_out="person"):
    table = pd.read_csv(run.folder / "benchmark.csv")
    own = table[(table["method"] == method) & (table["left_out"] == left_out)]
    return own.set_index(["set", "measure"]).sort_index()


@given(SCORES, SCORES)
def test_the_share_found_is_the_best_point_of_the_roc_curve_within_each_rate(tired, untired):
    false, true, _ = roc_curve(
        [1] * len(tired) + [0] * len(untired), tired + untired, drop_intermediate=False
    )
    expected = [true[false <= rate + 1e-12].max() for rate in FALSE_ALARM_RATES]
    np.testing.assert_allclose(found_at(FALSE_ALARM_RATES, tired, untired), expected)


def found_by_hand(model, sets, name, people):
    def windows(name):
        rows = semgnet.read_study(sets / name).rows
        tables = (
            model.predict(r.emg_path).assign(who=r.subject, at=r.fatigue_onset_s) for r in rows
        )
        return pd.concat(tables).eval("centre = (start_s + end_s) / 2")

    quiet = pd.concat(map(windows, UNTIRED)).query("centre > 24")["probability"]
    threshold = quiet.sort_values().iloc[-1 - int(0.02 * len(quiet))]
    tired = windows(name).query("centre >= at")
    return (tired["probability"] > threshold).groupby(tired["who"]).mean()[people].tolist()


def test_a_saved_models_figures_follow_from_its_predictions(builtin, sets):
    shares = {
        name: found_by_hand(builtin.model, sets, name, [f"{letter}{n}" for n in range(3)])
        for name, letter in RATED.items()
    }
    shares["all"] = np.concatenate(list(shares.values()))
    assert 0.2 < builtin.metrics[FOUND] < 1
    for left_out in ("person", "set"):
        for name, own in shares.items():
            row = figures(builtin, left_out=left_out).loc[name, FOUND]
            ends = stats.ttest_1samp(own, 0).confidence_interval()
            expected = [np.mean(own), *np.clip(ends, 0, 1), len(own)]
            assert list(row[["value", "low", "high", "people"]]) == pytest.approx(expected)
    assert figures(builtin, "clock").loc[("all", FOUND), "value"] == 0
    assert figures(builtin, "clock").loc[("all", "false_alarms_gestures"), "value"] == 1


def test_nobody_teaches_the_model_that_scores_them_and_the_untired_teach_none(trained):
    people = {name: {f"{letter}{n}" for n in range(3)} for name, letter in RATED.items()}
    everybody = set().union(*people.values())
    expected = [(own - {one}, {one}) for own in people.values() for one in sorted(own)]
    expected += [(everybody - own, own) for own in people.values()]
    assert [fit[:2] for fit in trained[1]] == expected


def test_each_person_meets_the_threshold_of_their_own_fit(trained, sets):
    run, fits = trained
    manifest = semgnet.train(sets / "curl-sets", **RECIPE).model._manifest
    rows = [r for r in run.metrics["benchmark"]["scores"] if r["measure"] == FOUND]
    for _, tested, fitted in (fits[7], fits[8], fits[-1]):
        model = semgnet.deploy.Model(manifest, fitted.classifier.probabilities, Path())
        place = ("model", "person" if len(tested) == 1 else "set", "curl-sets")
        (row,) = (r for r in rows if (r["method"], r["left_out"], r["set"]) == place)
        expected = found_by_hand(model, sets, "curl-sets", sorted(tested))
        assert [row["per_subject"][person] for person in sorted(tested)] == pytest.approx(expected)


def test_its_parts_are_runs_of_evaluate(trained):
    alone = semgnet.evaluate(data="shoulder-hold", **RECIPE).metrics
    across = semgnet.evaluate(list(RATED), cv="studies", **RECIPE).metrics
    for metrics, left_out, name in ((alone, "person", "shoulder-hold"), (across, "set", "all")):
        for method, scores in ({"model": metrics} | metrics["controls"]).items():
            ours = figures(trained[0], method, left_out).loc[(name, "balanced_accuracy"), "value"]
            assert ours == pytest.approx(scores["balanced_accuracy"])
        load = figures(trained[0], left_out=left_out).loc[(name, "false_alarms_load"), "value"]
        assert load == pytest.approx(metrics["steady"]["load"]["mean_over_people"])


def test_a_stopped_benchmark_goes_on_where_it_was(trained, tmp_path, monkeypatch, run_cli):
    fits, fit = [], CrossValidation.fit

    def stopping(*arguments):
        fits.append(1)
        if len(fits) == 6:
            raise KeyboardInterrupt
        return fit(*arguments)

    monkeypatch.setattr(CrossValidation, "fit", stopping)
    assert run_cli("benchmark", *WORDS, f"out={tmp_path}").status == 130
    done = run_cli("benchmark", *WORDS, f"out={tmp_path}")
    assert (done.status, len(fits)) == (0, 12 + 1)
    table = "benchmark.csv"
    assert (tmp_path / table).read_text() == (trained[0].folder / table).read_text()
    assert [len(list(tmp_path.rglob(name))) for name in ("*.html", "unfinished")] == [1, 0]
    for text in (done.out, (tmp_path / "report.html").read_text()):
        assert f"{100 * trained[0].metrics[FOUND]:.0f} % " in text and "OTHER DATA" in text
    assert "already holds a run" in run_cli("benchmark", *WORDS, f"out={tmp_path}").err


PLUGIN = """
import numpy as np
from semgnet.features import register_feature
register_feature("benchmarked_skew", lambda window, fs: np.mean(window**3) / window.std() ** 3)
"""


def test_a_sweep_with_a_plugin_ends_in_a_leaderboard(tmp_path, monkeypatch, run_cli):
    monkeypatch.chdir(tmp_path)
    Path("benchmarked_parts.py").write_text(PLUGIN)
    sweep = ["benchmark", "-m", *WORDS, "plugins=[benchmarked_parts]", "out=sweep"]
    sweep.append("features.names=[benchmarked_skew],[mf]")
    done = run_cli(*sweep)
    ranking = pd.read_csv("sweep/ranking.csv")
    assert done.status == 0 and list(ranking["run"].str[-4:]) == ["[mf]", "kew]"]
    assert pd.read_csv("sweep/pairs.csv")["difference"].item() == pytest.approx(
        -ranking[FOUND].diff()[1]
    )
    assert run_cli(*sweep).out.count("Already finished") == 2


def test_compare_ranks_benchmarks_by_what_they_find_and_averages_seeds(builtin, tmp_path, run_cli):
    def copy(name, seed, share, accuracy):
        folder = shutil.copytree(builtin.folder, tmp_path / f"runs/{name}{seed}")
        metrics = json.loads((folder / "metrics.json").read_text())
        metrics |= {"name": name, "seed": seed, FOUND: share, "balanced_accuracy": accuracy}
        for row in metrics["benchmark"]["scores"]:
            row["value"] = share if (row["method"], row["measure"]) == ("model", FOUND) else 0.5
        (folder / "metrics.json").write_text(json.dumps(metrics))

    for run in (("<b>", 0, 0.97, 0.1), ("<b>", 1, 0.99, 0.1), ("accurate", 0, 0.2, 0.99)):
        copy(*run)
    done = run_cli("compare", tmp_path / "runs", "--out", tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out/ranking.csv")["run"]) == ["<b>", "accurate"]
    first = pd.read_csv(tmp_path / "out/leaderboard.csv").iloc[0]
    assert (first["value"], first["seeds"]) == (pytest.approx(0.98), 2)
    assert "The clock scored higher than the first, <b>, in balanced accuracy" in done.out
    assert "&lt;b&gt; finds 98 %" in (tmp_path / "out/comparison.html").read_text()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda own: own.update(protocol=2), "later protocol"),
        (lambda own: own["scores"][0]["curve"].pop(), "damaged"),
        (lambda own: own["scores"][0]["per_subject"].update(S0="all"), "damaged"),
        (lambda own: own.pop("scores"), "damaged"),
    ],
)
def test_a_damaged_benchmark_is_refused(builtin, tmp_path, damage, message):
    path = shutil.copytree(builtin.folder, tmp_path / "run") / "metrics.json"
    metrics = json.loads(path.read_text())
    damage(metrics["benchmark"])
    path.write_text(json.dumps(metrics))
    with pytest.raises(semgnet.InputError, match=message):
        read_runs([tmp_path])


def test_a_model_that_learned_from_the_untired_people_is_leaky(sets, tmp_path):
    own = shutil.copytree(sets / "gestures", tmp_path / "own")
    (own / "study.csv").write_text((own / "study.csv").read_text().replace("never", "20"))
    semgnet.save_model(semgnet.train(own, **RECIPE).model, tmp_path / "model")
    metrics = semgnet.benchmark(model=tmp_path / "model").metrics
    assert metrics["leaky"] and "recordings of G0, G1, G2" in metrics["notes"][0]


@pytest.mark.parametrize("word", ["cv=holdout", "data=gestures", "labels.rule=rating", "."])
def test_the_protocol_cannot_be_changed(word, run_cli):
    done = run_cli("benchmark", word)
    assert done.status == 2 and "fixes its studies" in done.err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("gestures", "G0,", "s0,", "s0 is in biceps-hold too"),
        ("gestures", "never", "20", "must never tire"),
        ("curl-sets", ".edf,", ".edf,99", "every window of curl-sets is not fatigued"),
    ],
)
def test_sets_that_would_spoil_the_measure_are_refused(
    name, old, new, message, sets, tmp_path, monkeypatch
):
    table = shutil.copytree(sets, tmp_path / "sets") / name / "study.csv"
    table.write_text(table.read_text().replace(old, new))
    monkeypatch.setenv("SEMGNET_DATA", str(tmp_path / "sets"))
    with pytest.raises(semgnet.InputError, match=message):
        semgnet.benchmark(model="builtin")


def test_studies_are_left_out_only_where_there_are_several_with_their_own_people(sets, tmp_path):
    again = shutil.copytree(sets / "curl-sets", tmp_path / "again")
    for studies, message in (("curl-sets", "two or more"), (["curl-sets", again], "C0 is in both")):
        with pytest.raises(semgnet.InputError, match=message):
            semgnet.evaluate(studies, cv="studies", **RECIPE)
