"""Fatigue analysis without labels: trends, and comparisons of denoisers and decompositions."""

from semgnet.analysis.denoising import compare_denoisers, denoise
from semgnet.analysis.liu import liu2014
from semgnet.analysis.modes import decomposition
from semgnet.analysis.regression import Line, fit_line
from semgnet.analysis.result import Analysis
from semgnet.analysis.saving import save_tables
from semgnet.analysis.sources import Source
from semgnet.analysis.trends import trend
from semgnet.analysis.windows import Windowing
from semgnet.analysis.zhang import zhang2017
from semgnet.analysis.zhao import zhao2020

__all__ = [
    "Analysis",
    "Line",
    "Source",
    "Windowing",
    "compare_denoisers",
    "decomposition",
    "denoise",
    "fit_line",
    "liu2014",
    "save_tables",
    "trend",
    "zhang2017",
    "zhao2020",
]
