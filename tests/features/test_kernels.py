"""The compiled steps of the default recipe against NumPy, SciPy and PyWavelets."""

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from semgnet.decompose import emd, mean_instantaneous_frequency
from semgnet.features import window_features
from semgnet.features._modes import first_modes
from semgnet.features._spectral import Spectrum
from semgnet.preprocess._gaps import missing_samples
from semgnet.preprocess.wavelets import _median_size, level_factor, shrink, wavelet_denoise

FS = 1000
NOISE = np.random.default_rng(0).standard_normal((11, 3072))


@pytest.mark.parametrize("n", [4, 6, 10, 90, 1500, 2888, 3000, 3001, 3072])
def test_spectra_and_instantaneous_frequencies(n):
    x = NOISE[:, :n]
    expected = np.abs(np.fft.rfft(x)) ** 2 * 2 / n**2
    assert_allclose(Spectrum.of(x, FS, (0, FS)).power, expected, atol=1e-14)
    analytic = signal.hilbert(x)
    hertz = np.gradient(np.unwrap(np.angle(analytic)), axis=-1) * FS / (2 * np.pi)
    found = mean_instantaneous_frequency(x, FS)
    assert_allclose(found, np.average(hertz, axis=-1, weights=np.abs(analytic)), rtol=1e-11)
    assert_array_equal(found[9], mean_instantaneous_frequency(x[9], FS))


@given(st.integers(3, 70))
def test_time_domain_features(n):
    x = NOISE[:, :n].round(1) + 0.001 * NOISE[:, -n:]
    slope, rms = np.diff(x), np.sqrt(np.mean(x**2, axis=-1))
    steep = np.abs(slope) > 0.01 * rms[:, None]
    expected = {
        "rms": rms,
        "mav": np.abs(x).mean(axis=-1),
        "iemg": np.abs(x).sum(axis=-1) / FS,
        "wl": np.abs(slope).mean(axis=-1) * FS,
        "zc": (np.diff(x < 0) & steep).mean(axis=-1) * FS,
        "ssc": (np.diff(slope < 0) & (steep[:, 1:] | steep[:, :-1])).mean(axis=-1) * FS,
    }
    assert_allclose(window_features(x, FS, list(expected)).T, list(expected.values()), rtol=1e-13)


@given(st.integers(26, 3072), st.sampled_from(["improved", "soft"]))
def test_wavelet_denoising(n, rule):
    x = NOISE[:2, :n]
    parts = pywt.wavedec(x, "db7", level=min(5, pywt.dwt_max_level(n, "db7")))
    for level in range(1, len(parts)):
        sigma = np.median(np.abs(parts[-level]), axis=-1, keepdims=True) / 0.6745
        limit = sigma * np.sqrt(2 * np.log(n)) * level_factor(level)
        parts[-level] = shrink(parts[-level], limit, rule)
    found = wavelet_denoise(x, rule=rule, threshold="level")
    assert_allclose(found, pywt.waverec(parts, "db7")[:, :n], atol=1e-13)


@given(st.lists(st.integers(-3, 3) | st.floats(-1e300, 1e300), min_size=1, max_size=40))
def test_medians_with_ties_and_extremes(values):
    x = np.array([values], dtype=float)
    assert _median_size(x)[0] == np.median(np.abs(x))


def test_the_short_way_to_the_modes_is_emd():
    x = np.stack([NOISE[0, :500], np.arange(500.0), np.zeros(500)])
    found = next(first_modes(x[None], "emd", 3, {"siftings": 4}))[:, 0]
    assert_array_equal(found, emd(x, max_imfs=3, siftings=4).imfs)


@given(st.integers(0, 150), st.integers(48, 51))
def test_the_shortest_dropout_is_found_wherever_it_lies(start, length):
    x = NOISE[:1, :200].copy()
    x[0, start : start + length] = 0
    assert_array_equal(missing_samples(x, FS), (x == 0) & (np.sum(x == 0) >= 50))
