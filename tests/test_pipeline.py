from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from semgnet.errors import DataWarning, InputError
from semgnet.features import register_feature
from semgnet.features._catalogue import FEATURES, DenoiseSettings, FeatureSettings
from semgnet.features._maps import MapSettings
from semgnet.pipeline import (
    PipelineSettings,
    map_recording,
    measure_recording,
    pool_muscles,
    window_quality,
    with_opening_rest,
)
from semgnet.recording import Recording
from tests.tiring import FS, hold

DEFAULT = PipelineSettings()
BY_RATIO = PipelineSettings(features=FeatureSettings(("rms", "mf", "compression")))
HOLD = hold(0, 9, seconds=18, muscles=2)
NOISY = replace(
    DEFAULT,
    denoise=DenoiseSettings("ceemd", options={"trials": 4, "max_imfs": 4}),
    features=FeatureSettings(method="eemd", options={"trials": 4}),
)


def maps_of(recording, pipeline=DEFAULT):
    return map_recording(measure_recording(recording, pipeline), pipeline)


@settings(max_examples=8)
@given(st.floats(1.5, 18), st.sampled_from([DEFAULT, NOISY, replace(DEFAULT, rate_hz=2000.0)]))
def test_cutting_off_the_future_changes_nothing(end_s, pipeline):
    early = maps_of(HOLD.crop(0, end_s), pipeline).values
    np.testing.assert_array_equal(early, maps_of(HOLD, pipeline).values[: len(early)])


@pytest.mark.parametrize("unit", ["V", None])
def test_relative_maps_do_not_depend_on_the_unit(unit):
    volts = Recording(HOLD.data * 1e-6, FS, unit=unit)
    np.testing.assert_allclose(maps_of(volts).values, maps_of(HOLD).values, atol=1e-6)


def test_absolute_maps_convert_a_known_unit():
    absolute = replace(DEFAULT, maps=MapSettings(baseline_s=None))
    volts = Recording(HOLD.data * 1e-6, FS, unit="V")
    np.testing.assert_allclose(*(maps_of(r, absolute).values for r in (volts, HOLD)), rtol=1e-5)


def test_another_rate_gives_the_same_features():
    pipeline = replace(DEFAULT, rate_hz=float(FS))
    faster = Recording(signal.resample_poly(HOLD.data, 2, 1, axis=1), 2 * FS, unit="uV")
    own, resampled = (measure_recording(r, pipeline) for r in (HOLD, faster))
    np.testing.assert_allclose(resampled.mf, own.mf, rtol=0.03)
    np.testing.assert_allclose(resampled.level, own.level, rtol=0.02)
    with pytest.raises(InputError, match="band"):
        measure_recording(Recording(HOLD.data, 500), pipeline)


def qualities(data, pipeline):
    measured = measure_recording(Recording(data, FS), pipeline)
    maps = map_recording(measured, pipeline)
    return window_quality(
        with_opening_rest(maps.quality, measured.level, maps.began, pipeline)
    ), maps


@pytest.mark.parametrize(("pipeline", "opening"), [(BY_RATIO, "rest"), (DEFAULT, "ok")])
def test_the_baseline_follows_the_opening_rest_and_later_rest_is_marked(pipeline, opening):
    data = hold(1, 99).data.copy()
    data[:, : 9 * FS] /= 30
    data[:, 30 * FS :] /= 30
    words, maps = qualities(data, pipeline)
    assert words == [opening] * 6 + ["ok"] * 14 + ["rest"] * 4
    assert np.abs(maps.values[-1, 0, :, 0]).max() < 0.3


@pytest.mark.parametrize("pipeline", [BY_RATIO, DEFAULT])
def test_a_closing_maximal_contraction_does_not_turn_the_hold_into_rest(pipeline):
    data = hold(1, 15).data
    assert set(qualities(np.hstack([data, 5 * data[:, -6 * FS :]]), pipeline)[0]) == {"ok"}


def test_a_dead_muscle_is_left_out_of_the_mean():
    maps = maps_of(Recording(HOLD.data * [[1], [0]], FS))
    assert np.isfinite(maps.values).all()
    assert set(pool_muscles(np.tile([0.9, 0.1], 12), maps.quality)) == {0.9}


def test_a_non_finite_feature_is_announced_and_kept_from_the_model(monkeypatch):
    monkeypatch.setitem(FEATURES, "broken", None)
    register_feature("broken", lambda x, fs: np.inf)
    with pytest.warns(DataWarning, match="broken"):
        maps = maps_of(HOLD, replace(DEFAULT, features=FeatureSettings(("rms", "broken"))))
    assert set(window_quality(maps.quality)) == {"no_signal"}
    assert not maps.values.any()


def test_a_span_shorter_than_a_window_is_refused():
    with pytest.raises(InputError, match="less than one window"):
        maps_of(HOLD.crop(0, 1.4))


@pytest.mark.parametrize(("unit", "per_microvolt"), [("nV", 1e3), ("mv", 1e-3), ("Volts", 1e-6)])
def test_absolute_amplitudes_are_microvolts_whatever_the_unit(unit, per_microvolt):
    x = np.random.default_rng(0).standard_normal(3000)
    settings = PipelineSettings(features=FeatureSettings(("rms",)))
    found, expected = (
        measure_recording(Recording(data, 1000, unit=own), settings).values
        for data, own in ((x * per_microvolt, unit), (x, "uV"))
    )
    np.testing.assert_allclose(found, expected)
