"""Fatigue labels: from the ventilatory threshold, a given onset or a rating scale."""

from semgnet.labels._methods import METHODS
from semgnet.labels._onset import LabelSettings, find_onset, label_windows, near_onset
from semgnet.labels._threshold import Threshold, find_threshold

__all__ = [
    "METHODS",
    "LabelSettings",
    "Threshold",
    "find_onset",
    "find_threshold",
    "label_windows",
    "near_onset",
]
