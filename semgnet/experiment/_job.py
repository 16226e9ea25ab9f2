"""A run's input and its result."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omegaconf import OmegaConf

from semgnet._common.parallel import Progress
from semgnet._common.settings import compose

if TYPE_CHECKING:
    import pandas as pd

    from semgnet.deploy import Model

FIXED_BY_THE_BENCHMARK = ("data", "labels", "cv")


@dataclass(frozen=True, eq=False)
class Run:
    """What `train`, `evaluate` or `benchmark` found.

    Attributes:
        metrics: The content of metrics.json: scores by person, controls and the `verdict`.
        predictions: A row per test window, as in predictions.csv. Times are seconds.
        model: The trained model, or the one that was scored. None after cross-validation.
        folder: Where the run was written, if anywhere.
    """

    metrics: dict[str, Any] = field(repr=False)
    predictions: "pd.DataFrame" = field(repr=False)
    model: "Model | None"
    folder: Path | None


@dataclass(frozen=True)
class Job:
    """A resolved config and the overrides that made it.

    Attributes:
        cores: Its share of the machine; None is all.
        stage: Given the name of each long step, it yields that step's progress function.
    """

    command: str
    values: dict[str, Any]
    overrides: list[str]
    cores: int | None = None
    in_sweep: bool = False
    stage: Callable[[str], AbstractContextManager[Progress | None]] = lambda name: nullcontext()

    @classmethod
    def of(cls, command: str, study: Any, out: Any, settings: dict[str, Any]) -> "Job":
        """From the arguments of `train` or `evaluate`."""
        place = {} if study is None else {"data.path": study}
        values, overrides = compose(command, {**place, **settings, "out": out})
        # Only the head refers to other keys. A user's path may hold anything, even "${".
        head = OmegaConf.create({key: values.get(key, {}) for key in ("head", "constants")}).head
        return cls(
            command, values | {"head": OmegaConf.to_container(head, resolve=True)}, overrides
        )


class AlreadyFinished(Exception):
    """A sweep's job finds its own result in its folder."""
