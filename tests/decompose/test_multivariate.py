import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from semgnet.decompose import emd, memd, na_memd
from semgnet.decompose._memd import hammersley_directions
from semgnet.errors import InputError
from tests.decompose.signals import FS, correlation, emg_like, rebuilt, tone


def test_memd_agrees_with_modewise():
    x = emg_like(3, 1000)
    peer = pytest.importorskip("modewise").memd(x, FS, stop="fixed", max_imfs=4)
    theirs, ours = np.asarray(peer.modes)[::-1], memd(x, max_imfs=4).imfs
    # The two spread their directions differently.
    assert min(correlation(ours[k], theirs[k]) for k in range(4)) > 0.95


def scipy_envelopes(x, directions):
    """`(directions, upper and lower, channels, samples)`."""
    samples = np.arange(x.shape[1])
    projections = hammersley_directions(directions, len(x)) @ x
    knots = [(find_peaks(p)[0], find_peaks(-p)[0]) for p in projections]
    return np.array([[CubicSpline(k, x[:, k], axis=1)(samples) for k in pair] for pair in knots])


def test_one_sifting_subtracts_the_mean_of_scipys_splines():
    # More than one group of channels, batch of directions, tile of samples and block of knots.
    x = np.random.default_rng(0).standard_normal((9, 9001))
    expected = x - scipy_envelopes(x, 18).mean(axis=(0, 1))
    mode = memd(x, max_imfs=1, siftings=1, directions=18).imfs[0]
    np.testing.assert_allclose(mode[:, 200:-200], expected[:, 200:-200], atol=1e-11)


@pytest.mark.parametrize("period", [30, 100])
def test_splines_kept_from_tile_to_tile_are_scipys(period):
    # Slow, then fast, then slow: a direction's kept splines run out, are left and are begun again.
    rng = np.random.default_rng(0)
    x = gaussian_filter1d(rng.standard_normal((9, 30000)), period / 3)
    x[:, 14000:17000] += rng.standard_normal((9, 3000))
    expected = x - scipy_envelopes(x, 18).mean(axis=(0, 1))
    mode = memd(x, max_imfs=1, siftings=1, directions=18).imfs[0]
    np.testing.assert_allclose(mode[:, 5000:-5000], expected[:, 5000:-5000], atol=1e-10)


def test_there_may_be_more_modes_than_octaves():
    x = np.random.default_rng(0).standard_normal((8, 500))
    result = memd(x)
    assert len(result.imfs) > 9
    np.testing.assert_allclose(rebuilt(result), x, atol=1e-12)


def test_envelope_ratio_stops_once_the_mean_is_small():
    x = emg_like(3, 5000)

    def is_mode(h):
        both = scipy_envelopes(h, 8)
        mean = np.linalg.norm(both.mean(axis=(0, 1)), axis=0)
        amplitude = np.linalg.norm(both[:, 0] - both[:, 1], axis=1).mean(axis=0) / 2
        return np.mean((mean > 0.2 * amplitude)[30:-30]) <= 0.05

    fixed = (memd(x, max_imfs=1, directions=8, siftings=count).imfs[0] for count in range(1, 100))
    stopped = memd(x, max_imfs=1, directions=8, envelope_ratio=0.2).imfs[0]
    np.testing.assert_array_equal(stopped, next(filter(is_mode, fixed)))


def test_copies_of_one_channel_give_its_emd_right_to_the_ends():
    x = emg_like(5000)
    joint = memd(np.stack([x, 2 * x]), max_imfs=5, directions=4)
    np.testing.assert_allclose(joint.imfs[:, 0], emd(x, max_imfs=5).imfs, atol=1e-9)


@pytest.mark.parametrize("method", [memd, na_memd])
def test_a_shared_tone_has_one_mode_number_in_all_channels(method):
    shared = tone(35, 1500)
    x = np.stack([shared + tone(250, 1500), shared + tone(6, 1500), shared])

    def numbers(imfs):
        return {int(np.argmax(imfs[:, channel] @ shared)) for channel in range(3)}

    assert len(numbers(emd(x).imfs)) > 1
    assert len(numbers(method(x, max_imfs=7).imfs)) == 1


def test_na_memd_follows_its_seed_and_adds_no_noise_to_the_signal():
    x = np.stack([emg_like(300), np.zeros(300)])
    first, again, other = (na_memd(x, directions=8, seed=seed).imfs for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first[0], other[0])
    assert not first[:, 1].any()


@pytest.mark.parametrize("method", [memd, na_memd])
def test_64_channels_work_and_65_do_not(method):
    x = emg_like(65, 200)
    np.testing.assert_allclose(rebuilt(method(x[:64], max_imfs=2)), x[:64], atol=1e-12)
    with pytest.raises(InputError, match="to 64 channels"):
        method(x)


def test_memd_sends_one_channel_elsewhere():
    with pytest.raises(InputError, match="na_memd"):
        memd(emg_like(100))


@pytest.mark.parametrize("channels", [2, 4, 8, 16, 68])
def test_directions_are_spread_as_well_as_random_ones(channels):
    vectors = hammersley_directions(64, channels)
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1)
    cosines = (vectors @ vectors.T)[np.triu_indices(64, 1)]
    assert np.mean(cosines**2) < 1.3 / channels
