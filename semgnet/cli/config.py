"""From a resolved config to checked settings."""

from dataclasses import dataclass, field
from typing import Any

from semgnet.errors import InputError
from semgnet.evaluation.folds import CvSettings
from semgnet.features.baseline import MapSettings
from semgnet.features.extraction import DenoiseSettings, FeatureSettings
from semgnet.io.settings import build_settings
from semgnet.labels import LabelSettings
from semgnet.models.classifier import ModelSettings
from semgnet.models.network import NetworkSettings
from semgnet.models.registry import PartSettings
from semgnet.models.training import TrainerSettings
from semgnet.pipeline import PipelineSettings
from semgnet.preprocess.filters import FilterSettings
from semgnet.preprocess.windows import WindowSettings

# In these groups, any key but the ones named is an option of the chosen method.
_OWN_KEYS = {
    "denoise": ("method", "band"),
    "features": ("names", "method", "modes"),
    "backbone": ("name",),
    "head": ("name",),
}


@dataclass(frozen=True)
class DataSettings:
    """A study at `path`, or without one a simulated cohort of `people`."""

    path: str | None = None
    channels: str = "separate"
    rate_hz: float | None = None
    people: int = 8
    stage_s: float = 25.0
    seed: int = 0


@dataclass(frozen=True)
class RunConfig:
    """One run of train or evaluate; `conf/` explains the keys."""

    data: DataSettings
    filter: FilterSettings
    window: WindowSettings
    denoise: DenoiseSettings
    features: FeatureSettings
    maps: MapSettings
    labels: LabelSettings
    backbone: PartSettings
    head: PartSettings
    network: NetworkSettings
    trainer: TrainerSettings
    cv: CvSettings
    out: str
    seed: int = 0
    overwrite: bool = False
    refit: bool = False
    init: str | None = None
    model: str | None = None
    workers: int | None = None
    cache: str | None = None
    plugins: tuple[str, ...] = ()
    # Values that an experiment offers to groups which may or may not be chosen.
    constants: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**32:
            raise InputError(f"seed is {self.seed}; give a whole number from 0 to {2**32 - 1}.")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}; give at least 1, or null.")
        if self.init and self.model:
            raise InputError("Give model= to score a saved model or init= to fine-tune, not both.")

    @property
    def pipeline(self) -> PipelineSettings:
        """The settings between a recording and the model."""
        stages = (self.filter, self.window, self.denoise, self.features, self.maps)
        return PipelineSettings(*stages, self.data.rate_hz, self.data.channels)

    @property
    def classifier(self) -> ModelSettings:
        """The settings of the model."""
        return ModelSettings(self.backbone, self.head, self.network)


def read_config(values: dict[str, Any]) -> RunConfig:
    """Check every key and value of a resolved config."""
    nested = dict(values)
    for group, own in _OWN_KEYS.items():
        if isinstance(keys := values.get(group), dict):
            options = {key: value for key, value in keys.items() if key not in own}
            nested[group] = {key: keys[key] for key in own if key in keys} | {"options": options}
    return build_settings(RunConfig, nested)


def as_config(settings: dict[str, Any]) -> dict[str, Any]:
    """Groups of settings as a config spells them, with each method's options among its keys."""
    return {
        group: {k: v for k, v in keys.items() if k != "options"} | keys.get("options", {})
        for group, keys in settings.items()
        if isinstance(keys, dict)
    }
