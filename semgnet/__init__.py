"""Muscle fatigue from surface EMG. Names load on first use, so importing the package is quick."""

import lazy_loader

__version__ = "0.1.0"
# The names, and where they live, are in __init__.pyi.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
_PACKAGES = (
    "analysis",
    "datasets",
    "decompose",
    "deploy",
    "features",
    "io",
    "labels",
    "models",
    "preprocess",
    "simulate",
    "swarm",
)
__all__ = [name for name in _names if name not in _PACKAGES]
