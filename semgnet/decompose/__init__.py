"""The EMD family and the DWT, and measures of the modes they give."""

from semgnet.decompose.adaptive import ceemdan, iceemdan
from semgnet.decompose.bands import mode_alignment, mode_mixing, reconstruct
from semgnet.decompose.dependence import lsmi
from semgnet.decompose.ensemble import ceemd, eemd
from semgnet.decompose.hilbert import hilbert_modes, mean_instantaneous_frequency
from semgnet.decompose.methods import METHODS, decompose
from semgnet.decompose.multivariate import memd, na_memd
from semgnet.decompose.optimised import oceemd
from semgnet.decompose.plain import emd
from semgnet.decompose.result import Decomposition, OptimisedDecomposition
from semgnet.decompose.wavelet import dwt

__all__ = [
    "METHODS",
    "Decomposition",
    "OptimisedDecomposition",
    "ceemd",
    "ceemdan",
    "decompose",
    "dwt",
    "eemd",
    "emd",
    "hilbert_modes",
    "iceemdan",
    "lsmi",
    "mean_instantaneous_frequency",
    "memd",
    "mode_alignment",
    "mode_mixing",
    "na_memd",
    "oceemd",
    "reconstruct",
]
