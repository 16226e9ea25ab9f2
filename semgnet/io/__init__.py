"""Files in and out: EMG recordings, studies and ratings. Gas exchange is in `semgnet.io.gas`."""

from semgnet.io.emg import Channel, emg_files, read_channels, read_emg
from semgnet.io.emg.edf_writing import write_edf
from semgnet.io.ratings import read_ratings
from semgnet.io.study import Study, StudyRow, read_study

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
