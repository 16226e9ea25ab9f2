"""Samples in, feature maps out. Training, files and live chunks all take this one causal path."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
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
