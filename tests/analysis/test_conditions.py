import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from semgnet.analysis import trend
from semgnet.errors import InputError
from semgnet.stats import contrast
from semgnet.study._names import in_natural_order
from tests.analysis.signals import emg, recording, write_emg, write_study

ENDS_HZ = {"heavy": 70, "light": 90}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Simulated: 100 Hz falls by 30 % or by 10 %. The last person lacks a condition."""
    cells = [(person, load) for person in range(5) for load in ENDS_HZ][:-1]
    rows = [
        (
            {
                "subject": person,
                "Load": load,
                "visit": 1 + (load == "light"),
                "sex": "fm"[person % 2],
            },
            {"VL": emg(10, seed, hz=(100, ENDS_HZ[load] + person))},
        )
        for seed, (person, load) in enumerate(cells)
    ]
    return write_study(tmp_path_factory.mktemp("loads"), rows)


def test_conditions_are_compared_within_people_as_scipy_does(study):
    result = trend(study, by="load", max_plots=0)
    efforts, found = result.tables["efforts"], result.tables["comparison"].iloc[0]
    changes = efforts.pivot(index="subject", columns="load", values="mf_change_percent").dropna()
    peer = stats.ttest_rel(changes["heavy"], changes["light"])
    assert (found["first"], found["second"], found["people"]) == ("heavy", "light", 4)
    assert found["difference"] == pytest.approx(-20, abs=3)
    expected = [peer.pvalue, *peer.confidence_interval(), peer.statistic / 2]
    assert found[["p", "low", "high", "effect_size"]].tolist() == pytest.approx(expected)
    assert result.conclusions[0].endswith("A clear difference.")
    for name in ("summary", "groups"):
        visits = result.tables[name].drop_duplicates("visit")
        assert visits[["visit", "people"]].to_numpy().tolist() == [["1", 5], ["2", 4]]


@pytest.mark.parametrize("paired", [True, False])
def test_the_effect_size_and_its_interval(paired):
    first, second = map(pd.Series, np.random.default_rng(0).normal([[1], [0]], size=(2, 12)))
    found = contrast(first, second if paired else second.rename(lambda n: n + 12))
    spread = (first - second).std() if paired else np.sqrt((first.var() + second.var()) / 2)
    assert found["effect_size"] == pytest.approx((first - second).mean() / spread)
    size, df = (12, 11) if paired else (6, 22)
    t, low, high = np.sqrt(size) * np.array([found[f"effect_{k}"] for k in ("size", "low", "high")])
    assert stats.nct.cdf(t, df, [low, high]) == pytest.approx([0.975, 0.025], abs=1e-4)
    if not paired:
        assert found["p"] == pytest.approx(stats.ttest_ind(first, second, equal_var=False).pvalue)


def test_one_person_in_both_groups_is_left_out_of_them():
    first, second = map(pd.Series, np.random.default_rng(0).normal([[1], [0]], size=(2, 12)))
    found = contrast(first, second.rename(lambda n: n + 11))
    assert (found["paired"], found["people"], found["left_out"]) == (False, 22, 1)
    assert found["p"] == pytest.approx(
        stats.ttest_ind(first[:11], second[1:], equal_var=False).pvalue
    )


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("post pre", "pre post"),
        ("recovery post10 post2 Baseline", "Baseline post2 post10 recovery"),
        ("10 9 2.5", "2.5 9 10"),
        ("T10 T2", "T2 T10"),
        ("right left", "left right"),
        ("water caffeine", "water caffeine"),
    ],
)
def test_conditions_come_in_their_natural_order(given, expected):
    assert in_natural_order(given.split()) == expected.split()


def test_tests_before_and_after_are_compared_by_their_level(tmp_path):
    levels = {"post": 70, "pre": 100}
    rows = [
        ({"subject": n, "when": when}, {"VL": emg(6, 9 * n + hz, hz=(hz + 5 * n,) * 2)})
        for n in range(4)
        for when, hz in levels.items()
    ]
    result = trend(write_study(tmp_path, rows), by="when", max_plots=0)
    assert re.match(
        r"VL: median frequency was 10\d Hz \(when pre\) and 7\d Hz", result.conclusions[0]
    )
    assert result.conclusions[0].endswith("A clear difference.")
    row = result.tables["comparison"].query("measure == 'mf_mean_hz'").squeeze()
    assert row["difference"] == pytest.approx(30, abs=2)


@pytest.mark.parametrize(("right_hz", "clear"), [(70, True), (100, False)])
@pytest.mark.parametrize("as_files", [False, True])
def test_left_is_set_against_right_for_one_person(tmp_path, right_hz, clear, as_files):
    left, right = emg(30, hz=(100, 100)), emg(30, 1, hz=(100, right_hz))
    source = recording(right, left, names=("VL_right", "L VL"))
    if as_files:
        source = [write_emg(tmp_path / "R.csv", VL=right), write_emg(tmp_path / "L.csv", VL=left)]
    result = trend(source, by="side", max_plots=0)
    row = result.tables["comparison"].iloc[0]
    assert row[["channel", "first", "second"]].tolist() == ["VL", "left", "right"]
    assert row["low"] < 100 - right_hz < row["high"]
    assert result.conclusions[0].endswith("A clear difference.") == clear
    assert "one person" in result.conclusions[0]


def test_too_few_people_get_no_test(study):
    result = trend(study, by="sex", max_plots=0)
    assert result.tables["comparison"]["p"].isna().all()
    assert "A test needs 3 people" in result.conclusions[0]


def test_a_wrong_column_and_a_loose_file_are_explained(study):
    with pytest.raises(InputError, match="use one of: load, visit, sex"):
        trend(study, by="lod")
    with pytest.raises(InputError, match="semgnet init"):
        trend(recording(emg(5)), by="load")
