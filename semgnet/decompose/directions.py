"""Evenly spread directions on which MEMD projects its channels."""

import itertools
import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri


def _primes(count: int) -> list[int]:
    candidates = itertools.count(2)
    primes = (p for p in candidates if all(p % d for d in range(2, math.isqrt(p) + 1)))
    return list(itertools.islice(primes, count))


def _radical_inverse(indices: np.ndarray, base: int) -> np.ndarray:
    """The digits of each index, scrambled in a fixed way and mirrored about the point.

    Unscrambled, every base above the number of points gives the same slow ramp, and with many
    channels all directions would nearly coincide.
    """
    scrambled = np.append(0, 1 + np.random.default_rng(base).permutation(base - 1))
    points, weight = np.zeros(len(indices)), 1.0
    while indices.any():
        indices, digits = np.divmod(indices, base)
        weight /= base
        points += weight * scrambled[digits]
    return points


@lru_cache(maxsize=8)
def hammersley_directions(count: int, channels: int) -> np.ndarray:
    """Read-only unit vectors `(count, channels)` from a Hammersley set.

    They cover half the sphere: a projection's minima are the opposite direction's maxima.
    """
    indices = np.arange(1, count + 1)
    cube = [0.5 + (indices - 0.5) / (2 * count)]
    cube += [_radical_inverse(indices, base) for base in _primes(channels - 1)]
    # A Gaussian has no preferred direction, so this map keeps the points' even spread.
    vectors = ndtri(np.column_stack(cube))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    vectors.flags.writeable = False
    return vectors
