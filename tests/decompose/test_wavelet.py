import numpy as np
import pytest

from semgnet.decompose import dwt
from tests.decompose.signals import FS, tone


@pytest.mark.parametrize("level", range(1, 7))
def test_a_tone_lands_in_its_octave(level):
    result = dwt(tone(0.7 * FS / 2**level, 3001))
    energies = np.vstack([result.imfs, result.residual]).var(axis=1)
    assert energies[level - 1] > 0.85 * energies.sum()


def test_haar_details_are_differences_from_block_means():
    result = dwt([1, 3, 2, 10], wavelet="haar")
    np.testing.assert_allclose(result.imfs, [[-1, 1, -4, 4], [-2, -2, 2, 2]])
    np.testing.assert_allclose(result.residual, 4)


@pytest.mark.parametrize(("n", "levels"), [(5, 0), (60, 2), (3000, 5)])
def test_short_signals_get_fewer_levels(n, levels):
    assert dwt(tone(100, n)).imfs.shape == (levels, n)
