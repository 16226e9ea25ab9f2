"""Muscle fatigue from surface EMG."""

__version__ = "0.1.0"
