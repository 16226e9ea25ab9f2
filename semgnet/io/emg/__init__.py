"""EMG files: a reader for each vendor in `formats/`, over shared machinery for tables."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["Channel", "emg_files", "read_channels", "read_emg"]
