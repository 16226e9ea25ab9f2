"""Findings, comparisons and scores as sentences, which results carry and reports show."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = []
