import numpy as np
import pytest

from semgnet.errors import InputError
from semgnet.swarm import cqpso, pso

pytestmark = pytest.mark.parametrize("swarm", [pso, cqpso])


def bowl(p):
    return ((p - [1, -2]) ** 2).sum()


def rastrigin(p):
    return (p**2 - 10 * np.cos(2 * np.pi * p) + 10).sum()


def rosenbrock(p):
    return (1 - p[0]) ** 2 + 100 * (p[1] - p[0] ** 2) ** 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("objective", "optimum"), [(bowl, [1, -2]), (rastrigin, [0, 0]), (rosenbrock, [1, 1])]
)
def test_known_optima_are_found(swarm, objective, optimum, seed):
    result = swarm(objective, [[-4, 5], [-5, 3]], particles=30, iterations=150, seed=seed)
    np.testing.assert_allclose(result.position, optimum, atol=0.05)
    assert result.value == objective(result.position)


def test_the_box_and_the_budget_hold(swarm):
    visited = []

    def slope(p):
        visited.append(p)
        return p[0] - p[1]

    result = swarm(slope, [[0.05, 0.4], [-1, 3]], particles=8, iterations=20)
    assert result.position.tolist() == [0.05, 3]
    assert len(visited) == result.evaluations <= 8 * 21
    assert (np.min(visited, axis=0) >= [0.05, -1]).all()
    assert (np.max(visited, axis=0) <= [0.4, 3]).all()


def test_the_seed_fixes_the_search(swarm):
    first, again, other = (swarm(bowl, [[-5, 5]] * 2, iterations=3, seed=s) for s in (1, 1, 2))
    assert first.value == again.value != other.value


def test_nan_counts_as_worst(swarm):
    result = swarm(lambda p: np.nan if p[0] < 0 else (p[0] - 1) ** 2, [[-5, 5]])
    assert result.position[0] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("bounds", [[0, 1], [[1, 0]], [[0, np.inf]], []])
def test_bad_bounds_are_refused(swarm, bounds):
    with pytest.raises(InputError, match="bounds"):
        swarm(bowl, bounds)
