"""The EMD family and the DWT, and measures of the modes they give."""

from semgnet.decompose.hilbert import hilbert_modes, mean_instantaneous_frequency
from semgnet.decompose.methods import METHODS, decompose
from semgnet.decompose.plain import emd
from semgnet.decompose.result import Decomposition

__all__ = [
    "METHODS",
    "Decomposition",
    "decompose",
    "emd",
    "hilbert_modes",
    "mean_instantaneous_frequency",
]
