"""Fatigue analysis without labels: trends, and comparisons of denoisers and decompositions."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Analysis",
    "Line",
    "Source",
    "Windowing",
    "compare_denoisers",
    "decomposition",
    "denoise",
    "emg_thresholds",
    "fit_line",
    "liu2014",
    "save_tables",
    "trend",
    "zhang2017",
    "zhao2020",
]
