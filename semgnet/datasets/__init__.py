"""Public sets of real recordings, fetched by name and kept as studies."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["PublicSet", "catalogue", "get"]
