"""Biometrics DataLOG and DataLITE text: a line about each channel, then columns without titles."""

import re
import string

from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._columns import read_signals
from semgnet.io.emg._titles import NUMBER, header_number

NAME = "Biometrics"

_CHANNEL = r"\W*(channel|digital)s?\b[^:']*:\W*?(?:'(.*)')?\W*?(\d+) values"
_UNIT = re.compile(r"engineering units: ?([^,;\t\"]*)", re.IGNORECASE)
_RATE = re.compile(rf"({NUMBER}) samples per second", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return source.find_line(_CHANNEL) is not None


def read(source: Source) -> list[Signal]:
    start = source.find_line(_CHANNEL) or 0
    first = source.first_samples(start)
    header = source.lines[start:first]
    # Slower channels are stretched to the fastest, and only their lines name its rate.
    rates = [header_number(rate) for line in header for rate in _RATE.findall(line)]
    columns, counts = [], []
    for line in header:
        if match := re.match(_CHANNEL, line, re.IGNORECASE):
            unit = _UNIT.search(line)
            column = Column(match[2] or "", unit[1] if unit else None, max(rates, default=None))
            columns.append(column if match[1].lower() == "channel" else Column(role="skip"))
            counts.append(int(match[3]))
        elif line.lower().startswith("digital"):
            columns.append(Column(role="skip"))
    layout = Layout(first, columns, flags=string.ascii_letters)
    return read_signals(source, layout, max(counts))
