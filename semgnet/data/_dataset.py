"""The torch Dataset and Lightning DataModule over feature maps."""

from typing import Any

import lightning
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.utils.data import BatchSampler, DataLoader, Dataset, WeightedRandomSampler

from semgnet._common.cache import Cache
from semgnet._common.parallel import worker_count
from semgnet._common.settings import compose
from semgnet.data._cohort import Cohort
from semgnet.data._examples import Examples
from semgnet.data._splits import PersonHoldOut, Split
from semgnet.errors import InputError, check_choice, warn_all
from semgnet.study._joining import Studies, read_studies
from semgnet.study._survey import StudyConfig, survey_study

VALIDATION_BATCH = 1024


class FatigueDataset(Dataset):
    """The examples that `semgnet.train` learns from: `dataset[i]` is `(map, label)`.

    A map is float32 `(planes, history, columns)`: the features of the last windows against the
    baseline, oldest row first. It has one plane, or one per muscle with `data={"channels":
    "joint"}`. The label is 1 for fatigued. Rest and dead channels are left out.

    Args:
        study: A study's folder, or a list of them.
        **settings: `filter`, `window`, `denoise`, `features`, `maps`, `labels`, `data`,
            `experiment`, `plugins`, `cache` and `workers`, as for `semgnet.train`.

    Attributes:
        subjects: `(examples,)`, the person behind each example. Split by these, never at random.
        columns: The name of each column of a map.

    Example:
        >>> dataset = semgnet.FatigueDataset("study", features={"names": ["rms", "mf"]})
        >>> feature_map, label = dataset[0]
        >>> tuple(feature_map.shape), dataset.columns
        ((1, 48, 2), ('rms', 'mf'))
    """

    subjects: NDArray[np.str_]
    columns: tuple[str, ...]

    def __init__(self, study: Studies, **settings: Any) -> None:
        cohort = _measure(study, settings)
        self._hold(
            cohort.examples(np.ones(len(cohort.windows), bool), trendless=False),
            cohort.pipeline.features.columns,
        )

    def __len__(self) -> int:
        return len(self._examples)

    def __getitem__(self, index: Any) -> tuple[Tensor, Tensor]:
        """A list of indices gives a whole batch in one step."""
        return self._maps[index].clone(), self._labels[index].clone()

    def _hold(self, examples: Examples, columns: Any) -> "FatigueDataset":
        self._examples, self.subjects, self.columns = examples, examples.person, tuple(columns)
        self._maps, self._labels = torch.from_numpy(examples.maps), torch.from_numpy(examples.truth)
        return self


class FatigueDataModule(lightning.LightningDataModule):
    """A study's `(map, label)` batches, split by person, for a LightningModule or a plain loop.

    A training epoch draws `epoch_size` examples, with both classes and all people equally likely.
    Validation and test give each example once. The maps are in memory, so no loader starts a
    process that could clash with a sweep's.

    Args:
        study: A study's folder; `settings` are those of `FatigueDataset`.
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
        study: Studies,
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
        examples = [
            cohort.examples(
                cohort.of_people(part), trendless=trendless_share > 0 and part is parts[0]
            )
            for part in parts
        ]
        self._hold(
            examples,
            cohort.pipeline.features.columns,
            batch_size,
            epoch_size,
            trendless_share,
            seed,
        )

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
        parts: list[Examples],
        columns: Any,
        batch_size: int,
        epoch_size: int,
        trendless_share: float,
        seed: int,
    ) -> "FatigueDataModule":
        super().__init__()
        self.train, self.validation, self.test = (
            object.__new__(FatigueDataset)._hold(part, columns) for part in parts
        )
        draws = WeightedRandomSampler(
            parts[0].weights(trendless_share).tolist(),
            epoch_size,
            generator=torch.Generator().manual_seed(seed),
        )
        self._batches = BatchSampler(draws, batch_size, drop_last=False)
        return self


def data_module(train: Examples, validation: Examples, *sampling: Any) -> FatigueDataModule:
    """The module of one fold, from its batch size, epoch size, trendless share and seed."""
    return object.__new__(FatigueDataModule)._hold(
        [train, validation, validation[:0]], (), *sampling
    )


def _in_order(dataset: FatigueDataset) -> DataLoader:
    batches = BatchSampler(range(len(dataset)), VALIDATION_BATCH, drop_last=False)
    return DataLoader(dataset, sampler=batches, batch_size=None)


def _measure(study: Studies, settings: dict[str, Any]) -> Cohort:
    known = ["experiment", *StudyConfig.__annotations__]
    for key in settings:
        check_choice("A setting of a dataset", key.partition(".")[0], known)
    values = compose("train", settings)[0]
    config = StudyConfig.read({key: values[key] for key in known[1:]})
    cache = Cache(config.cache)
    survey = survey_study(read_studies(study), config.labels, config.pipeline, cache)
    warn_all(survey.warnings)
    workers = worker_count(config.workers)
    return Cohort(survey, cache, controls=False, workers=workers)
