import numpy as np
import pytest

from semgnet.decompose import ceemd, lsmi, oceemd
from semgnet.errors import DataWarning
from tests.decompose.signals import emg_like, quick, rebuilt, tone


def test_each_level_reports_its_noise_and_lsmi():
    x = emg_like(800)
    result = quick(x, "oceemd", max_imfs=3, retries=0)
    rests = x - result.imfs.cumsum(axis=0)
    assert result.lsmi == pytest.approx(list(map(lsmi, result.imfs, rests)), abs=1e-9)
    assert ((result.noise_levels >= 0.05) & (result.noise_levels <= 0.4)).all()
    assert not result.rejected.any()


def test_the_first_mode_is_ceemds_at_the_best_noise_level():
    x = emg_like(800)

    def first(noise):
        return oceemd(x, max_imfs=1, trials=8, retries=0, noise=noise)

    result = first((0.05, 0.4))
    plain = ceemd(x, max_imfs=1, trials=8, noise=result.noise_levels[0])
    assert np.corrcoef(result.imfs[0], plain.imfs[0])[0, 1] > 0.99
    on_a_grid = [first(level).lsmi[0] for level in np.linspace(0.05, 0.4, 8)]
    assert result.lsmi[0] <= np.quantile(on_a_grid, 0.25)


def test_any_number_of_workers_shares_the_jobs_to_the_same_bits():
    one, three = (oceemd(emg_like(400), max_imfs=2, workers=workers) for workers in (1, 3))
    np.testing.assert_array_equal(one.imfs, three.imfs)
    np.testing.assert_array_equal(one.lsmi, three.lsmi)


def test_a_dependent_candidate_is_rejected_by_eq_24_and_retries_end():
    x = emg_like(800) * (tone(5, 800) > 0)
    settings = {"max_imfs": 1, "noise": 0.05, "trials": 4, "threshold": 0}
    first = oceemd(x, retries=0, **settings)
    with pytest.warns(DataWarning, match="retries=0"):
        retried = oceemd(x, retries=1, **settings)
    np.testing.assert_allclose(retried.rejected, (1 + first.lsmi[0]) * first.imfs[0], atol=1e-12)
    assert len(retried.imfs) == 1
    np.testing.assert_allclose(rebuilt(retried), x, atol=1e-12)


def test_white_noise_at_every_level_never_reaches_a_slow_tone():
    x = tone(20, 800)

    def extracted(**options):
        return quick(x, "oceemd", max_imfs=7, retries=0, **options).imfs.sum(axis=0).var() / x.var()

    assert extracted(white_noise=True) < 0.1
    assert extracted() > 0.9


def test_a_channel_without_a_mode_has_nan_for_its_noise_level():
    result = quick(np.stack([emg_like(200), np.zeros(200)]), "oceemd", max_imfs=2)
    assert np.isnan(result.noise_levels).tolist() == [[False, True]] * 2
    assert result.rejected.shape == (2, 200)
