"""EMG files: a reader for each vendor in `formats/`, over shared machinery for tables."""

from semgnet.io.emg._channel import Channel
from semgnet.io.emg._reading import emg_files, read_channels, read_emg

__all__ = ["Channel", "emg_files", "read_channels", "read_emg"]
