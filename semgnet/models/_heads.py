"""Heads turn a backbone's vector into a score that is positive for fatigue."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn.model_selection import GroupKFold
from sklearn.svm import SVC
from torch import Tensor, nn

from semgnet._common.registry import Classes
from semgnet.errors import InputError
from semgnet.recording import FloatArray
from semgnet.swarm import pso


@dataclass(frozen=True)
class Embedded:
    """Vectors `(examples, width)` with their 0/1 `truth`, `person`, and balancing `weights`."""

    vectors: FloatArray
    truth: NDArray[np.int64]
    person: NDArray[np.str_]
    weights: FloatArray


class Head(nn.Module):
    """The interface of a head. A subclass takes keyword-only options.

    It keeps what it learns in buffers, which may change their shape in `fit`, and scores with torch
    operations. Calibration, saving and ONNX export then come for free.
    """

    uses_dense_layers = False

    def fit(self, train: Embedded, seed: int) -> None:
        """Learn from `train`, forgetting any earlier fit."""
        raise NotImplementedError

    def refit(self, train: Embedded, seed: int) -> None:
        """Learn again from more people, after calibration: keep what sets the scores' scale."""
        self.fit(train, seed)

    def forward(self, vectors: Tensor, dense_score: Tensor) -> Tensor:
        """Scores `(batch,)` from `vectors` `(batch, width)` and the network's own log odds."""
        raise NotImplementedError


class SoftmaxHead(Head):
    """The dense layers that were trained with the backbone."""

    uses_dense_layers = True

    def fit(self, train: Embedded, seed: int) -> None:
        """The network's training has already fitted these layers."""

    def forward(self, vectors: Tensor, dense_score: Tensor) -> Tensor:
        return dense_score


class SvmHead(Head):
    """An RBF support vector machine. `gamma` is in units of 1 / the vectors' total variance."""

    support: Tensor
    dual: Tensor
    intercept: Tensor
    kernel_gamma: Tensor

    def __init__(self, *, c: float = 0.3, gamma: float = 1.0) -> None:
        super().__init__()
        if not (c > 0 and gamma > 0):
            raise ValueError("c and gamma must be above 0.")
        self.c, self.gamma = c, gamma
        # Double precision: the dual sum cancels, and single precision would differ by runtime.
        for name in ("support", "dual", "intercept", "kernel_gamma"):
            self.register_buffer(name, torch.zeros(0, dtype=torch.float64))

    def fit(self, train: Embedded, seed: int) -> None:
        self._fit_with(train, self.c, self.gamma)

    def forward(self, vectors: Tensor, dense_score: Tensor) -> Tensor:
        x, support = vectors.double(), self.support
        distances = (x * x).sum(1, keepdim=True) - 2 * x @ support.T + (support * support).sum(1)
        return (torch.exp(-self.kernel_gamma * distances) @ self.dual + self.intercept)[:, 0]

    def _fit_with(self, train: Embedded, c: float, gamma: float) -> None:
        gamma /= _total_variance(train.vectors)
        svm = SVC(C=c, gamma=gamma).fit(train.vectors, train.truth, sample_weight=train.weights)
        self.support = torch.tensor(svm.support_vectors_)
        self.dual = torch.tensor(svm.dual_coef_.T.copy())
        self.intercept = torch.tensor(svm.intercept_)
        self.kernel_gamma = torch.tensor([gamma], dtype=torch.float64)


class PsoSvmHead(SvmHead):
    """The SVM with C and gamma found by particle swarm, scored on folds of the training people.

    The swarm moves in log10 of each, within `log_c` and `log_gamma`, and scores at most
    `search_examples` examples. `chosen` holds the C and gamma that it found.
    """

    chosen: Tensor

    def __init__(
        self,
        *,
        particles: int = 8,
        iterations: int = 6,
        folds: int = 3,
        log_c: tuple[float, float] = (-2.0, 2.0),
        log_gamma: tuple[float, float] = (-2.5, 1.0),
        search_examples: int = 1200,
    ) -> None:
        super().__init__()
        self.bounds = np.array([log_c, log_gamma], dtype=float)
        if min(particles, iterations, folds - 1, search_examples // 10) < 1:
            raise ValueError("it needs a particle, an iteration, 2 folds and 10 examples.")
        if self.bounds.shape != (2, 2) or (np.diff(self.bounds) <= 0).any():
            raise ValueError("log_c and log_gamma are each [lowest,highest].")
        self.particles, self.iterations, self.folds = particles, iterations, folds
        self.search_examples = search_examples
        self.register_buffer("chosen", torch.zeros(2, dtype=torch.float64))

    def fit(self, train: Embedded, seed: int) -> None:
        best = pso(
            self._inner_error(train, seed),
            self.bounds,
            particles=self.particles,
            iterations=self.iterations,
            seed=seed,
        )
        self.chosen = torch.tensor(10**best.position)
        self.refit(train, seed)

    def refit(self, train: Embedded, seed: int) -> None:
        self._fit_with(train, *self.chosen.tolist())

    def _inner_error(self, train: Embedded, seed: int) -> Callable[[FloatArray], float]:
        picked = np.random.default_rng(seed).permutation(len(train.truth))[: self.search_examples]
        x, truth, person = train.vectors[picked], train.truth[picked], train.person[picked]
        # Heavier weights make a value of C mean the same here as on all the examples.
        weights = train.weights[picked] * len(train.truth) / len(picked)
        distances = cdist(x, x, "sqeuclidean") / _total_variance(train.vectors)
        count = min(self.folds, len(set(person)))
        splits = GroupKFold(count).split(x, groups=person) if count > 1 else []
        folds = [
            (fit, held, distances[np.ix_(fit, fit)], distances[np.ix_(held, fit)])
            for fit, held in splits
            if len(set(truth[fit])) == 2
        ]
        if not folds:
            raise InputError(
                "head=pso_svm tunes on folds of people, so it needs at least 2 training people "
                "with windows of both classes. Add people, or use head=svm."
            )

        def error(position: FloatArray) -> float:
            c, gamma = 10**position
            wrong = 0.0
            for fit, held, within, across in folds:
                svm = SVC(C=c, kernel="precomputed")
                svm.fit(np.exp(-gamma * within), truth[fit], sample_weight=weights[fit])
                wrong += weights[held] @ (svm.predict(np.exp(-gamma * across)) != truth[held])
            return wrong

        return error


def _total_variance(vectors: FloatArray) -> float:
    return float(vectors.var(axis=0).sum()) or 1.0


HEADS: Classes[Head] = Classes(
    "head", {"softmax": SoftmaxHead, "svm": SvmHead, "pso_svm": PsoSvmHead}
)


def register_head(name: str, head: Callable[..., Head]) -> None:
    """Make a Head subclass available as `head.name=NAME`."""
    HEADS.register(name, head, head)
