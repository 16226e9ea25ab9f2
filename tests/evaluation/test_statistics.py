from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW

from semgnet.stats import mean_interval, paired_tests, smallest_p


def test_interval_agrees_with_statsmodels():
    scores = np.random.default_rng(0).beta(8, 2, 20)
    assert mean_interval(scores) == pytest.approx(DescrStatsW(scores).tconfint_mean())
    assert mean_interval([0.8]) is None
    assert mean_interval([0.6, 0.9]) == [0, 1]


@pytest.mark.parametrize("people", [2, 6])
def test_a_95_percent_interval_holds_the_true_mean_that_often(people):
    studies = np.random.default_rng(people).beta(8, 2, (1000, people))
    held = [low <= 0.8 <= high for low, high in map(mean_interval, studies)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize(("people", "tolerance"), [(9, 1e-12), (15, 0.015)])
def test_p_agrees_with_scipys_exact_permutation_test(people, tolerance):
    differences = np.random.default_rng(people).normal(0.3, 1, people)
    peer = stats.permutation_test(
        (differences,), np.mean, permutation_type="samples", n_resamples=np.inf, vectorized=True
    )
    (test,) = paired_tests([differences])
    assert test.p == test.p_adjusted == pytest.approx(peer.pvalue, abs=tolerance)


def test_unanimous_and_tied_people():
    unanimous, tied = paired_tests([np.arange(1, 8), np.full(7, 1e-17)])
    assert unanimous.p == smallest_p(7) == 2 / 2**7
    assert (unanimous.wins, unanimous.losses, unanimous.difference) == (7, 0, 4)
    assert (tied.p, tied.p_adjusted, tied.wins) == (1, 1, 0)


def test_correction_lies_between_none_and_holms():
    generator = np.random.default_rng(2)
    tests = paired_tests(generator.normal(np.linspace(0, 1.5, 6)[:, None], 1, (6, 12)))
    alone, adjusted = np.array([(test.p, test.p_adjusted) for test in tests]).T
    holm = multipletests(alone, method="holm")[1]
    assert (alone <= adjusted).all() and (alone < adjusted).any()
    assert (adjusted <= holm + 0.005).all()


def test_strongest_pair_is_judged_against_the_largest_t_of_each_sign_pattern():
    differences = np.random.default_rng(3).normal(0.6, 1, (4, 8))
    flipped = differences * np.array(list(product((1, -1), repeat=8)))[:, None]
    largest = np.abs(stats.ttest_1samp(flipped, 0, axis=-1).statistic).max(axis=1)
    expected = np.mean(largest >= largest[0] - 1e-9)
    assert min(test.p_adjusted for test in paired_tests(differences)) == pytest.approx(expected)


def test_equal_methods_seldom_yield_any_finding():
    found = []
    for scores in np.random.default_rng(4).normal(size=(300, 5, 10)):
        tests = paired_tests([one - other for one, other in combinations(scores, 2)])
        found.append([min(t.p for t in tests) <= 0.05, min(t.p_adjusted for t in tests) <= 0.05])
    uncorrected, corrected = np.mean(found, axis=0)
    assert corrected < 0.08 < 0.2 < uncorrected
