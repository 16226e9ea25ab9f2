"""The people and the windows of each fold."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from semgnet import data
from semgnet.data import Split
from semgnet.errors import InputError
from semgnet.io import Study
from semgnet.models import CvSettings
from semgnet.study import STUDY_COLUMN


@dataclass(frozen=True)
class Fold:
    """A Split as masks `(windows,)` over a cohort's table."""

    split: Split
    train: NDArray[np.bool_]
    validation: NDArray[np.bool_]
    test: NDArray[np.bool_]


def split_study(cv: CvSettings, study: Study, seed: int) -> list[Split]:
    """The people in each part of each fold."""
    if cv.name != "studies":
        return split_people(cv, sorted({row.subject for row in study.rows}), seed)
    return [
        replace(final_split(cv, list(split.train), seed, fold), test=split.test)
        for fold, split in enumerate(leave_each_out(cv, study))
    ]


def split_people(cv: CvSettings, people: list[str], seed: int) -> list[Split]:
    """The same for the splits that need only names. In the leaky one, everybody is in all parts."""
    if cv.leaky:
        everybody = tuple(people)
        count = data.PersonKFold(cv.folds).folds
        return [Split(fold, everybody, everybody, everybody) for fold in range(count)]
    if cv.name == "loso":
        return data.LeaveOnePersonOut(cv.validation_share).split(people, seed)
    if cv.name == "kfold":
        return data.PersonKFold(cv.folds).split(people, seed)
    return data.PersonHoldOut(cv.test_share, cv.validation_share).split(people, seed)


def leave_each_out(cv: CvSettings, study: Study) -> list[Split]:
    """Each person, or for cv=studies each study, against all others and without validation."""
    people = sorted({row.subject for row in study.rows})
    groups = _people_by_study(study) if cv.name == "studies" else [(one,) for one in people]
    return [Split(0, tuple(p for p in people if p not in own), (), own) for own in groups]


def _people_by_study(study: Study) -> list[tuple[str, ...]]:
    homes: dict[str, str] = {}
    for row in study.rows:
        if (name := row.metadata.get(STUDY_COLUMN)) is None:
            raise InputError("cv=studies leaves one study out at a time; give two or more.")
        if homes.setdefault(row.subject, name) != name:
            raise InputError(
                f"{row.subject} is in both {homes[row.subject]} and {name}, so neither study can "
                "be left out. Rename the subject if these are two people, or use cv=loso."
            )
    names = dict.fromkeys(homes.values())
    return [tuple(sorted(p for p, home in homes.items() if home == name)) for name in names]


def final_split(cv: CvSettings, people: list[str], seed: int, fold: int) -> Split:
    """A split without test people, for a model that learns from everybody."""
    split = data.PersonHoldOut(cv.validation_share).split(people, seed)[0]
    train = tuple(sorted(split.train + split.validation))
    return replace(split, fold=fold, train=train, validation=split.test, test=())


def fold_of_people(split: Split, windows: pd.DataFrame) -> Fold:
    """Each window goes where its person goes."""
    parts = (split.train, split.validation, split.test)
    return Fold(split, *(windows["subject"].isin(part).to_numpy() for part in parts))


def make_folds(cv: CvSettings, splits: list[Split], windows: pd.DataFrame, seed: int) -> list[Fold]:
    """Masks for `splits`. The leaky split deals windows out at random, whoever they belong to."""
    if not cv.leaky:
        return [fold_of_people(split, windows) for split in splits]
    dealt = np.random.default_rng(seed).permutation(len(windows)) % len(splits)
    places = [(dealt - split.fold) % len(splits) for split in splits]
    return [Fold(s, p > 1, p == 1, p == 0) for s, p in zip(splits, places, strict=True)]
