"""The EMD family and the DWT, and measures of the modes they give."""

from semgnet.decompose._ceemdan import ceemdan, iceemdan
from semgnet.decompose._contract import Decomposition, OptimisedDecomposition
from semgnet.decompose._dwt import dwt
from semgnet.decompose._eemd import ceemd, eemd
from semgnet.decompose._emd import emd
from semgnet.decompose._hilbert import hilbert_modes, mean_instantaneous_frequency
from semgnet.decompose._lsmi import lsmi
from semgnet.decompose._measures import mode_alignment, mode_mixing, reconstruct
from semgnet.decompose._memd import memd, na_memd
from semgnet.decompose._methods import METHODS, decompose
from semgnet.decompose._oceemd import oceemd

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
