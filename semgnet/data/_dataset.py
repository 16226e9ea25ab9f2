"""The torch Dataset and Lightning DataModule over feature maps."""

from collections.abc import Mapping, Sequence
from typing import Any

import lightning
import numpy as np
import pandas as pd
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.utils.data import BatchSampler, DataLoader, Dataset, WeightedRandomSampler

from semgnet._common.cache import Cache
from semgnet._common.parallel import worker_count
from semgnet._common.settings import compose
from semgnet.data._cohort import Cohort
from semgnet.data._examples import Examples
from semgnet.data._split import Split
from semgnet.data._splitters import PersonHoldOut
from semgnet.errors import InputError, check_choice, warn_all
from semgnet.study import Studies, StudyConfig, read_studies, survey_study

VALIDATION_BATCH = 1024


class FatigueDataset(Dataset):
    """The examples that `semgnet.train` learns from: `dataset[i]` is `(map, label)`.

    A map is float32 `(planes, history, columns)`: the features of the last windows against the
    baseline, oldest row first. It has one plane, or one per muscle with `data={"channels":
    "joint"}`. The label is 1 for fatigued. Rest and dead channels are left out.

    Args:
        study: A study's folder or a public set's name, or a list of them. `data="biceps-hold"`
            names a public set too.
        **settings: `filter`, `window`, `denoise`, `features`, `maps`, `labels`, `data`,
            `experiment`, `plugins`, `cache` and `workers`, as for `semgnet.train`.

    Attributes:
        subjects: `(examples,)`, the person behind each example.
        columns: The name of each column of a map.

    Example:
        >>> dataset = semgnet.FatigueDataset("study", features={"names": ["rms", "mf"]})
        >>> feature_map, label = dataset[0]
        >>> tuple(feature_map.shape), dataset.columns
        ((1, 48, 2), ('rms', 'mf'))
        >>> parts = dataset.split({"train": ["sim01", "sim02"], "test": ["sim03"]})
        >>> parts["test"].get_metadata()["subject"].unique().tolist()
        ['sim03']
    """

    subjects: NDArray[np.str_]
    columns: tuple[str, ...]

    def __init__(self, study: Studies | None = None, **settings: Any) -> None:
        cohort = _measure(study, settings)
        self._hold(*_contents(cohort, np.ones(len(cohort.windows), bool), detrended=False))

    def __len__(self) -> int:
        return len(self._examples)

    def __getitem__(self, index: Any) -> tuple[Tensor, Tensor]:
        """A list of indices gives a whole batch in one step."""
        return self._maps[index].clone(), self._labels[index].clone()

    def get_metadata(self) -> pd.DataFrame:
        """A row for each example, in their order.

        Its columns are `subject`, `recording`, the window's `start_s` and `end_s` on the file's
        clock, `muscle` (joint ones with ";" between), `label`, `detrended` (true for the copies
        that FatigueDataModule trains on), `simulated`, and the study's own further columns.
        """
        return self._metadata.copy()

    def split(
        self, by: Split | Mapping[str, Sequence[str]] | str = "subject"
    ) -> dict[str, "FatigueDataset"]:
        """Datasets by name, no two of which share a person.

        Args:
            by: "subject" gives a dataset for each person. A dict gives one for each list of
                people, and a Split gives "train", "validation" and "test".

        Raises:
            InputError: A person is in two parts, or has no examples here.
        """
        people = sorted(set(self.subjects.tolist()))
        if isinstance(by, Split):
            by = {"train": by.train, "validation": by.validation, "test": by.test}
        elif isinstance(by, str) and by == "subject":
            by = {person: [person] for person in people}
        elif not isinstance(by, Mapping):
            raise InputError(
                f"by is {by!r}; a dataset is split by person only, as one person's windows are "
                "nearly alike. Give 'subject', a Split, or a dict of lists of people."
            )
        parts = {name: [own] if isinstance(own, str) else list(own) for name, own in by.items()}
        homes: dict[str, str] = {}
        for name, part in parts.items():
            for person in part:
                check_choice(f"A person in {name!r}", person, people)
                if homes.setdefault(person, name) != name:
                    raise InputError(
                        f"{person} is in both {homes[person]!r} and {name!r}; name each once."
                    )
        return {name: self._part(np.isin(self.subjects, part)) for name, part in parts.items()}

    def _part(self, chosen: NDArray[np.bool_]) -> "FatigueDataset":
        metadata = self._metadata[chosen].reset_index(drop=True)
        return _dataset(self._examples[chosen], self.columns, metadata)

    def _hold(self, examples: Examples, columns: tuple[str, ...], metadata: pd.DataFrame) -> None:
        self._examples, self._metadata = examples, metadata
        self.subjects, self.columns = examples.person, columns
        self._maps, self._labels = torch.from_numpy(examples.maps), torch.from_numpy(examples.truth)


