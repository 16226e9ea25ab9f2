"""EMG files: one module a format, listed in `formats.py`."""

from semgnet.io.emg.channel import Channel
from semgnet.io.emg.reading import emg_files, read_channels, read_emg

__all__ = ["Channel", "emg_files", "read_channels", "read_emg"]
