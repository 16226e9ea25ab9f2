"""Backbones, heads, and the classifier that joins them. torch loads with the first name used."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Backbone", "Embedded", "Head", "register_backbone", "register_head"]
