"""OCEEMD: CEEMD with the noise of each level tuned to make the mode independent of the rest."""

import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from semgnet.decompose._contract import (
    OptimisedDecomposition,
    as_signal,
    check_count,
    check_positive,
    each_channel,
    mode_limit,
)
from semgnet.decompose._kernels.sifting import Sifter, stopping_rule
from semgnet.decompose._lsmi import lsmi
from semgnet.decompose._trials import Ensemble, NoiseModes, TrialSettings, unit_gain
from semgnet.errors import DataWarning, InputError
from semgnet.swarm import cqpso

# The swarm stops once its particles agree on the noise level to this share of its range.
_TOLERANCE = 0.01
_WORRYING_LOSS = 0.25  # of the variance


class _Search(NamedTuple):
    bounds: tuple[float, float]
    particles: int
    iterations: int
    jobs: list[range]
    seed: int


class _Candidate(NamedTuple):
    mode: np.ndarray
    noise_level: float
    lsmi: float


def _noise_bounds(noise: float | Sequence[float]) -> tuple[float, float]:
    levels = [check_positive("noise", level, or_zero=True) for level in np.ravel(noise).tolist()]
    if len(levels) not in (1, 2) or levels[0] > levels[-1]:
        raise InputError(f"noise is {noise!r}; give one level, or a (lowest, highest) pair.")
    return levels[0], levels[-1]


def _best_candidate(
    signal: np.ndarray, ensemble: Ensemble, noises: NoiseModes, noise_mode: int, search: _Search
) -> _Candidate:
    """The CEEMD first mode of `signal` at the noise level that leaves it least dependent."""
    sd = signal.std()
    trials = 2 * sum(map(len, search.jobs))
    best: list[_Candidate] = []
    shared: dict[int, np.ndarray] = {}  # each job's noise, which is the same for every particle

    def unit_noises(job: int, sifter: Sifter) -> np.ndarray:
        if job in shared:
            return shared[job]
        modes = (noises.mode(draw, noise_mode, sifter) for draw in search.jobs[job])
        scaled = np.array([mode * unit_gain(mode) for mode in modes])
        if noises.fit_in_memory:
            shared[job] = scaled
        return scaled

    def dependence(position: np.ndarray) -> float:
        noise_level = float(position[0])

        def some_pairs(job: int, sifter: Sifter) -> Iterator[tuple[int, np.ndarray]]:
            yield 0, sifter.paired_modes(signal, unit_noises(job, sifter), noise_level * sd)

        mode = ensemble.sum(some_pairs, len(search.jobs), 1)[0] / trials
        candidate = _Candidate(mode, noise_level, lsmi(mode, signal - mode))
        if not best or candidate.lsmi < best[0].lsmi:
            best[:] = [candidate]
        return candidate.lsmi

    low, high = search.bounds
    if low == high:
        dependence(np.array([low]))
    else:
        cqpso(
            dependence,
            [search.bounds],
            particles=search.particles,
            iterations=search.iterations,
            seed=search.seed,
            tolerance=_TOLERANCE,
        )
    return best[0]


def oceemd(
    x: ArrayLike,
    *,
    max_imfs: int | None = None,
    siftings: int | None = None,
    trials: int = 40,
    noise: float | Sequence[float] = (0.05, 0.4),
    seed: int = 0,
    workers: int = 1,
    particles: int = 5,
    iterations: int = 4,
    threshold: float = 0.1,
    retries: int = 2,
    white_noise: bool = False,
    s_number: int | None = None,
    envelope_ratio: float | None = None,
) -> OptimisedDecomposition:
    """Optimised CEEMD (Zhao et al. 2020, doi:10.3389/fnbot.2020.566172), channel by channel.

    At each level a swarm picks the noise that minimises the LSMI between the CEEMD first mode
    and the rest. `imfs.sum(axis=0) + rejected + residual` is the input. Arguments not listed are
    those of `ceemd`.

    Args:
        noise: the range to search, as shares of the current signal's SD, or one fixed level.
        particles: the swarm's size.
        iterations: its most moves. A search costs up to `particles * (iterations + 1)` ensembles.
        threshold: a candidate with a higher LSMI goes to `rejected`, and the level is retried.
        retries: the most candidates rejected in a row; the next is kept whatever its LSMI. With
            0, nothing is ever rejected.
        white_noise: add white noise at every level, as the paper reads, instead of the noise's
            mode of that level. On oversampled signals such as sEMG it extracts little but noise.
    """
    signal = as_signal(x)
    n = signal.shape[-1]
    settings = TrialSettings(
        stopping_rule(siftings, s_number, envelope_ratio), trials, seed, workers
    )
    search = _Search(
        _noise_bounds(noise),
        check_count("particles", particles),
        check_count("iterations", iterations, least=0),
        settings.pairs_by_job(n),
        seed,
    )
    threshold = check_positive("threshold", threshold, or_zero=True)
    retries = check_count("retries", retries, least=0)
    limit = mode_limit(max_imfs, n)

    def one_channel(channel: np.ndarray, index: int) -> OptimisedDecomposition:
        ensemble = Ensemble(channel, index, settings)
        noises = NoiseModes(ensemble, settings.pairs)
        kept: list[_Candidate] = []
        rest, rejected = channel.copy(), np.zeros(n)
        stage = failures = 0
        while len(kept) < limit and ensemble.oscillates(rest):
            stage += 1
            noise_mode = 0 if white_noise or stage == 1 else stage
            candidate = _best_candidate(rest, ensemble, noises, noise_mode, search)
            if candidate.lsmi <= threshold or failures == retries:
                kept.append(candidate)
                rest -= candidate.mode
                failures = 0
            else:
                # Eq. 24. A weight above 1 would put back more, inverted, than was taken.
                removed = (1 + min(candidate.lsmi, 1.0)) * candidate.mode
                rest -= removed
                rejected += removed
                failures += 1
        if rejected.var() > _WORRYING_LOSS * channel.var():
            warnings.warn(
                f"OCEEMD rejected over {_WORRYING_LOSS:.0%} of a signal's variance, which its "
                "modes now lack. Raise threshold, or set retries=0 to keep every mode.",
                DataWarning,
                stacklevel=1,
            )
        return OptimisedDecomposition(
            np.array([candidate.mode for candidate in kept]).reshape(-1, n),
            rest,
            rejected,
            np.array([candidate.noise_level for candidate in kept]),
            np.array([candidate.lsmi for candidate in kept]),
        )

    return each_channel(signal, one_channel)
