"""MEMD and NA-MEMD: modes that mean the same time scale in every channel."""

import itertools
import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from semgnet.decompose._contract import (
    Decomposition,
    as_signal,
    check_count,
    check_positive,
    mode_limit,
)
from semgnet.decompose._kernels.extrema import PADDING
from semgnet.decompose._kernels.lanes import LANES, aligned_zeros
from semgnet.decompose._kernels.projections import BATCH, TABLE_SIZE, subtract_sums, sum_envelopes
from semgnet.decompose._kernels.sifting import (
    EXEMPT_SHARE,
    Sifter,
    Stopping,
    extend_streak,
    flat_step,
    room_for_knots,
    stopping_rule,
)
from semgnet.errors import InputError

MOST_CHANNELS = 64


class _JointSifter:
    """Sifts `(channels, samples)` signals of one shape, in memory allocated once."""

    def __init__(self, signal: np.ndarray, directions: int, stopping: Stopping) -> None:
        count, n = signal.shape
        self._n = n
        groups = -(-count // LANES)
        self._flat = flat_step(signal)
        self._stopping = stopping
        self._directions = hammersley_directions(directions, count)
        self._channels = aligned_zeros(count, n - n % LANES + PADDING)
        self._grouped, self._sums = aligned_zeros(2, groups, n, LANES)
        self._distances, gaps = np.zeros((2, n if stopping.envelope_ratio else 0))
        self._scratch = (
            gaps,
            aligned_zeros(n + PADDING),
            room_for_knots(n, BATCH),
            *np.empty((2, BATCH, 4), np.int64),
            aligned_zeros(TABLE_SIZE),
        )

    def first_mode(self, signal: np.ndarray) -> np.ndarray | None:
        """None if no projection has envelopes. The next call overwrites the result."""
        siftings, s_number, envelope_ratio = self._stopping
        current = self._channels[:, : self._n]
        current[:] = signal
        for group, lanes in enumerate(self._grouped):
            members = signal[group * LANES : (group + 1) * LANES]
            lanes[:, : len(members)] = members.T
        self._sums.fill(0.0)
        streak, previous = 0, (0, 0)
        for done in range(siftings):
            used, extrema, crossings = self._sum_envelopes()
            if not used:
                return current if done else None
            if s_number and done:
                counts = extrema, crossings
                streak, previous = extend_streak.py_func(streak, counts, previous, used), counts
                if streak >= s_number:
                    break
            if envelope_ratio:
                # Mean and amplitude share the factor 2 * used, so their sums can be compared.
                offset = np.sqrt(np.einsum("gil,gil->i", self._sums, self._sums))
                if np.mean(offset > envelope_ratio * self._distances) <= EXEMPT_SHARE:
                    break
            subtract_sums(self._channels, self._grouped, self._sums, 0.5 / used)
        return current

    def _sum_envelopes(self) -> tuple[int, int, int]:
        self._distances.fill(0.0)
        return sum_envelopes(
            self._channels,
            self._grouped,
            self._directions,
            self._flat,
            self._stopping.s_number > 0,
            self._sums,
            self._distances,
            *self._scratch,
        )


def _as_channels(x: ArrayLike, method: str, least: int) -> np.ndarray:
    signal = as_signal(x)
    count = len(np.atleast_2d(signal))
    if not least <= count <= MOST_CHANNELS:
        remedy = "use emd or na_memd for one channel" if count < least else "pick fewer channels"
        raise InputError(
            f"x has shape {signal.shape}, but {method} takes (channels, samples) with "
            f"{least} to {MOST_CHANNELS} channels; {remedy}."
        )
    return signal


def _joint_modes(
    signal: np.ndarray, wanted: int, max_imfs: int | None, directions: int, stopping: Stopping
) -> Decomposition:
    """Decompose all channels, and return the first `wanted`."""
    n = signal.shape[1]
    limit = mode_limit(max_imfs, n)
    sifter = _JointSifter(signal, check_count("directions", directions), stopping)
    rest = signal.copy()
    modes: list[np.ndarray] = []
    # Mixing monotone channels can make extrema, but there is no oscillation to find in them.
    oscillates = Sifter(n, flat_step(signal), stopping).oscillates
    if any(map(oscillates, signal[:wanted])):
        while len(modes) < limit and (mode := sifter.first_mode(rest)) is not None:
            rest -= mode
            modes.append(mode[:wanted].copy())
    return Decomposition(np.array(modes).reshape(-1, wanted, n), rest[:wanted])


def memd(
    x: ArrayLike,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    directions: int = 64,
    s_number: int | None = None,
    envelope_ratio: float | None = None,
) -> Decomposition:
    """Multivariate EMD (Rehman and Mandic 2010). Arguments not listed are those of `emd`.

    Args:
        x: `(channels, samples)` with 2 to 64 channels in one unit. Stronger channels have more
            say in where the extrema lie.
        directions: projections whose envelopes are averaged; use at least twice the channels.
        envelope_ratio: Zhang et al. 2017 use 0.2.
    """
    signal = _as_channels(x, "memd", least=2)
    stopping = stopping_rule(siftings, s_number, envelope_ratio)
    return _joint_modes(signal, len(signal), max_imfs, directions, stopping)


def na_memd(
    x: ArrayLike,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    directions: int = 64,
    noise_channels: int = 4,
    noise: float = 1.0,
    seed: int = 0,
    s_number: int | None = None,
    envelope_ratio: float | None = None,
) -> Decomposition:
    """Noise-assisted MEMD (Rehman and Mandic 2011). Arguments not listed are those of `memd`.

    Channels of white noise are decomposed along with `x` and then dropped. They steer the modes
    into regular bands, and no noise is ever added to `x` itself.

    Args:
        x: `(samples,)`, or `(channels, samples)` with 1 to 64 channels in one unit.
        noise: the noise channels' SD, as a share of the mean SD of the channels of `x`.

    Example:
        >>> x = np.random.default_rng(0).standard_normal(2000)
        >>> semgnet.decompose.na_memd(x.reshape(2, -1), max_imfs=3).imfs.shape
        (3, 2, 1000)
    """
    signal = _as_channels(x, "na_memd", least=1)
    stopping = stopping_rule(siftings, s_number, envelope_ratio)
    channels = np.atleast_2d(signal)
    rng = np.random.default_rng(check_count("seed", seed, least=0))
    added = rng.standard_normal((check_count("noise_channels", noise_channels), channels.shape[1]))
    added *= check_positive("noise", noise, or_zero=True) * channels.std(axis=1).mean()
    joint = _joint_modes(
        np.vstack([channels, added]), len(channels), max_imfs, directions, stopping
    )
    return joint if signal.ndim == 2 else Decomposition(joint.imfs[:, 0], joint.residual[0])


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
