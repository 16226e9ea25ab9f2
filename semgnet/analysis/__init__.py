"""Fatigue analysis without labels: trends, and comparisons of denoisers and decompositions."""

from semgnet.analysis._decomposition import decomposition
from semgnet.analysis._denoising import compare_denoisers, denoise
from semgnet.analysis._emg_thresholds import emg_thresholds
from semgnet.analysis._regression import Line, fit_line
from semgnet.analysis._result import Analysis, save_tables
from semgnet.analysis._windows import Windowing
from semgnet.analysis.fatigue._trend import trend
from semgnet.analysis.papers._liu2014 import liu2014
from semgnet.analysis.papers._zhang2017 import zhang2017
from semgnet.analysis.papers._zhao2020 import zhao2020
from semgnet.study._sources import Source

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
