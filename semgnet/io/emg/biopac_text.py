"""BIOPAC AcqKnowledge text: the sample interval, a name and a unit per channel, then columns."""

import re

from semgnet.io.emg.channel import Signal, Source
from semgnet.io.emg.columns import read_signals
from semgnet.io.emg.layout import Column, Layout
from semgnet.io.emg.titles import NUMBER, header_number
from semgnet.io.tables import cell_text

NAME = "BIOPAC text"

_INTERVAL = rf"({NUMBER}) msec/sample"
_COUNT = r"(\d+) channels?$"


def recognises(source: Source) -> bool:
    return source.find_line(_INTERVAL) is not None and source.find_line(_COUNT) is not None


def read(source: Source) -> list[Signal]:
    interval = source.lines[source.find_line(_INTERVAL) or 0]
    fs = 1000 / header_number(interval.split()[0])
    at = source.find_line(_COUNT) or 0
    first = at + 1 + 2 * int(source.lines[at].split()[0])
    facts = source.lines[at + 1 : first]
    channels = [Column(name, unit, fs) for name, unit in zip(facts[::2], facts[1::2], strict=True)]
    titles = [cell_text(cell) for cell in source.rows[first]]
    if not any(re.fullmatch(r"CH\d+", title) for title in titles):
        leading = len(list(filter(None, titles))) - len(channels)
    else:
        leading = 0 if titles[0].startswith("CH") else 1
        counts = [cell_text(cell).split()[0] for cell in source.rows[first + 1] if cell != ""]
        has_counts = len(counts) == len(channels) and all(map(str.isdecimal, counts))
        first += 2 if has_counts else 1
    # The time column, in minutes by default, has too few digits to add anything.
    columns = [Column(role="skip") for _ in range(leading)] + channels
    return read_signals(source, Layout(first, columns))
