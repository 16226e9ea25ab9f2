"""The tracker that older models use, against signals whose compression is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.features.tracker import CompressionTracker, locate
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from semgnet.preprocess._windows import WindowSettings
from semgnet.recording import Recording
from tests.tiring import FS, effort


def tracked(recording, **window):
    settings = PipelineSettings(
        window=WindowSettings(**window),
        denoise=DenoiseSettings("none"),
        features=FeatureSettings(("compression",)),
    )
    return map_recording(measure_recording(recording, settings), settings).compression_percent[:, 0]


@pytest.mark.parametrize("corner_hz", [70, 120, 220])
def test_the_response_is_how_far_the_centre_moves_with_the_spectrum(corner_hz):
    found = [
        locate(
            effort(speed=lambda t, s=s: s, corner_hz=corner_hz).data.reshape(-1, 3 * FS),
            FS,
            (20, 450),
        )
        for s in (1.05, 1 / 1.05)
    ]
    moved = (found[0][:, 0] - found[1][:, 0]).mean() / (2 * np.log(1.05))
    assert np.mean(found, axis=(0, 1))[1] == pytest.approx(moved, abs=0.06)


@pytest.mark.parametrize(
    "window", [{}, {"length_s": 0.5, "step_s": 0.5}, {"step_s": 0.25}, {"length_s": 3, "step_s": 3}]
)
@pytest.mark.parametrize("slowest", [1.0, 0.9, 0.75])
def test_it_finds_a_known_compression(slowest, window):
    found = tracked(effort(speed=lambda t: np.interp(t, [15, 40], [1, slowest])), **window)
    assert found[-len(found) // 6 :].mean() == pytest.approx(100 * (1 - slowest), abs=3.5)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_that_grows_is_no_compression(mains_hz):
    data = effort().data
    time_s = np.arange(data.shape[1]) / FS
    hum = data.std() * np.interp(time_s, [15, 40], [0, 3]) * np.sin(2 * np.pi * mains_hz * time_s)
    assert np.abs(tracked(Recording(data + hum, FS))).max() < 3


def test_it_falls_again_after_a_pause():
    recording = effort(
        speed=lambda t: np.interp(t, [5, 25, 26, 45], [1, 0.75, 0.75, 1]),
        gain=lambda t: np.where((t > 27) & (t < 45), 0.02, 1),
    )
    found = tracked(recording)
    assert found[17] > 18
    assert found[33:].max() < 6


@given(st.lists(st.floats(-0.3, 0.3), min_size=1, max_size=30), st.floats(-9, 9), st.floats(-2, 2))
def test_neither_the_gain_nor_the_muscles_own_frequency_matters(wobbles, log_gain, log_scale):
    one, other = CompressionTracker(1.5, 1.5), CompressionTracker(1.5, 1.5)
    for wobble in wobbles:
        one.push(4.5 + wobble, 0.6, 3 * wobble)
        other.push(4.5 + wobble + log_scale, 0.6, 3 * wobble + log_gain)
    assert (other.slowing, other.uncertainty) == pytest.approx(
        (one.slowing, one.uncertainty), abs=1e-6
    )
