"""The noise-assisted methods: EEMD, CEEMD, both CEEMDANs and the threads under them."""

import threading

import numpy as np
import pytest

from semgnet.decompose import _trials as trials
from semgnet.decompose import ceemd, ceemdan, decompose, eemd, emd, iceemdan
from semgnet.decompose._kernels.sifting import stopping_rule
from tests.decompose.signals import FS, correlation, emg_like, quick, tone

ENSEMBLES = ["eemd", "ceemd", "ceemdan", "iceemdan", "oceemd"]


def new_ensemble(x, count, workers=1):
    settings = trials.TrialSettings(stopping_rule(None, None, None), count, 0, workers)
    return trials.Ensemble(x, 0, settings)


def test_eemd_agrees_with_pyemd():
    x = emg_like(1000)
    # PyEMD scales its noise by the signal's range.
    width = 0.2 * x.std() / np.ptp(x)
    peer = pytest.importorskip("PyEMD").EEMD(30, width, parallel=False, FIXE=10)
    peer.noise_seed(0)
    theirs, ours = peer.eemd(x, max_imf=4), eemd(x, max_imfs=4).imfs
    assert min(correlation(ours[k], theirs[k]) for k in range(4)) > 0.95


def test_iceemdan_agrees_with_modewise():
    x = emg_like(1000)
    peer = pytest.importorskip("modewise").ceemdan(x[None], FS, trials=50, stop="fixed", max_imfs=4)
    theirs, ours = np.asarray(peer.modes)[::-1, 0], iceemdan(x, max_imfs=4).imfs
    assert min(correlation(ours[k], theirs[k]) for k in range(4)) > 0.95


def test_eemd_is_the_mean_of_its_trials():
    x = emg_like(500)
    draws = new_ensemble(x, 3)
    noises = np.vstack([draws.white_noise(0, rows=2), draws.white_noise(1)])
    expected = np.mean([emd(x + 0.3 * x.std() * w, max_imfs=4).imfs for w in noises], axis=0)
    np.testing.assert_allclose(eemd(x, trials=3, noise=0.3, max_imfs=4).imfs, expected, atol=1e-9)


def test_ceemdan_follows_torres_recursion():
    x = emg_like(500)
    noises = [new_ensemble(x, 3).white_noise(draw)[0] for draw in range(3)]
    stages = np.array([[w, *emd(w, max_imfs=2).imfs] for w in noises]).swapaxes(0, 1)
    rest = x
    for mode, added in zip(ceemdan(x, trials=3, max_imfs=3).imfs, stages, strict=True):
        noisy = [rest + 0.2 * rest.std() * w / np.sqrt(np.mean(w**2)) for w in added]
        expected = np.mean([emd(y, max_imfs=1).imfs[0] for y in noisy], axis=0)
        np.testing.assert_allclose(mode, expected, atol=1e-9)
        rest = rest - expected


@pytest.mark.parametrize("method", ENSEMBLES)
def test_an_intermittent_tone_that_emd_mixes_is_separated(method):
    slow = tone(20, 2000)
    bursts = 0.2 * tone(400, 2000) * (np.arange(2000) % 500 > 400)

    def best_matches(result):
        return [max(correlation(mode, part) for mode in result.imfs) for part in (bursts, slow)]

    assert best_matches(emd(slow + bursts))[0] < 0.3
    result = decompose(slow + bursts, method, max_imfs=5 if method == "oceemd" else 7)
    found_bursts, found_slow = best_matches(result)
    assert found_bursts > 0.9
    assert found_slow > 0.95


@pytest.mark.parametrize("method", ENSEMBLES)
def test_only_the_seed_changes_the_result(method):
    x = emg_like(2, 400)
    one, two, three, other = (
        quick(x, method, trials=9, max_imfs=3, seed=seed, workers=workers).imfs
        for seed, workers in ((5, 1), (5, 2), (5, 3), (6, 1))
    )
    np.testing.assert_array_equal(one, two)
    np.testing.assert_array_equal(one, three)
    assert not np.allclose(one, other)


@pytest.mark.parametrize("workers", [1, 2])
def test_every_trial_and_channel_has_its_own_noise(workers):
    # The residual holds the mean noise, which falls as 1 / sqrt(trials) only if no draw repeats.
    x = np.stack([tone(100, 4000)] * 2)
    left = np.diff(eemd(x, trials=64, noise=0.4, workers=workers).residual) / np.sqrt(2)
    np.testing.assert_allclose(left.std(axis=1), 0.4 * x.std() / 8, rtol=0.06)
    assert abs(np.corrcoef(left)[0, 1]) < 0.1


@pytest.mark.parametrize("count", [5, 6])
def test_ceemds_noise_cancels(count):
    x = tone(100)
    assert np.diff(ceemd(x, trials=count).residual).std() < 1e-3


@pytest.mark.parametrize("method", ["eemd", "ceemd", "ceemdan", "iceemdan"])
def test_without_noise_it_is_emd(method):
    x = emg_like(500)
    result = quick(x, method, noise=0, max_imfs=4)
    np.testing.assert_allclose(result.imfs, emd(x, max_imfs=4).imfs, atol=1e-9)


@pytest.mark.parametrize("method", ENSEMBLES)
def test_the_memory_saving_path_of_long_signals_gives_the_same(method, monkeypatch):
    x = emg_like(400)
    expected = quick(x, method, trials=8).imfs
    monkeypatch.setattr("semgnet.decompose._eemd._HANDOVER", 1)
    monkeypatch.setattr("semgnet.decompose._trials._MOST_KEPT", 0)
    monkeypatch.setattr(trials, "_MOST_WAITING", 0)
    np.testing.assert_array_equal(quick(x, method, trials=8, workers=2).imfs, expected)


def test_a_failing_trial_releases_the_thread_that_waits_for_it(monkeypatch):
    monkeypatch.setattr(trials, "_MOST_WAITING", 0)
    second_began = threading.Event()

    def job(number, _):
        if number == 0:
            second_began.wait(10)
            raise MemoryError
        second_began.set()
        yield 0, np.ones((1, 10))

    with pytest.raises(MemoryError):
        new_ensemble(np.ones(10), 4, workers=2).sum(job, 4, 1)
