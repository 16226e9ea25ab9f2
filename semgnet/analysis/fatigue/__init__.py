"""The work of `trend`: from recordings to a finding for each muscle, and studies of those."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = []
