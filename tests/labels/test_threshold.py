from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from benchmarks.thresholds import interval_factor, read_tests, real_errors
from semgnet.errors import InputError
from semgnet.io.gas import GasExchange
from semgnet.labels import METHODS, find_threshold
from semgnet.labels._bends import Hinges, hinges_at
from semgnet.labels._intervals import FACTORS
from semgnet.simulate._cycling import draw_course, simulate_gas
from tests.labels.breathing import NOT_INCREMENTAL, breathe, full_test, hold, ramp

pytestmark = pytest.mark.filterwarnings("error")
# The ramp of `full_test` starts at 300 s, gains 3.75 mL/min a second, and VO2 lags by 30 s.
VT1_S, RCP_S = (300 + (vo2 - 900) / 3.75 + 30 for vo2 in (1900, 2900))


def estimate(gas, method="vslope"):
    return find_threshold(gas, method, resamples=0)


@pytest.mark.parametrize("rises", [(0.5, 0.8), (0.6, -0.9), (-0.4, 1.0), (-0.3, -0.3)])
def test_pairs_of_bends_agree_with_a_general_bounded_solver(rises):
    rng = np.random.default_rng(0)
    x, knots = rng.uniform(0, 10, 80), np.arange(1.0, 10.0)
    y = x + rises @ hinges_at(x, np.array([3.0, 7.0])) + 0.1 * rng.standard_normal(80)
    line, hinges = np.column_stack([x, np.ones(80)]), hinges_at(x, knots)
    fits = np.array(Hinges.of(line, y, hinges).in_pairs())
    for pair in [(2, 6), (0, 1), (4, 8)]:
        terms = np.column_stack([line, *hinges[list(pair)]])
        best = lsq_linear(terms, y, bounds=([-np.inf, -np.inf, 0, 0], np.inf), method="bvls")
        assert fits[:, *pair] == pytest.approx([*best.x[2:], 2 * best.cost], abs=1e-6)


def test_a_second_bend_does_not_draw_vt1_up_when_ventilation_is_unknown():
    gas = breathe(full_test())
    clean_vo2 = breathe(full_test(), noise=0).vo2_ml_min
    vco2 = gas.vco2_ml_min + 0.9 * np.maximum(clean_vo2 - 2900, 0)
    found = estimate(GasExchange(gas.time_s, gas.vo2_ml_min, vco2))
    assert found.vt1_vo2_ml_min == pytest.approx(1900, abs=120)


