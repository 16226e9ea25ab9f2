"""Fatigue labels: from the ventilatory threshold, a given onset or a rating scale."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "METHODS",
    "LabelSettings",
    "Threshold",
    "find_onset",
    "find_threshold",
    "label_windows",
    "near_onset",
]
