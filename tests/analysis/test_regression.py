import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from semgnet.analysis import fit_line
from semgnet.errors import InputError


def spans(count, length=1):
    return np.column_stack([np.arange(count), np.arange(count) + length]).astype(float)


def test_the_line_is_ordinary_least_squares():
    windows = spans(30, 2) + 100
    values = 80 - 0.5 * np.arange(30) + np.random.default_rng(0).normal(size=30)
    peer = stats.linregress(windows.mean(axis=1) - 100, values)
    line = fit_line(windows, values)
    assert (line.slope, line.intercept, line.r) == pytest.approx(peer[:3])
    assert line.change_percent == pytest.approx(100 * peer.slope * 31 / peer.intercept)
    assert line.slope_low < -0.5 < line.slope_high < 0


def test_uncentred_r2_is_high_without_any_trend():
    line = fit_line(spans(4), [10, 11, 11, 10])
    assert line.r2 == pytest.approx(0)
    assert line.r2_uncentred == pytest.approx(1 - 1 / 442)


@pytest.mark.parametrize(("kept", "overlap"), [(0.0, 8), (0.8, 2)])
def test_the_interval_covers_where_the_textbook_one_fails(kept, overlap):
    rng = np.random.default_rng(1)
    ours = textbook = 0
    for _ in range(100):
        noise = signal.lfilter([1], [1, -kept], rng.normal(size=89 + overlap))[50:]
        values = np.convolve(noise, np.ones(overlap), "valid")
        line = fit_line(spans(40, overlap), values + 0.3 * np.arange(40))
        ours += line.slope_low <= 0.3 <= line.slope_high
        textbook += stats.linregress(np.arange(40), values).pvalue > 0.05
    assert ours >= 92
    assert textbook <= 70


@given(st.integers(3, 120), st.integers(0, 99), st.sampled_from([1e-6, 1e6]))
def test_p_agrees_with_the_interval_in_any_unit(count, seed, scale):
    values = np.random.default_rng(seed).normal(size=count) + np.linspace(0, 2, count)
    line, scaled = fit_line(spans(count), values), fit_line(spans(count) * 60, values * scale)
    assert (line.p < 0.05) == (line.slope_low > 0 or line.slope_high < 0)
    assert scaled.p == pytest.approx(line.p, rel=1e-3)
    assert scaled.slope_high == pytest.approx(line.slope_high * scale / 60, rel=1e-3)


def test_degenerate_series():
    assert np.isnan(fit_line(spans(3), [1, np.nan, 2]).slope)
    assert fit_line(spans(5), np.full(5, 7.0)).p == 1
    exact = fit_line(spans(5), np.arange(5.0))
    assert (exact.slope_low, exact.slope_high, exact.p) == pytest.approx((1, 1, 0))


@pytest.mark.parametrize("windows", [spans(4), spans(3)[::-1], np.ones((3, 2))])
def test_windows_that_do_not_fit_the_values_are_refused(windows):
    with pytest.raises(InputError, match="windows"):
        fit_line(windows, [1, 3, 2])
