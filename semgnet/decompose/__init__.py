"""The EMD family and the DWT, and measures of the modes they give."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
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
