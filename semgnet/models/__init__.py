"""Backbones, heads, and the classifier that joins them."""

from semgnet.models._backbones import Backbone, register_backbone
from semgnet.models._heads import Embedded, Head, register_head

__all__ = ["Backbone", "Embedded", "Head", "register_backbone", "register_head"]
