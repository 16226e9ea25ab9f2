"""Files in and out: EMG recordings, studies and ratings. Gas exchange is in `semgnet.io.gas`."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "Channel",
    "Study",
    "StudyRow",
    "emg_files",
    "read_channels",
    "read_emg",
    "read_ratings",
    "read_study",
    "write_edf",
]
