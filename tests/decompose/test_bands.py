import math

import numpy as np
import pytest

from semgnet.decompose import Decomposition, emd, mode_alignment, mode_mixing, reconstruct
from semgnet.errors import InputError
from tests.decompose.signals import FS, correlation, tone


def flat_band(low, high, seed=0):
    """Ten seconds with the same energy at every frequency from low to high."""
    hz = np.fft.rfftfreq(20_000, 1 / FS)
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, hz.size)
    return np.fft.irfft(((low <= hz) & (hz < high)) * np.exp(1j * phases))


@pytest.mark.parametrize("max_imfs", [None, 2])
def test_reconstruction_keeps_the_band(max_imfs):
    wanted = tone(70)
    result = emd(wanted + 0.5 * tone(450) + tone(3) + 2, max_imfs=max_imfs)
    assert correlation(reconstruct(result, FS), wanted) > 0.99


def test_each_channel_is_judged_alone_and_the_residual_counts():
    modes = np.array([[tone(400), tone(100)]])
    result = Decomposition(modes, np.array([tone(50), np.zeros(3000)]))
    np.testing.assert_array_equal(reconstruct(result, FS), [tone(50), tone(100)])
    assert not reconstruct(result, FS, band=(600, 700)).any()


@pytest.mark.parametrize("band", [(200, 10), (10,), (-1, 5), "10-200", (1500, 1600)])
def test_a_bad_band_is_refused(band):
    with pytest.raises(InputError, match="band"):
        reconstruct(emd(tone(50)), FS, band)


@pytest.mark.parametrize(("low", "expected"), [(300, 1), (150, 0.375), (50, 0)])
def test_mixing_is_the_overlap_of_the_middle_bands(low, expected):
    # The middle 60 % of 300-700 Hz is 380-620 Hz, and that of 150-550 Hz is 230-470 Hz.
    modes = [flat_band(300, 700), flat_band(low, low + 400, seed=1)]
    assert mode_mixing(modes, FS) == pytest.approx(expected, abs=0.04)


def test_alignment_tells_shared_bands_from_shifted_ones():
    def score(low):
        return mode_alignment([[flat_band(100, 200), flat_band(low, low + 100, seed=1)]], FS)

    assert score(100) > 0.97
    assert score(300) < 0


def test_slow_and_absent_modes_are_left_out():
    fast = [[flat_band(lo, 2 * lo, seed) for seed in range(2)] for lo in (200, 130)]
    extra = [[flat_band(1, 8), flat_band(2, 9)], np.zeros((2, 20_000))]
    for measure in (mode_alignment, mode_mixing):
        assert measure(fast + extra, FS) == measure(fast, FS)
        assert math.isnan(measure(extra, FS))
        assert math.isnan(measure(np.zeros((0, 2, 100)), FS))


def test_alignment_needs_channels():
    with pytest.raises(InputError, match="at least two"):
        mode_alignment([tone(50), tone(20)], FS)
