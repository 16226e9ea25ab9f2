"""MEMD and NA-MEMD: modes that mean the same time scale in every channel."""

import itertools
import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from semgnet._common.lanes import LANES, aligned_zeros
from semgnet.decompose._contract import (
    Decomposition,
    as_signal,
    check_count,
    check_positive,
    mode_limit,
)
from semgnet.decompose._kernels.extrema import PADDING
from semgnet.decompose._kernels.projections import (
    BATCH,
    KEPT_SIZE,
    TABLE_SIZE,
    TILE,
    subtract_mean_envelope,
)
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
        # Each sifting reads one of the two and writes the other.
        self._signals = aligned_zeros(2, count, n - n % LANES + PADDING)
        self._distances = np.zeros(n if stopping.envelope_ratio else 0)
        self._scratch = (
            aligned_zeros(groups, TILE, LANES),
            np.zeros(TILE if stopping.envelope_ratio else 0),
            aligned_zeros(n + PADDING),
            room_for_knots(n, BATCH),
            *np.empty((2, BATCH, 4), np.int64),
            aligned_zeros(TABLE_SIZE),
            aligned_zeros(BATCH, groups, KEPT_SIZE if n > TILE else 0),
            np.zeros((BATCH, groups, 2), np.int64),
        )

    def first_mode(self, signal: np.ndarray) -> np.ndarray | None:
        """None if no projection has envelopes. The next call overwrites the result."""
        siftings, s_number, envelope_ratio = self._stopping
        n = self._n
        current, sifted = self._signals
        current[:, :n] = signal
        streak, previous = 0, (0, 0)
        for done in range(siftings):
            used, extrema, crossings = self._sift(current, sifted)
            if not used:
                return current[:, :n] if done else None
            if s_number and done:
                counts = extrema, crossings
                streak, previous = extend_streak.py_func(streak, counts, previous, used), counts
                if streak >= s_number:
                    break
            if envelope_ratio:
                mean = current[:, :n] - sifted[:, :n]
                offset = np.sqrt(np.einsum("ci,ci->i", mean, mean))
                amplitude = self._distances / (2 * used)
                if np.mean(offset > envelope_ratio * amplitude) <= EXEMPT_SHARE:
                    break
            current, sifted = sifted, current
        return current[:, :n]

    def _sift(self, current: np.ndarray, sifted: np.ndarray) -> tuple[int, int, int]:
        self._distances.fill(0.0)
        return subtract_mean_envelope(
            current,
            self._n,
            self._directions,
            self._flat,
            self._stopping.s_number > 0,
            sifted,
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
    directions = check_count("directions", directions)
    # Mixing monotone channels can make extrema, but there is no oscillation to find in them.
    if not any(map(Sifter(n, flat_step(signal), stopping).oscillates, signal[:wanted])):
        return Decomposition(np.empty((0, wanted, n)), signal[:wanted].copy())
    sifter = _JointSifter(signal, directions, stopping)
    rest = signal.copy()
    # Room for the usual number only: with many long channels, the most possible would not fit.
    modes, found = np.empty((min(limit, n.bit_length()), wanted, n)), 0
    while found < limit and (mode := sifter.first_mode(rest)) is not None:
        rest -= mode
        if found == len(modes):
            modes.resize((found + 1, wanted, n), refcheck=False)
        modes[found] = mode[:wanted]
        found += 1
    modes.resize((found, wanted, n), refcheck=False)
    return Decomposition(modes, rest[:wanted])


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
