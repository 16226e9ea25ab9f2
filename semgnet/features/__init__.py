"""Numbers that describe one window of EMG."""

from semgnet.features._catalogue import feature_names, register_feature, window_features
from semgnet.features._entropy import (
    approximate_entropy,
    fuzzy_entropy,
    lempel_ziv,
    msesen,
    multiscale_entropy,
    sample_entropy,
)

__all__ = [
    "approximate_entropy",
    "feature_names",
    "fuzzy_entropy",
    "lempel_ziv",
    "msesen",
    "multiscale_entropy",
    "register_feature",
    "sample_entropy",
    "window_features",
]
