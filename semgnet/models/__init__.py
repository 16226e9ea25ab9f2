"""Backbones, heads, and the classifier that joins them. torch loads with the first name used."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
