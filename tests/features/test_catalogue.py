import numpy as np
import pytest
from scipy import signal

from semgnet.errors import InputError
from semgnet.features import feature_names, register_feature, window_features
from semgnet.features._catalogue import FeatureSettings, measure_windows

FS = 2000
TIME = np.arange(3000) / FS
TONE = 3 * np.sin(2 * np.pi * 62 * TIME + 0.3)
NOISE = np.random.default_rng(0).standard_normal(3000)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rms", 3 / np.sqrt(2)),
        ("mav", 6 / np.pi),
        ("iemg", 1.5 * 6 / np.pi),
        ("wl", 4 * 3 * 62),
        ("zc", 124),
        ("ssc", 124),
        ("mf", 62),
        ("mpf", 62),
        ("dimitrov", 62.0**-6),
    ],
)
def test_closed_forms_of_a_tone(name, expected):
    assert window_features(TONE, FS, [name])[0] == pytest.approx(expected, rel=0.01, abs=0)


def test_band_entropy_counts_the_bands_in_use():
    two = TONE + 3 * np.sin(2 * np.pi * 200 * TIME)
    found = window_features(np.stack([TONE, two, NOISE]), FS, ["bse"])[:, 0]
    np.testing.assert_allclose(found, [0, np.log(2), np.log(16)], atol=0.03)


def test_frequencies_agree_with_scipy():
    x = signal.lfilter([1], [1, -0.9], NOISE)
    hertz, power = signal.periodogram(x, FS)
    inside = (hertz >= 20) & (hertz <= 450)
    hertz, power = hertz[inside], power[inside]
    mf, mpf = window_features(x, FS, ["mf", "mpf"])
    assert mf == pytest.approx(hertz[np.cumsum(power) >= power.sum() / 2][0], abs=0.34)
    assert mpf == pytest.approx(np.average(hertz, weights=power))


@pytest.mark.parametrize("name", feature_names())
def test_only_amplitudes_depend_on_the_unit(name):
    small, large = (window_features(NOISE * scale, FS, [name])[0] for scale in (1e-6, 1.0))
    factor = 1e6 if name in ("rms", "iemg", "mav", "wl") else 1
    assert small * factor == pytest.approx(large, rel=1e-6, abs=0)


def test_mode_features_find_two_tones():
    x = np.sin(2 * np.pi * 200 * TIME) + 2 * np.sin(2 * np.pi * 40 * TIME)
    settings = FeatureSettings(("mode_mf", "mode_mif", "mode_energy"), modes=2)
    found = measure_windows(x[None, None], FS, (20, 450), settings)[0, 0]
    np.testing.assert_allclose(found, [200, 40, 200, 40, 0.2, 0.8], rtol=0.05)


def test_width_is_fixed_when_modes_run_out():
    settings = FeatureSettings(("mode_mf", "mode_mif", "mode_energy"), modes=12)
    found = measure_windows(np.stack([TONE, TIME])[None], FS, (20, 450), settings)
    assert found.shape == (1, 2, 36)
    assert np.isfinite(found).all()


def test_unknown_and_reserved_names_are_refused():
    with pytest.raises(InputError, match="use one of: rms"):
        window_features(TONE, FS, ["rmss"])
    with pytest.raises(InputError, match="semgnet's own"):
        register_feature("rms", lambda x, fs: 0.0)
