"""Files in and out: EMG recordings, studies and ratings. Gas exchange is in `semgnet.io.gas`."""

from semgnet.io._study import Study, StudyRow, read_ratings, read_study
from semgnet.io.emg import Channel, emg_files, read_channels, read_emg
from semgnet.io.emg.formats._edf import write_edf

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
