import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

from semgnet.stats import across_people, paired_t_tests, repeated_anova


@pytest.fixture
def table():
    levels = [list("ABCDEF"), ["sit", "walk"], ["x", "y", "z"]]
    cells = pd.MultiIndex.from_product(levels, names=["subject", "exercise", "method"])
    values = np.random.default_rng(0).normal(size=36) + np.tile([0, 0.5, 2], 12)
    return cells.to_frame(index=False).assign(value=values)


def test_anova_matches_statsmodels(table):
    ours = repeated_anova(table, ["exercise", "method"], "value")
    peer = AnovaRM(table, "value", "subject", ["exercise", "method"]).fit().anova_table
    np.testing.assert_allclose(ours[["f", "df", "df_error", "p"]], peer)


def test_epsilon_matches_the_eigenvalue_formula(table):
    wide = table.pivot_table("value", "subject", "method").to_numpy()
    roots = np.linalg.eigvalsh(np.cov((wide - wide.mean(axis=1, keepdims=True)).T))
    ours = repeated_anova(table, ["exercise", "method"], "value").set_index("effect")
    assert ours.loc["method", "epsilon"] == pytest.approx(roots.sum() ** 2 / 2 / (roots**2).sum())


def test_paired_tests_count_each_person_once(table):
    wide = table.pivot_table("value", "subject", "method")
    peer = [stats.ttest_rel(wide[a], wide[b]).pvalue for a, b in ("xy", "xz", "yz")]
    ours = paired_t_tests(pd.concat([table, table[table["subject"] == "A"]]), "method", "value")
    np.testing.assert_allclose(ours["p"], peer)
    np.testing.assert_allclose(ours["p_holm"], multipletests(peer, method="holm")[1])


def test_a_person_with_many_recordings_weighs_no_more():
    rows = pd.DataFrame({"subject": list("AAAB"), "method": "x", "value": [0, 0, 0, 4.0]})
    assert across_people(rows, ["method"], ["value"])["value"].item() == 2


def test_two_people_get_no_test(table):
    few = table[table["subject"] < "C"]
    assert paired_t_tests(few, "method", "value").empty
    assert repeated_anova(few, ["method"], "value").empty
