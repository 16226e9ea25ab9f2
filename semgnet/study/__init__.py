"""The one way from a file, folder or study to checked, cropped and labelled recordings."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = []
