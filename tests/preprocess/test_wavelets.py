import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from semgnet.errors import InputError
from semgnet.preprocess.wavelets import RULES, level_factor, shrink, wavelet_denoise

W = np.linspace(-7, 7, 281) + 0.003


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_classical_rules_equal_pywavelets(rule):
    np.testing.assert_allclose(shrink(W, 2.0, rule), pywt.threshold(W, 2.0, rule))


def test_semi_rule_is_firm_thresholding():
    np.testing.assert_allclose(shrink(W, 2.0, "semi"), pywt.threshold_firm(W, 2.0, 4.0))


def test_values_worked_out_on_paper():
    w = np.array([-4.0, 1.0])
    np.testing.assert_allclose(shrink(w, 2.0, "improved"), [-(4 - 2 / 6), 1 / 3])
    np.testing.assert_allclose(shrink(w, 2.0, "exponential"), [-(4 - 2 / np.e), 0])
    assert level_factor(4) == pytest.approx(0.06049, abs=1e-5)


@given(st.integers(1, 5), st.floats(0, 1), st.floats(0.1, 10))
def test_improved_rule_is_continuous(k, m, limit):
    below, above = shrink(limit * np.array([1 - 1e-9, 1 + 1e-9]), limit, "improved", k=k, m=m)
    assert below == pytest.approx(above, rel=1e-6)


@pytest.mark.parametrize("rule", RULES)
def test_universal_threshold_recovers_a_slow_tone(rule):
    clean = np.sin(2 * np.pi * 10 * np.arange(3001) / 2000)
    noisy = clean + 0.3 * np.random.default_rng(0).standard_normal(clean.size)
    result = wavelet_denoise(noisy, rule=rule, threshold="universal")
    assert np.std(result - clean) < 0.5 * np.std(noisy - clean)
    scaled = wavelet_denoise(1e-6 * noisy, rule=rule, threshold="universal")
    np.testing.assert_allclose(scaled * 1e6, result, atol=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_silent_and_short_signals_pass(rule):
    assert not wavelet_denoise(np.zeros(500), rule=rule).any()
    np.testing.assert_array_equal(wavelet_denoise(np.arange(9), rule=rule), np.arange(9))


def test_nan_is_refused_by_name():
    with pytest.raises(InputError, match="NaN"):
        wavelet_denoise(np.r_[np.ones(99), np.nan])
