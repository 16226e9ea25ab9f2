"""Noise trials: seeded one by one, run on threads, and summed in a fixed order."""

import itertools
import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from semgnet.decompose._contract import check_count
from semgnet.decompose._kernels.sifting import FLAT, Sifter, Stopping, flat_step

# How many samples may wait for an earlier job before the thread that made them waits too.
_MOST_WAITING = 2**21
# Short trials are sifted several to a job: threads lose time at the GIL between any two jobs.
_JOB_SAMPLES = 2**14
_MOST_PAIRS_IN_A_JOB = 5

# A job is one trial or a few. It yields (first row, rows to add there), and every job of a sum
# must yield the same first rows.
Job = Callable[[int, Sifter], Iterable[tuple[int, np.ndarray]]]


@dataclass(frozen=True)
class TrialSettings:
    """What the noise-assisted methods have in common."""

    stopping: Stopping
    trials: int
    seed: int
    workers: int

    def __post_init__(self) -> None:
        check_count("trials", self.trials)
        check_count("seed", self.seed, least=0)
        check_count("workers", self.workers)

    @property
    def pairs(self) -> int:
        """Half the trials, rounded up."""
        return (self.trials + 1) // 2

    def pairs_by_job(self, n: int) -> list[range]:
        """The pairs that each job sifts, for signals of `n` samples and any number of workers."""
        pairs, size = range(self.pairs), min(max(1, _JOB_SAMPLES // n), _MOST_PAIRS_IN_A_JOB)
        return [pairs[first : first + size] for first in pairs[::size]]


class _OrderedSum:
    """Adds rows in job order whenever they arrive, since rounding depends on the order."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.total = np.zeros(shape)
        self.rows_used = 0
        self.abandoned = False
        self._due: dict[int, int] = defaultdict(int)
        self._waiting: dict[tuple[int, int], np.ndarray] = {}
        self._changed = threading.Condition()

    def add(self, job: int, first: int, rows: np.ndarray) -> None:
        def may_enter() -> bool:
            held = rows.size + sum(part.size for part in self._waiting.values())
            return self._due[first] == job or held <= _MOST_WAITING or self.abandoned

        with self._changed:
            self._changed.wait_for(may_enter)
            self._waiting[first, job] = rows
            while (part := self._waiting.pop((first, self._due[first]), None)) is not None:
                self._due[first] += 1
                if len(part):
                    self.total[first : first + len(part)] += part
                    self.rows_used = max(self.rows_used, first + len(part))
            self._changed.notify_all()

    def abandon(self) -> None:
        with self._changed:
            self.abandoned = True
            self._changed.notify_all()


class Ensemble:
    """The trials of one channel. Their sum does not depend on the number of workers."""

    def __init__(self, signal: np.ndarray, channel: int, settings: TrialSettings) -> None:
        self.n = signal.size
        self._settings = settings
        self._channel = channel
        flat, workers = flat_step(signal), min(settings.workers, settings.trials)
        self._sifters = [Sifter(self.n, flat, settings.stopping) for _ in range(workers)]

    def oscillates(self, x: np.ndarray) -> bool:
        return self._sifters[0].oscillates(x)

    def white_noise(self, draw: int, rows: int = 1) -> np.ndarray:
        """Unit Gaussian noise `(rows, n)`, its own for each seed, channel, draw and row."""
        stream = np.random.SeedSequence(self._settings.seed, spawn_key=(self._channel, draw))
        return np.random.Generator(np.random.SFC64(stream)).standard_normal((rows, self.n))

    def sum(self, job: Job, jobs: int, rows: int) -> np.ndarray:
        """The sum of what the jobs yield, `(rows, n)` less the last rows that none reached."""
        ordered = _OrderedSum((rows, self.n))
        tickets = itertools.count()

        def work(sifter: Sifter) -> None:
            try:
                while (index := next(tickets)) < jobs and not ordered.abandoned:
                    for first, part in job(index, sifter):
                        ordered.add(index, first, part)
                        del part  # or it would outlive the making of the next
            except BaseException:
                ordered.abandon()  # or the other threads would wait for this job for ever
                raise

        with ThreadPoolExecutor(len(self._sifters)) as pool:
            others = [pool.submit(work, sifter) for sifter in self._sifters[1:]]
            work(self._sifters[0])
            for other in others:
                other.result()
        ordered.total.resize((ordered.rows_used, self.n), refcheck=False)
        return ordered.total


# Above this many samples over all draws, noise is sifted anew at each level instead of being
# kept, so that memory does not grow with the number of trials.
_MOST_KEPT = 2**23


class NoiseModes:
    """Serves each draw's modes in rising order. Threads may ask for different draws at once."""

    def __init__(self, ensemble: Ensemble, draws: int) -> None:
        self._ensemble = ensemble
        self.fit_in_memory = ensemble.n * draws <= _MOST_KEPT
        # For each draw: how many modes were taken, the last of them, and what is left.
        self._kept: dict[int, tuple[int, np.ndarray, np.ndarray]] = {}

    def mode(self, draw: int, level: int, sifter: Sifter) -> np.ndarray:
        """Mode `level` (1 is the fastest, 0 the noise itself) of a draw; zeros past its last."""
        if draw in self._kept:
            taken, mode, rest = self._kept[draw]
        else:
            mode = self._ensemble.white_noise(draw)[0]
            taken, rest = 0, mode.copy()
        for _ in range(taken, level):
            # Unit noise has its own level step, whatever the signal's unit is.
            found = sifter.take_modes(rest, 1, flat=FLAT)
            mode = found[0] if len(found) else np.zeros_like(rest)
        if self.fit_in_memory:
            self._kept[draw] = level, mode, rest
        return mode


def unit_gain(mode: np.ndarray) -> float:
    """The factor that gives `mode` an RMS of 1; 0 for a mode of zeros."""
    energy = np.einsum("i,i", mode, mode)
    return math.sqrt(mode.size / energy) if energy else 0.0
