"""The checked settings of one run."""

from dataclasses import dataclass, field
from typing import Any

from semgnet._common.registry import PartSettings
from semgnet.errors import InputError
from semgnet.models import CvSettings, ModelSettings, NetworkSettings, TrainerSettings
from semgnet.study import StudyConfig


@dataclass(frozen=True)
class RunConfig(StudyConfig):
    """One run of train or evaluate; `conf/` explains the keys."""

    backbone: PartSettings
    head: PartSettings
    network: NetworkSettings
    trainer: TrainerSettings
    cv: CvSettings
    out: str | None
    seed: int = 0
    overwrite: bool = False
    refit: bool = False
    init: str | None = None
    model: str | None = None
    # Values that an experiment offers to groups which may or may not be chosen.
    constants: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**32:
            raise InputError(f"seed is {self.seed}; give a whole number from 0 to {2**32 - 1}.")
        super().__post_init__()
        if self.init and self.model:
            raise InputError("Give model= to score a saved model or init= to fine-tune, not both.")

    @property
    def classifier(self) -> ModelSettings:
        """The settings of the model."""
        return ModelSettings(self.backbone, self.head, self.network)