def test_power_speed_and_heart_rate_at_both_thresholds():
    gas = breathe(full_test())
    heart_rate = np.where(np.arange(gas.rows) % 3, 60 + gas.time_s / 8, 0)
    found = estimate(replace(gas, power_w=25 * (gas.time_s // 120), heart_rate_bpm=heart_rate))
    assert (found.vt1_power_w, found.rcp_power_w) == (25 * (found.vt1_s // 120), 175)
    assert found.vt1_heart_rate_bpm == pytest.approx(60 + VT1_S / 8, abs=4)
    assert found.rcp_heart_rate_bpm == pytest.approx(60 + RCP_S / 8, abs=4)
    assert found.vt1_speed_km_h is None


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_known_threshold(method):
    gas = breathe(full_test())
    result = find_threshold(gas, method, resamples=30)
    assert result.vt1_vo2_ml_min == pytest.approx(1900, abs=130)
    assert result.vt1_s == pytest.approx(VT1_S, abs=35)
    assert result.rcp_s == pytest.approx(RCP_S, abs=25)
    assert result.vt1_interval_s[0] < VT1_S < result.vt1_interval_s[1]
    assert result.vt1_s == estimate(gas, method).vt1_s
    assert not result.cautions


def test_rest_warm_up_and_recovery_are_left_out():
    start_s, end_s = estimate(breathe(full_test())).span_s
    assert 300 < start_s < 400
    assert 930 < end_s < 1030


def test_the_interval_grows_with_the_noise():
    quiet, noisy = (
        np.ptp(estimate(breathe(full_test(), noise=n)).vt1_interval_vo2_ml_min) for n in (0.02, 0.3)
    )
    assert noisy > 1.05 * quiet


@pytest.mark.parametrize("name", NOT_INCREMENTAL)
@pytest.mark.parametrize(("tau_s", "noise"), [(20, 0.02), (30, 0.1), (45, 0.05)])
def test_a_test_that_is_not_incremental_is_indeterminate(name, tau_s, noise):
    gas = breathe(NOT_INCREMENTAL[name], tau_s=tau_s, noise=noise)
    for method in METHODS:
        result = estimate(gas, method)
        assert (result.vt1_s, result.vt1_vo2_ml_min, result.rcp_s) == (None, None, None)
        assert "not incremental" in result.reason


@pytest.mark.parametrize("method", METHODS)
def test_no_bend_or_too_few_rows_give_no_number(method):
    straight = estimate(breathe(full_test(), vt1=9000, rcp=9000, noise=0.01), method)
    assert straight.vt1_s is None and straight.span_s and straight.reason
    assert "only 11 rows" in estimate(breathe(ramp(), row_s=60), method).reason


def test_methods_without_their_column():
    gas = replace(breathe(full_test()), ve_l_min=None, peto2_mmhg=None, petco2_mmhg=None)
    assert "no VE column" in estimate(gas, "equivalents").reason
    result = find_threshold(gas, "combined", resamples=5)
    assert result.vt1_s == pytest.approx(VT1_S, abs=35)
    assert result.rcp_s is None


def test_coughs_dropouts_order_and_clock_hardly_matter():
    gas = breathe(full_test())
    vo2 = gas.vo2_ml_min.copy()
    vo2[::37] *= 3
    vo2[5::41], vo2[9::43] = np.nan, 0
    rough = GasExchange(gas.time_s.round()[::-1] + 500, vo2[::-1], gas.vco2_ml_min[::-1])
    assert estimate(rough).vt1_s - 500 == pytest.approx(VT1_S, abs=25)


def test_a_verification_bout_does_not_hide_the_ramp():
    result = estimate(breathe(np.concatenate([full_test(), hold((150, 3800))])))
    assert result.vt1_s == pytest.approx(VT1_S, abs=25)


def test_two_ramps_get_a_caution():
    result = estimate(breathe(np.concatenate([full_test(), ramp(400)])))
    assert result.vt1_s == pytest.approx(VT1_S, abs=25)
    assert "more than once" in result.cautions[0]


@pytest.mark.parametrize("stage_s", [20, 30, 120])
def test_simulated_step_tests_long_and_short(stage_s):
    errors_s = []
    for rng in map(np.random.default_rng, range(20)):
        course = draw_course(rng, stage_s)
        rows, offset_s, _ = simulate_gas(course, rng)
        errors_s.append(
            estimate(GasExchange(*rows.to_numpy().T[:4])).vt1_s + offset_s - course.vt1_s
        )
    assert np.median(np.abs(errors_s)) < stage_s / 4
    assert np.max(np.abs(errors_s)) < 1.2 * stage_s


@given(st.integers(0, 2**32), st.integers(0, 120), st.sampled_from([1e-3, 1, 5, 30, 1e4]))
def test_any_rows_give_a_result_within_the_test(seed, rows, row_s):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.exponential(row_s, rows))
    walks = np.cumsum(rng.normal(25, rng.choice([0, 30, 300]), (5, rows)), axis=1)
    result = find_threshold(GasExchange(times, *walks), METHODS[seed % 5], resamples=3)
    assert (result.vt1_s is None) == bool(result.reason)
    assert result.vt1_s is None or times[0] <= result.vt1_s <= times[-1]


def test_an_unknown_method_names_the_known_ones():
    with pytest.raises(InputError, match="vslope, equivalents"):
        find_threshold(breathe(ramp()), "dmax")


def test_accuracy_on_real_tests(real_data):
    reference, tests = read_tests(real_data / "gas-thresholds")
    table = real_errors(reference, tests)
    ramps = table[(table["group"] == "ramp") & (table["method"] == "vslope")]["error"]
    assert ramps.abs().mean() <= 190 and abs(ramps.median()) <= 60 and ramps.notna().mean() >= 0.95
    for method, factor in FACTORS.items():
        own = table[table["method"] == method]
        assert factor == pytest.approx(interval_factor(own["score"].to_numpy()), abs=0.02)
        assert own["width"].median() < 900
        assert method not in ("vslope", "combined") or own["held"].sum() >= 0.85 * len(tests)
