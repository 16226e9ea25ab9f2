"""Muscle fatigue from surface EMG. Names load on first use, so importing the package is quick."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from semgnet.deploy import FatigueMonitor, load_model
    from semgnet.errors import DataWarning, InputError
    from semgnet.io import read_emg, read_study
    from semgnet.models.estimators import FatigueClassifier, FeatureExtractor, study_windows
    from semgnet.recording import Recording

__version__ = "0.1.0"

__all__ = [
    "DataWarning",
    "FatigueClassifier",
    "FatigueMonitor",
    "FeatureExtractor",
    "InputError",
    "Recording",
    "load_model",
    "read_emg",
    "read_study",
    "study_windows",
]

_HOMES = {
    "deploy": ("FatigueMonitor", "load_model"),
    "errors": ("DataWarning", "InputError"),
    "io": ("read_emg", "read_study"),
    "models.estimators": ("FatigueClassifier", "FeatureExtractor", "study_windows"),
    "recording": ("Recording",),
}
_PACKAGES = (
    *("analysis", "decompose", "deploy", "features", "io", "labels", "models"),
    *("preprocess", "simulate", "swarm"),
)


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return importlib.import_module(f"semgnet.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"semgnet.{home}"), name)
    raise AttributeError(f"module 'semgnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_PACKAGES])
