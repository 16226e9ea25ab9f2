"""What holds for every method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from semgnet.decompose import METHODS, decompose
from semgnet.errors import InputError
from tests.decompose.signals import QUICK, emg_like, quick, rebuilt

pytestmark = pytest.mark.filterwarnings("ignore:OCEEMD rejected")

SIFTING = [method for method in METHODS if method != "dwt"]
every_method = pytest.mark.parametrize("method", METHODS)
# Few levels make plateaus and ties, which are the hard part.
two_quantised_channels = st.integers(2, 90).flatmap(
    lambda n: arrays(np.int16, (2, n), elements=st.integers(-3, 3), fill=st.nothing())
)


def test_every_method_has_a_test_budget():
    assert set(QUICK) == set(METHODS)


@every_method
@settings(max_examples=15)
@given(x=two_quantised_channels, scale=st.sampled_from([1e-6, 0.37, 1e6]))
def test_parts_sum_to_the_input_in_any_unit(method, x, scale):
    result, scaled = quick(x, method), quick(x * scale, method)
    assert result.imfs.shape[1:] == result.residual.shape == x.shape
    np.testing.assert_allclose(rebuilt(result), x, atol=1e-10)
    np.testing.assert_allclose(scaled.imfs / scale, result.imfs, atol=1e-7)


@every_method
@pytest.mark.parametrize("clip", [30, 3000])
def test_quantised_clipped_semg_with_a_dropout_is_unit_free(method, clip):
    counts = np.clip(np.round(100 * emg_like(2, 1200)), -clip, clip)
    counts[:, 500:700] = 0
    microvolts, volts = (quick(counts * unit, method, max_imfs=5) for unit in (0.8057, 0.8057e-6))
    np.testing.assert_allclose(volts.imfs * 1e6, microvolts.imfs, atol=1e-6)


@pytest.mark.parametrize("method", SIFTING)
@pytest.mark.parametrize(
    "row",
    [np.zeros(50), np.full(50, 0.1), np.arange(50) ** 2, np.arange(50) // 7, [1, 3, 2, 4], [1, 2]],
    ids=["zeros", "constant", "monotone", "staircase", "four samples", "two samples"],
)
def test_a_signal_without_oscillation_is_all_residual(method, row):
    x = np.stack([row, row])
    result = quick(x, method)
    assert result.imfs.shape == (0, *x.shape)
    np.testing.assert_array_equal(result.residual, x)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "memd"])
@pytest.mark.parametrize("n", [1, 300])
def test_one_channel_needs_no_channel_axis(method, n):
    x = emg_like(n)
    result = quick(x, method, max_imfs=2)
    assert result.imfs.shape == (2 if n > 1 else 0, n)
    np.testing.assert_array_equal(result.imfs, quick(x[None], method, max_imfs=2).imfs[:, 0])


@every_method
def test_the_input_is_only_read(method):
    x = emg_like(2, 300)
    original = x.copy()
    expected = quick(x, method, max_imfs=2)
    np.testing.assert_array_equal(x, original)
    assert x.flags.writeable
    assert not np.shares_memory(expected.residual, x)
    x.flags.writeable = False
    for same in (x, np.asfortranarray(x), x.tolist()):
        np.testing.assert_array_equal(quick(same, method, max_imfs=2).imfs, expected.imfs)


@pytest.mark.parametrize("method", SIFTING)
@pytest.mark.parametrize("rule", [{"s_number": 2}, {"envelope_ratio": 0.3}])
def test_every_stopping_rule_is_heeded(method, rule):
    x = emg_like(2, 300)
    result = quick(x, method, max_imfs=2, **rule)
    np.testing.assert_allclose(rebuilt(result), x, atol=1e-12)
    assert not np.allclose(result.imfs, quick(x, method, max_imfs=2, siftings=100).imfs)


@every_method
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([[0, 1, np.nan], [0, 1, 2]], "NaN at index 0, 2"),
        ([[0, 1, 2], [0, -np.inf, 2]], "infinite value at index 1, 1"),
        (np.ma.masked_equal([[0, 1, 2], [0, 1, 2]], 1), "masked"),
        (np.zeros((100, 4)), "transposed"),
        (np.zeros((2, 3, 50)), "shape"),
        ([], "not empty"),
        (3.0, "single number"),
        ([[1, 2, 3], [1, 2]], "unequal length"),
        (np.ones((2, 9), complex), "real numbers"),
        (np.full((2, 9), 1e200), "rescale"),
    ],
)
def test_unusable_input_is_refused_by_name(method, x, message):
    with pytest.raises(InputError, match=message):
        quick(x, method)


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("emd", "max_imfs", 0),
        ("emd", "siftings", 2.5),
        ("emd", "siftings", 10**12),
        ("emd", "envelope_ratio", -1),
        ("emd", "trials", 5),
        ("eemd", "trials", 0),
        ("eemd", "noise", float("nan")),
        ("ceemd", "seed", -1),
        ("ceemdan", "workers", 0),
        ("oceemd", "noise", (0.4, 0.1)),
        ("oceemd", "retries", -1),
        ("memd", "directions", 0),
        ("na_memd", "noise_channels", "four"),
        ("dwt", "wavelet", "morl"),
    ],
)
def test_a_bad_option_is_named(method, option, value):
    with pytest.raises(InputError, match=option):
        quick(emg_like(2, 100), method, **{option: value})


def test_an_unknown_method_lists_the_known():
    with pytest.raises(InputError, match=r"'vmd'.*na_memd"):
        decompose(emg_like(100), "vmd")
