"""Samples in, feature maps out. Training, files and live chunks all take this one causal path."""

from semgnet.pipeline._examples import (
    Scorer,
    as_examples,
    pool_muscles,
    score_maps,
    stack_examples,
    window_quality,
)
from semgnet.pipeline._mapping import Maps, MapStream, map_recording, with_logs, with_opening_rest
from semgnet.pipeline._measuring import FeatureStream, Measurements, measure_recording, try_options
from semgnet.pipeline._settings import PipelineSettings

__all__ = [
    "FeatureStream",
    "MapStream",
    "Maps",
    "Measurements",
    "PipelineSettings",
    "Scorer",
    "as_examples",
    "map_recording",
    "measure_recording",
    "pool_muscles",
    "score_maps",
    "stack_examples",
    "try_options",
    "window_quality",
    "with_logs",
    "with_opening_rest",
]
