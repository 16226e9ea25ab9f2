import numpy as np
import pytest

from semgnet.decompose import lsmi
from semgnet.errors import InputError

A, B = np.random.default_rng(0).standard_normal((2, 3000))


@pytest.mark.parametrize("rho", [0, 0.3, -0.3, 0.5])
def test_gaussians_give_the_closed_form(rho):
    truth = rho**2 / (2 * (1 - rho**2))
    assert lsmi(A, rho * A + np.sqrt(1 - rho**2) * B) == pytest.approx(truth, abs=0.01, rel=0.3)


def test_it_is_eq_15_when_every_sample_is_a_centre():
    a, b = A[:60], B[:60] + A[:60]
    k, m = (np.exp(-(np.subtract.outer(s, s) ** 2) / (2 * s.var())) for s in (a, b))
    h = (k * m).mean(axis=1)
    system = (k @ k) * (m @ m) / 60**2 + 1e-3 * np.eye(60)
    assert lsmi(a, b) == pytest.approx(h @ np.linalg.solve(system, h) / 2 - 0.5, abs=1e-9)


@pytest.mark.parametrize("width", [0.01, 0.1, 1, 20])
@pytest.mark.parametrize("power", [1, 5])
def test_the_quadrature_gives_the_sums_over_all_samples(width, power):
    # From a few nodes, through several chunks of them, to so many that the samples are used.
    a, b = A**power, A + B
    chosen = np.random.default_rng(0).choice(3000, 100, replace=False)
    k, m = (
        np.exp(-(np.subtract.outer(s[chosen], s) ** 2) / (2 * width**2 * s.var())) for s in (a, b)
    )
    h = (k * m).mean(axis=1)
    system = (k @ k.T) * (m @ m.T) / 3000**2 + 1e-3 * np.eye(100)
    expected = h @ np.linalg.solve(system, h) / 2 - 0.5
    assert lsmi(a, b, width=width) == pytest.approx(expected, abs=1e-10)


def test_a_ridge_below_rounding_error_still_gives_a_number():
    assert np.isfinite(lsmi(A, B, regularisation=1e-300))


def test_it_sees_dependence_without_correlation():
    assert lsmi(A, A**2) > 0.2


def test_order_unit_and_offset_do_not_matter():
    assert lsmi(1e6 * (A + B) + 7, 1e-6 * A) == pytest.approx(lsmi(A, A + B), abs=1e-9)


def test_a_constant_depends_on_nothing():
    assert lsmi(A, np.full(3000, 0.1)) == 0


def test_unequal_lengths_are_refused():
    with pytest.raises(InputError, match="one length"):
        lsmi(A, B[1:])
