"""Whether a slowing spectrum explains a study's labels, so that the guard may stay."""

from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from torch import Tensor

from semgnet.data import Examples
from semgnet.models._classifier import in_batches
from semgnet.models._guard import Guard

_EXAMPLES, _FOLDS = 3000, 3
_LEAST_ACCURACY = 0.6
# The balanced accuracy that resisting changes of load is worth.
_MOST_COST = 0.12


class GuardTrial(NamedTuple):
    """Balanced accuracies on the training people.

    Attributes:
        slowing: Of the guard alone.
        anything: Of a linear rule that may use every feature either way, on people left out.
    """

    slowing: float
    anything: float

    @property
    def explains(self) -> bool:
        """Whether slowing tells the labels nearly as well as anything does."""
        return self.slowing >= max(_LEAST_ACCURACY, self.anything - _MOST_COST)

    def __str__(self) -> str:
        return (
            f"on the training people slowing alone scores {self.slowing:.2f}, and a linear rule on "
            f"all features {self.anything:.2f}"
        )


def try_guard(
    guard: Guard, examples: Examples, averaging: Tensor, trendless_share: float
) -> GuardTrial:
    """Set a fitted guard against a rule without its limits. `averaging` condenses a map's rows."""
    drawn, weights = examples.draw(_EXAMPLES, trendless_share, 0)
    rows = (averaging.numpy() @ drawn.maps).reshape(len(drawn), -1).astype(np.float64)
    rows = ((rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-9)).clip(-6, 6)
    free, people = np.zeros(len(drawn), dtype=bool), len(set(drawn.person))
    everybody = np.arange(len(drawn))
    folds = [(everybody, everybody)]
    if people > 1:
        folds = list(GroupKFold(min(_FOLDS, people)).split(rows, groups=drawn.person))
    for fit, held in folds:
        if len(set(drawn.truth[fit])) == 2:
            rule = LogisticRegression(C=0.03, max_iter=1000)
            free[held] = rule.fit(rows[fit], drawn.truth[fit], weights[fit]).predict(rows[held])

    def accuracy(called: np.ndarray) -> float:
        classes = (~drawn.trendless & (drawn.truth == truth) for truth in (0, 1))
        right = called == drawn.truth
        return float(
            np.mean([np.average(right[x], weights=weights[x]) for x in classes if x.any()])
        )

    return GuardTrial(accuracy(in_batches(guard.alone, drawn.maps) >= 0), accuracy(free))
