import numpy as np
import pytest

from semgnet.errors import InputError
from semgnet.preprocess._filters import FilterSettings, band_pass, usable_band


def gain(hertz, fs, **options):
    tone = np.sin(2 * np.pi * hertz * np.arange(8 * fs) / fs)
    return band_pass(tone, fs, **options)[4 * fs :].std() * np.sqrt(2)


@pytest.mark.parametrize(("hertz", "expected"), [(2, 0), (20, 0.707), (100, 1), (450, 0.707)])
def test_gain_is_a_butterworth_band_pass(hertz, expected):
    assert gain(hertz, 2000) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("mains", [50, 60])
def test_notch_removes_hum_and_its_harmonics_only(mains):
    assert gain(mains, 2000, notch_hz=mains) < 1e-3
    assert gain(3 * mains, 2000, notch_hz=mains) < 1e-3
    assert gain(mains + 20, 2000, notch_hz=mains) > 0.98


def test_upper_edge_stays_below_nyquist():
    assert usable_band((20, 450), 500) == (20, 237.5)
    assert gain(100, 500) == pytest.approx(1, abs=0.01)
    with pytest.raises(InputError, match="holds nothing"):
        usable_band((20, 450), 30)


def test_an_offset_causes_no_transient():
    x = np.random.default_rng(0).standard_normal(2000)
    np.testing.assert_allclose(band_pass(x + 32768, 1000), band_pass(x, 1000), atol=1e-8)


@pytest.mark.parametrize("wrong", [{"band": (450, 20)}, {"notch_hz": 55}, {"order": 0}])
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(InputError):
        FilterSettings(**wrong)
