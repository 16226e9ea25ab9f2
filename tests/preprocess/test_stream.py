import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.preprocess._filters import FilterSettings, band_pass
from semgnet.preprocess._gaps import hold_gaps
from semgnet.preprocess._windows import Quality, WindowSettings, WindowStream

FS = 1000
NOISE = np.random.default_rng(0).standard_normal((1, 9000))


def windows_of(x, step_s=1.5, cuts=()):
    stream = WindowStream(FilterSettings(), WindowSettings(1.5, step_s), FS, len(x))
    return [w for chunk in np.split(x, sorted(cuts), axis=1) for w in stream.push(chunk)]


@given(st.lists(st.integers(0, 9000), max_size=8), st.sampled_from([0.4, 1.5, 2.0]))
def test_any_chunking_equals_filtering_the_whole(cuts, step_s):
    found = np.stack([w.samples for w in windows_of(NOISE, step_s, cuts)], axis=1)
    filtered, window = band_pass(NOISE, FS), WindowSettings(1.5, step_s)
    count = window.count(NOISE.shape[-1], FS)
    expected = np.stack([filtered[:, slice(*window.bounds(i, FS))] for i in range(count)], axis=1)
    np.testing.assert_allclose(found, expected, atol=1e-10)


@pytest.mark.parametrize(
    ("span", "value", "quality"),
    [
        (slice(2000, 2001), np.nan, Quality.BRIDGED),
        (slice(2000, 2001), np.inf, Quality.BRIDGED),
        (slice(2000, 2100), 0.0, Quality.BRIDGED),
        (slice(1600, 2800), np.nan, Quality.NO_SIGNAL),
        (slice(1600, 2800), 0.0, Quality.NO_SIGNAL),
    ],
)
def test_a_gap_is_flagged_and_leaves_later_windows_alone(span, value, quality):
    intact = NOISE + 32768
    damaged = intact.copy()
    damaged[0, span] = value
    found, expected = windows_of(damaged), windows_of(intact)
    assert [w.quality[0] for w in found] == [0, quality, 0, 0, 0, 0]
    assert np.abs(found[1].samples).max() < 6
    np.testing.assert_allclose(found[2].samples, expected[2].samples, atol=1e-3)


def test_clipping_and_dead_channels_are_flagged():
    x = np.concatenate([NOISE, NOISE.clip(-2, 2), 0 * NOISE, np.nan * NOISE])
    expected = [Quality.OK, Quality.CLIPPED, Quality.NO_SIGNAL, Quality.NO_SIGNAL]
    assert all(list(w.quality) == expected for w in windows_of(x))


def test_windows_do_not_drift_at_an_odd_rate():
    window, fs = WindowSettings(), 1925.9259
    assert window.bounds(999, fs)[1] == pytest.approx(1500 * fs, abs=1)
    assert window.count(round(60 * fs), fs) == 40


def test_gaps_hold_the_value_before():
    np.testing.assert_array_equal(hold_gaps(np.array([np.nan, 1, np.nan, 3])), [1, 1, 1, 3])
