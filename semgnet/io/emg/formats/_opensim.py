"""OpenSim's `.sto` and `.mot` tables: remarks down to `endheader`, then titles and samples."""

import re

from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._columns import read_signals
from semgnet.io.emg._layout import find_layout

NAME = "OpenSim"

_END = r"endheader$"
_ROWS = r"(?:nrows|datarows)\W+(\d+)$"


def recognises(source: Source) -> bool:
    return source.find_line(_END, within=100) is not None


def read(source: Source) -> list[Signal]:
    end = source.find_line(_END, within=100) or 0
    layout = find_layout(source, after=end + 1)
    for column in layout.columns:
        if column.role == "time":
            column.unit = "s"
    counts = (re.match(_ROWS, line, re.IGNORECASE) for line in source.lines[:end])
    return read_signals(source, layout, next((int(count[1]) for count in counts if count), None))
