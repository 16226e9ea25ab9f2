import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from semgnet.decompose import emd
from semgnet.errors import InputError
from semgnet.io import read_emg, read_study
from tests.decompose.signals import correlation, emg_like, tone


def envelopes(x):
    plateaus = (find_peaks(side * x, plateau_size=1)[1] for side in (1, -1))
    knots = (np.rint((p["left_edges"] + p["right_edges"]) / 2).astype(int) for p in plateaus)
    return [CubicSpline(k, x[k])(np.arange(x.size)) for k in knots]


def assert_like_pyemd(x):
    theirs = pytest.importorskip("PyEMD").EMD(FIXE=10).emd(x, max_imf=4)
    ours = emd(x, max_imfs=4).imfs
    assert min(correlation(ours[k], theirs[k]) for k in range(4)) > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_first_four_modes_are_pyemds(seed):
    assert_like_pyemd(emg_like(3000, seed=seed))


def test_first_four_modes_are_pyemds_on_real_semg(real_data):
    for row in read_study(real_data / "biceps-hold").rows[::24]:
        assert_like_pyemd(read_emg(row.emg_path).crop(row.start_s).data[0, :3000].copy())


@pytest.mark.parametrize("kind", ["smooth", "white", "quantised", "clipped"])
def test_one_sifting_subtracts_the_mean_of_scipys_splines(kind):
    # Long enough to cross several blocks of knots.
    smooth = emg_like(20_000)
    x = {
        "smooth": smooth,
        "white": np.random.default_rng(0).standard_normal(20_000),
        "quantised": np.round(4 * smooth),
        "clipped": np.clip(smooth, -0.4, 0.4),
    }[kind]
    expected = x - np.mean(envelopes(x), axis=0)
    mode = emd(x, max_imfs=1, siftings=1).imfs[0]
    np.testing.assert_allclose(mode[1000:-1000], expected[1000:-1000], atol=1e-11)


def test_two_tones_and_a_trend_come_apart():
    fast, slow, trend = tone(120), 2 * tone(17), np.linspace(0, 3, 3000)
    result = emd(fast + slow + trend, max_imfs=2)
    for found, truth in zip([*result.imfs, result.residual], [fast, slow, trend], strict=True):
        assert correlation(found, truth) > 0.995


@pytest.mark.parametrize("phase", np.linspace(0, 6, 7))
def test_a_tone_is_its_own_mode_right_to_the_ends(phase):
    x = tone(20, phase=phase)
    np.testing.assert_allclose(emd(x + 5).imfs[0], x, atol=0.01)


def test_both_ends_are_treated_alike():
    x = emg_like(700)
    np.testing.assert_allclose(emd(x[::-1]).imfs[:, ::-1], emd(x).imfs, atol=1e-9)


def test_asking_for_fewer_modes_gives_the_same_first_ones():
    x = emg_like(1000)
    np.testing.assert_array_equal(emd(x, max_imfs=3).imfs, emd(x).imfs[:3])


def test_channels_are_independent_and_padded_with_zeros():
    x = np.stack([emg_like(500), np.arange(500.0)])
    result = emd(x)
    np.testing.assert_array_equal(result.imfs[:, 0], emd(x[0]).imfs)
    assert not result.imfs[:, 1].any()


def test_s_number_stops_at_the_first_steady_streak():
    x = emg_like(400, seed=1)
    fixed = [emd(x, max_imfs=1, siftings=count).imfs[0] for count in range(1, 60)]
    counts = [
        (len(find_peaks(h)[0]) + len(find_peaks(-h)[0]), np.count_nonzero(np.diff(h > 0)))
        for h in fixed
    ]
    due = next(
        k
        for k in range(3, len(fixed))
        if len(set(counts[k - 3 : k + 1])) == 1 and abs(counts[k][0] - counts[k][1]) <= 1
    )
    np.testing.assert_array_equal(emd(x, max_imfs=1, s_number=4).imfs[0], fixed[due])


@pytest.mark.parametrize("ratio", [0.05, 0.2])
def test_envelope_ratio_stops_once_the_mean_is_small(ratio):
    x = emg_like(6000)

    def share_too_large(h):
        upper, lower = envelopes(h)
        return np.mean((abs(upper + lower) > ratio * abs(upper - lower))[30:-30])

    fixed = (emd(x, max_imfs=1, siftings=count).imfs[0] for count in range(1, 100))
    expected = next(h for h in fixed if share_too_large(h) <= 0.05)
    np.testing.assert_array_equal(emd(x, max_imfs=1, envelope_ratio=ratio).imfs[0], expected)


def test_siftings_caps_a_rule():
    x = emg_like(1000)
    capped = emd(x, envelope_ratio=1e-9, siftings=3, max_imfs=2)
    np.testing.assert_array_equal(capped.imfs, emd(x, siftings=3, max_imfs=2).imfs)


def test_two_rules_are_refused():
    with pytest.raises(InputError, match="choose one"):
        emd(tone(50), s_number=4, envelope_ratio=0.2)
