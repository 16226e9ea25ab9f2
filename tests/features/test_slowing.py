"""The slowing network and what it sees, against signals whose spectrum and slowing are known."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from pretraining.efforts import draw_effort
from pretraining.fitting import as_rows, batches, losses
from pretraining.network import SlowingNetwork, running_sum
from semgnet import InputError
from semgnet.features._band_powers import BANDS, LOG_HZ, TRAITS, describe_windows
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.features._maps import MapSettings
from semgnet.features._slowing import SlowingStream, _running_sums, weights
from semgnet.pipeline import PipelineSettings, map_recording, measure_recording
from semgnet.preprocess._windows import WindowSettings
from tests.tiring import FS, effort


def pipeline(**window):
    return PipelineSettings(
        window=WindowSettings(**window),
        denoise=DenoiseSettings("none"),
        features=FeatureSettings(("slowing",)),
    )


def tiring(slowest=0.75):
    return effort(speed=lambda t: np.interp(t, [15, 40], [1, slowest]))


DESCRIBED = measure_recording(tiring(), pipeline()).described[:, 0]
USABLE = np.ones(len(DESCRIBED), dtype=bool)


def test_white_noise_fills_each_band_by_its_width_and_hum_fills_none():
    noise = np.random.default_rng(0).standard_normal((400, 1500))
    hum = np.sin(2 * np.pi * 60 * np.arange(1500) / FS)
    clean, humming = (
        describe_windows(x, np.zeros(400), FS, (20, 450)) for x in (noise, noise + hum)
    )
    widths_hz = np.exp(LOG_HZ) * (LOG_HZ[1] - LOG_HZ[0])
    for found in (clean, humming):
        power = np.exp(2 * (found[:, :BANDS] + found[:, [BANDS]])).mean(axis=0)
        np.testing.assert_allclose(power, widths_hz / (FS / 2), rtol=0.12)
    traits = dict(zip(TRAITS, clean[:, BANDS + 1 :].mean(axis=0), strict=True))
    assert (traits["kurtosis"], traits["swell"]) == pytest.approx((0, 0), abs=0.01)


@pytest.mark.parametrize(
    "window", [{}, {"length_s": 0.5, "step_s": 0.5}, {"step_s": 0.25}, {"length_s": 3, "step_s": 3}]
)
@pytest.mark.parametrize("slowest", [1.0, 0.88, 0.75])
def test_it_finds_a_known_slowing_within_its_interval(slowest, window):
    maps = map_recording(measure_recording(tiring(slowest), pipeline(**window)), pipeline(**window))
    late, truth = slice(-len(maps.values) // 6, None), 100 * (1 - slowest)
    low, high = maps.compression_interval[late, 0].mean(axis=0)
    assert maps.compression_percent[late].mean() == pytest.approx(truth, abs=3.5)
    assert low < truth < high < low + 15


@settings(max_examples=10)
@given(st.lists(st.integers(0, 40), max_size=4), st.sampled_from([1.5, 0.5]), st.floats(-20, 20))
def test_neither_the_chunks_nor_the_unit_matter(cuts, step_s, log_gain):
    usable = np.arange(len(DESCRIBED)) % 7 != 3
    whole = SlowingStream(step_s).push(DESCRIBED, usable)
    louder, stream = (
        DESCRIBED + log_gain * (np.arange(DESCRIBED.shape[1]) == BANDS),
        SlowingStream(step_s),
    )
    parts = map(stream.push, np.split(louder, sorted(cuts)), np.split(usable, sorted(cuts)))
    np.testing.assert_allclose(np.hstack([np.array(part) for part in parts]), whole, atol=1e-6)


@pytest.mark.parametrize("part", [slice(0, 10), slice(28, 40)])
def test_hours_of_steady_work_move_no_reading(part):
    """After the first minute, the windows of the fresh or the tired muscle come again and again."""
    again = np.random.default_rng(0).choice(DESCRIBED[part], 7200)
    described = np.vstack([DESCRIBED[: part.stop], again])
    reading = SlowingStream(1.5).push(described, np.ones(len(described), dtype=bool))
    assert reading.slowing[-1000:].mean() == pytest.approx(0.288 * (part.start > 0), abs=0.05)
    assert max(reading.began.max(), reading.resting.max()) < 0


def test_the_network_that_is_trained_is_the_one_that_runs():
    network = SlowingNetwork().eval()
    network.load_state_dict({name: torch.tensor(x) for name, x in weights().items()})
    # Two recordings end to end, of which the second must not remember the first.
    twice = torch.tensor(np.vstack([DESCRIBED[::-1], DESCRIBED])).float()
    with torch.no_grad():
        found = network(twice, (torch.arange(len(twice)) % len(DESCRIBED) == 0).float())
    expected = SlowingStream(1.5).push(DESCRIBED, USABLE)
    np.testing.assert_allclose(torch.stack(found)[:, len(DESCRIBED) :], expected, atol=2e-3)


def test_the_running_sum_has_the_right_gradient():
    torch.manual_seed(0)
    keep, add = (torch.rand(6, 2, dtype=torch.float64, requires_grad=True) for _ in range(2))
    assert torch.autograd.gradcheck(running_sum, (keep, add))


def test_the_weights_fit_the_simulator_as_it_is():
    torch.manual_seed(0)
    untrained, trained = SlowingNetwork().eval(), SlowingNetwork().eval()
    trained.load_state_dict({name: torch.tensor(x) for name, x in weights().items()})
    efforts = [as_rows(draw_effort(number, seed=1)) for number in range(40)]
    batch = next(batches(efforts, np.random.default_rng(0)))
    with torch.no_grad():
        assert (losses(trained, batch) < 0.7 * losses(untrained, batch)).all()


def test_settings_that_do_not_go_together_are_refused():
    with pytest.raises(InputError, match="keep one"):
        FeatureSettings(("slowing", "compression"))
    with pytest.raises(InputError, match="needs slowing"):
        PipelineSettings(features=FeatureSettings(("rms",)), maps=MapSettings(rest_ratio="auto"))
    with pytest.raises(InputError, match="auto or null"):
        MapSettings(rest_ratio="often")


@pytest.mark.parametrize("steps", [1, 2, 3, 8, 77])
def test_running_sums_are_those_of_a_loop(steps):
    rng = np.random.default_rng(steps)
    keep, add, total = rng.random((steps, 1)), rng.normal(size=(steps, 3)), rng.normal(size=3)
    found = _running_sums(keep, add, total)
    expected = [total := kept * total + own for kept, own in zip(keep, add, strict=True)]
    np.testing.assert_allclose(found, expected, atol=1e-14)
