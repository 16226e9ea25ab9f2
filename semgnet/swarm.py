"""Particle swarms that minimise a function inside a box."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from semgnet.errors import InputError

__all__ = ["SwarmResult", "cqpso", "pso"]

Objective = Callable[[np.ndarray], float]

# Clerc and Kennedy's constriction values, with which a swarm converges without a speed limit.
_INERTIA = 0.7298
_ATTRACTION = 1.49618


@dataclass(frozen=True, eq=False)
class SwarmResult:
    """The best `position` `(dims,)` found, its `value`, and how often the objective ran."""

    position: np.ndarray
    value: float
    evaluations: int


class _Swarm:
    """Each particle's best place so far, in coordinates that make the box a unit cube."""

    def __init__(
        self, objective: Objective, bounds: ArrayLike, particles: int, iterations: int
    ) -> None:
        box = np.asarray(bounds, dtype=float)
        shaped = box.ndim == 2 and box.shape[1] == 2 and box.size > 0
        if not (shaped and np.isfinite(box).all() and (box[:, 0] <= box[:, 1]).all()):
            raise InputError(
                f"bounds is {box.tolist()}; give one finite (low, high) pair for each dimension."
            )
        for name, count, least in (("particles", particles, 1), ("iterations", iterations, 0)):
            if not isinstance(count, Integral) or count < least:
                raise InputError(f"{name} is {count!r}; use a whole number of at least {least}.")
        self.objective = objective
        self.low, self.high = box.T
        self.shape = (particles, len(box))
        self.best = np.zeros(self.shape)
        self.best_values = np.full(particles, np.inf)
        # Particles pile up on the walls, and the objective is the costly part.
        self.seen: dict[bytes, float] = {}

    @property
    def leader(self) -> np.ndarray:
        return self.best[np.argmin(self.best_values)]

    def visit(self, places: np.ndarray) -> None:
        for particle, place in enumerate(places):
            key = place.tobytes()
            first_visit = np.isinf(self.best_values[particle])
            if key not in self.seen:
                value = float(self.objective(self._position(place)))
                self.seen[key] = np.inf if np.isnan(value) else value
            if self.seen[key] < self.best_values[particle] or first_visit:
                self.best[particle], self.best_values[particle] = place, self.seen[key]

    def result(self) -> SwarmResult:
        value = float(self.best_values.min())
        return SwarmResult(self._position(self.leader), value, len(self.seen))

    def _position(self, place: np.ndarray) -> np.ndarray:
        return np.clip((1 - place) * self.low + place * self.high, self.low, self.high)


def pso(
    objective: Objective,
    bounds: ArrayLike,
    *,
    particles: int = 20,
    iterations: int = 50,
    seed: int = 0,
) -> SwarmResult:
    """Minimise by particle swarm (Kennedy and Eberhart 1995).

    Args:
        objective: maps a position `(dims,)` to a number, always the same one; NaN counts as
            worst. It runs at most `particles * (iterations + 1)` times.
        bounds: `(dims, 2)`, the lowest and highest value of each coordinate.
    """
    swarm = _Swarm(objective, bounds, particles, iterations)
    rng = np.random.default_rng(seed)
    places = rng.random(swarm.shape)
    velocity = (rng.random(swarm.shape) - places) / 2
    swarm.visit(places)
    for _ in range(iterations):
        own, social = _ATTRACTION * rng.random((2, *swarm.shape))
        velocity *= _INERTIA
        velocity += own * (swarm.best - places) + social * (swarm.leader - places)
        free = places + velocity
        places = np.clip(free, 0, 1)
        # A soft bounce, or the swarm sticks to a wall that lies near the optimum.
        velocity[places != free] *= -0.5
        swarm.visit(places)
    return swarm.result()


def cqpso(
    objective: Objective,
    bounds: ArrayLike,
    *,
    particles: int = 20,
    iterations: int = 50,
    seed: int = 0,
    tolerance: float = 1e-8,
) -> SwarmResult:
    """Minimise by chaotic quantum-behaved particle swarm (as in Zhao et al. 2020).

    Arguments are those of `pso`. The search also ends once every particle's best position lies
    within `tolerance` of the overall best, as a share of each coordinate's range.
    """
    swarm = _Swarm(objective, bounds, particles, iterations)
    if not tolerance >= 0:
        raise InputError(f"tolerance is {tolerance!r}; use a number of at least 0.")
    rng = np.random.default_rng(seed)
    places = np.empty(swarm.shape)
    chaos = rng.uniform(0.01, 0.99, swarm.shape[1])
    for particle in range(particles):
        places[particle] = chaos = 4 * chaos * (1 - chaos)
    swarm.visit(places)
    for contraction in np.linspace(1.0, 0.5, iterations):
        share, draw, side = rng.random((3, *swarm.shape))
        attractor = share * swarm.best + (1 - share) * swarm.leader
        reach = contraction * np.abs(swarm.best.mean(axis=0) - places) * -np.log1p(-draw)
        places = np.clip(attractor + np.where(side < 0.5, reach, -reach), 0, 1)
        swarm.visit(places)
        if np.abs(swarm.best - swarm.leader).max() <= tolerance:
            break
    return swarm.result()
