import numpy as np
import pandas as pd
import pytest
from scipy import stats

from semgnet.analysis import trend
from semgnet.errors import InputError
from semgnet.stats import contrast
from tests.analysis.signals import emg, recording, write_study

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


def test_too_few_people_get_no_test(study):
    result = trend(study, by="sex", max_plots=0)
    assert result.tables["comparison"]["p"].isna().all()
    assert "A test needs 3 people" in result.conclusions[0]


def test_a_wrong_column_and_a_loose_file_are_explained(study):
    with pytest.raises(InputError, match="use one of: load, visit, sex"):
        trend(study, by="lod")
    with pytest.raises(InputError, match="semgnet init"):
        trend(recording(emg(5)), by="load")
