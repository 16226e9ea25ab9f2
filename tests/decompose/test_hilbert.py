import numpy as np
import pytest
from scipy.signal import chirp, hilbert

from semgnet.decompose import hilbert_modes, mean_instantaneous_frequency
from semgnet.errors import InputError
from tests.decompose.signals import FS, tone


@pytest.mark.parametrize("n", [500, 501])
def test_it_agrees_with_scipy_at_every_angle(n):
    modes = np.random.default_rng(0).standard_normal((3, 2, n)) + 0.3
    analytic = hilbert(modes)
    amplitude, frequency = hilbert_modes(modes, FS)
    np.testing.assert_allclose(amplitude, abs(analytic), atol=1e-12)
    expected = np.gradient(np.unwrap(np.angle(analytic)), axis=-1) * FS / (2 * np.pi)
    np.testing.assert_allclose(frequency, expected, atol=1e-8)


def test_a_chirp_gives_its_own_amplitude_and_frequency():
    t = np.arange(4000) / FS
    amplitude, frequency = hilbert_modes(3 * chirp(t, 50, 2, 250), FS)
    np.testing.assert_allclose(amplitude[400:-400], 3, rtol=0.01)
    np.testing.assert_allclose(frequency[400:-400], (50 + 100 * t)[400:-400], rtol=0.01)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_mean_is_weighted_by_amplitude(unit):
    mode = unit * np.concatenate([3 * tone(100, 2000), tone(200, 2000)])
    assert mean_instantaneous_frequency(mode, FS) == pytest.approx(125, abs=0.5)


def test_absent_modes_give_zero():
    assert mean_instantaneous_frequency(np.zeros((2, 50)), FS).tolist() == [0, 0]
    assert mean_instantaneous_frequency(np.zeros((0, 50)), FS).shape == (0,)


@pytest.mark.parametrize(("modes", "fs", "cause"), [([1.0], FS, "2 samples"), ([1, 2], 0, "fs")])
def test_bad_input_is_refused(modes, fs, cause):
    with pytest.raises(InputError, match=cause):
        hilbert_modes(modes, fs)