def _dataset(
    examples: Examples, columns: tuple[str, ...], metadata: pd.DataFrame
) -> FatigueDataset:
    dataset = object.__new__(FatigueDataset)
    dataset._hold(examples, columns, metadata)
    return dataset


def _contents(
    cohort: Cohort, chosen: NDArray[np.bool_], *, detrended: bool
) -> tuple[Examples, tuple[str, ...], pd.DataFrame]:
    return (
        cohort.examples(chosen, trendless=detrended),
        tuple(cohort.pipeline.features.columns),
        cohort.metadata(chosen, trendless=detrended),
    )


class FatigueDataModule(lightning.LightningDataModule):
    """A study's `(map, label)` batches, split by person, for a LightningModule or a plain loop.

    A training epoch draws `epoch_size` examples, with both classes and all people equally likely.
    Validation and test give each example once. The maps are in memory, so no loader starts a
    process that could clash with a sweep's.

    Args:
        study: As for `FatigueDataset`; likewise `settings`.
        split: Who trains, validates and tests. By default as in `semgnet.train` with this `seed`.
        trendless_share: The weight, in the not-fatigued class, of copies of the training
            recordings without their trend. They keep a model from counting windows.

    Attributes:
        train: A FatigueDataset; likewise `validation` and `test`.

    Example:
        >>> data = semgnet.FatigueDataModule("study", features="wang2020", batch_size=32)
        >>> maps, labels = next(iter(data.train_dataloader()))
        >>> tuple(maps.shape)
        (32, 1, 48, 5)
    """

    def __init__(
        self,
        study: Studies | None = None,
        *,
        split: Split | None = None,
        batch_size: int = 128,
        epoch_size: int = 2048,
        trendless_share: float = 0.2,
        seed: int = 0,
        **settings: Any,
    ) -> None:
        cohort = _measure(study, settings)
        self.split = split or PersonHoldOut().split(cohort.windows["subject"].tolist(), seed)[0]
        parts = (self.split.train, self.split.validation, self.split.test)
        people = [person for part in parts for person in part]
        if (
            len(set(people)) < len(people)
            or not all(parts)
            or set(people) - set(cohort.windows["subject"])
        ):
            raise InputError(f"{self.split}: name people of the study in every part, each once.")
        datasets = [
            _dataset(*_contents(cohort, cohort.of_people(part), detrended=detrended))
            for part, detrended in zip(parts, (trendless_share > 0, False, False), strict=True)
        ]
        self._hold(datasets, batch_size, epoch_size, trendless_share, seed)

    def train_dataloader(self) -> DataLoader:
        """Balanced draws from the training people."""
        return DataLoader(self.train, sampler=self._batches, batch_size=None)

    def val_dataloader(self) -> DataLoader:
        """The validation people's examples, in order."""
        return _in_order(self.validation)

    def test_dataloader(self) -> DataLoader:
        """The test people's examples, in order."""
        return _in_order(self.test)

    def _hold(
        self,
        parts: list[FatigueDataset],
        batch_size: int,
        epoch_size: int,
        trendless_share: float,
        seed: int,
    ) -> "FatigueDataModule":
        super().__init__()
        self.train, self.validation, self.test = parts
        draws = WeightedRandomSampler(
            self.train._examples.weights(trendless_share).tolist(),
            epoch_size,
            generator=torch.Generator().manual_seed(seed),
        )
        self._batches = BatchSampler(draws, batch_size, drop_last=False)
        return self


def data_module(train: Examples, validation: Examples, *sampling: Any) -> FatigueDataModule:
    """The module of one fold, from its batch size, epoch size, trendless share and seed."""
    parts = [_dataset(part, (), pd.DataFrame()) for part in (train, validation, validation[:0])]
    return object.__new__(FatigueDataModule)._hold(parts, *sampling)


def _in_order(dataset: FatigueDataset) -> DataLoader:
    batches = BatchSampler(range(len(dataset)), VALIDATION_BATCH, drop_last=False)
    return DataLoader(dataset, sampler=batches, batch_size=None)


def _measure(study: Studies | None, settings: dict[str, Any]) -> Cohort:
    known = ["experiment", *StudyConfig.__annotations__]
    for key in settings:
        check_choice("A setting of a dataset", key.partition(".")[0], known)
    values = compose("train", settings | ({} if study is None else {"data.path": study}))[0]
    config = StudyConfig.read({key: values[key] for key in known[1:]})
    if (places := config.data.places) is None:
        raise InputError("Give a study's folder, or name a public set, as in data='biceps-hold'.")
    cache = Cache(config.cache)
    survey = survey_study(read_studies(places, config.cache), config.labels, config.pipeline, cache)
    warn_all(survey.warnings)
    workers = worker_count(config.workers)
    return Cohort(survey, cache, controls=False, workers=workers)
