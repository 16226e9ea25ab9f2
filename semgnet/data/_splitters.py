"""Splits of people into training, validation and test. Nobody is in two parts of a split."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from sklearn.model_selection import BaseCrossValidator

from semgnet.data._split import Split
from semgnet.errors import InputError

_PARTS = 3


@dataclass(frozen=True)
class _PersonSplitter(BaseCrossValidator):
    seed: int = field(default=0, kw_only=True)
    __metadata_request__split: ClassVar[dict[str, bool]] = {"groups": True}

    def split(self, people: Any, seed: Any = None, groups: Any = None) -> Any:
        """`split(people, seed)` gives a list of Splits. Repeats and order do not matter.

        As scikit-learn's `cv=`, `split(X, y, groups)` gives the row numbers to fit on and to test.
        The validation people are then among the first, as an estimator sets its own aside.
        """
        if groups is None:
            if not isinstance(seed, Integral | None) or np.ndim(people) != 1:
                raise InputError("A split by person needs groups=, one subject per example.")
            return self._split(people, self.seed if seed is None else int(seed))
        names = np.asarray(groups).astype(str)
        tested = (np.isin(names, split.test) for split in self._split(names.tolist(), self.seed))
        return ((np.flatnonzero(~test), np.flatnonzero(test)) for test in tested)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """How many splits there are of the subjects in `groups`."""
        return len(list(self.split(X, [], groups)))

    def _split(self, people: Sequence[str], seed: int) -> list[Split]:
        raise NotImplementedError


@dataclass(frozen=True)
class LeaveOnePersonOut(_PersonSplitter):
    """Test each person once; `validation_share` of the others validate."""

    validation_share: float = 0.2

    def __post_init__(self) -> None:
        _check_share("validation_share", self.validation_share)

    def _split(self, people: Sequence[str], seed: int) -> list[Split]:
        order = _shuffled(people, seed, "Leaving one person out")
        size = _part_size(self.validation_share, len(order) - 1, leave=1)
        splits = []
        for fold, person in enumerate(sorted(order)):
            # The next people round a ring validate, so everybody does so equally often.
            place = order.index(person)
            others = order[place + 1 :] + order[:place]
            splits.append(_parts(fold, order, others[:size], [person]))
        return splits


@dataclass(frozen=True)
class PersonKFold(_PersonSplitter):
    """Deal people into `folds` groups: one tests, the next validates and the rest train."""

    folds: int = 10

    def __post_init__(self) -> None:
        if not isinstance(self.folds, Integral) or self.folds < _PARTS:
            raise InputError(
                f"cv.folds is {self.folds!r}; give a whole number of at least {_PARTS}, "
                "as training, validation and test each need a fold."
            )

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """The number of folds."""
        return self.folds

    def _split(self, people: Sequence[str], seed: int) -> list[Split]:
        order = _shuffled(people, seed, "Cross-validation by person")
        if len(order) < self.folds:
            raise InputError(
                f"{self.folds} folds need at least {self.folds} people, but the study has "
                f"{len(order)}. Use cv.folds={len(order)} or cv=loso, or add people."
            )
        groups = [order[first :: self.folds] for first in range(self.folds)]
        return [
            _parts(fold, order, groups[(fold + 1) % self.folds], test)
            for fold, test in enumerate(groups)
        ]


@dataclass(frozen=True)
class PersonHoldOut(_PersonSplitter):
    """Test `test_share` of the people once; `validation_share` of the others validate."""

    test_share: float = 0.2
    validation_share: float = 0.2

    def __post_init__(self) -> None:
        _check_share("test_share", self.test_share)
        _check_share("validation_share", self.validation_share)

    def _split(self, people: Sequence[str], seed: int) -> list[Split]:
        order = _shuffled(people, seed, "A hold-out split")
        tested = _part_size(self.test_share, len(order), leave=2)
        others = order[tested:]
        size = _part_size(self.validation_share, len(others), leave=1)
        return [_parts(0, order, others[:size], order[:tested])]


def _check_share(name: str, share: float) -> None:
    if not (isinstance(share, Real) and 0 < share < 1):
        raise InputError(f"cv.{name} is {share!r}; give a number between 0 and 1, such as 0.2.")


def _shuffled(people: Sequence[str], seed: int, purpose: str) -> list[str]:
    names = sorted(set(people))
    if len(names) < _PARTS:
        raise InputError(
            f"{purpose} needs at least {_PARTS} people, one each to train, validate and test, "
            f"but the study has {len(names)} ({', '.join(names) or 'none'}). "
            "Add people, or check the subject column of study.csv."
        )
    return [names[place] for place in np.random.default_rng(seed).permutation(len(names))]


def _part_size(share: float, count: int, leave: int) -> int:
    return min(max(1, round(share * count)), count - leave)


def _parts(fold: int, people: list[str], validation: list[str], test: list[str]) -> Split:
    train = set(people) - set(validation) - set(test)
    return Split(fold, tuple(sorted(train)), tuple(sorted(validation)), tuple(sorted(test)))
