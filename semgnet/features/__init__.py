"""Numbers that describe one window of EMG."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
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
