"""The settings that turn a study into labelled maps, for a dataset and for a run alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from semgnet._common.registry import import_plugins
from semgnet._common.settings import build_settings, nest_options
from semgnet.errors import InputError
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.features._maps import MapSettings
from semgnet.labels import LabelSettings
from semgnet.pipeline import PipelineSettings
from semgnet.preprocess._filters import FilterSettings
from semgnet.preprocess._windows import WindowSettings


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
class StudyConfig:
    """`conf/` explains the keys."""

    data: DataSettings
    filter: FilterSettings
    window: WindowSettings
    denoise: DenoiseSettings
    features: FeatureSettings
    maps: MapSettings
    labels: LabelSettings
    workers: int | None
    cache: str | None
    plugins: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}; give at least 1, or null.")

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        """Import the plugins of a resolved config, then check its every key and value."""
        plugins = values.get("plugins")
        import_plugins(map(str, plugins) if isinstance(plugins, list) else ())
        return build_settings(cls, nest_options(values))

    @property
    def pipeline(self) -> PipelineSettings:
        """The settings between a recording and the model."""
        stages = (self.filter, self.window, self.denoise, self.features, self.maps)
        return PipelineSettings(*stages, self.data.rate_hz, self.data.channels)
