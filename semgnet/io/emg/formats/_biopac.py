"""BIOPAC AcqKnowledge: `.acq` through bioread, and its text export."""

import math
import re
import struct
from typing import Any, BinaryIO

import numpy as np

from semgnet.errors import import_extra
from semgnet.io import _limits
from semgnet.io._tables import cell_text
from semgnet.io.emg._channel import Column, Layout, Signal, Source
from semgnet.io.emg._columns import read_signals
from semgnet.io.emg._titles import NUMBER, header_number

NAME = "BIOPAC"

_REVISIONS = range(30, 1000)


def recognises(source: Source) -> bool:
    """The format has no signature: it opens with a revision, a header length and a count."""
    if len(source.start) < 24:
        return False
    for order in "<>":
        revision, length, channels = struct.unpack_from(f"{order}iih", source.start, 2)
        if revision in _REVISIONS and 24 < length < _limits.MIB and channels > 0:
            return True
    return False


def read(source: Source) -> list[Signal]:
    bioread = import_extra("bioread", "formats", f"{source.path}: reading a BIOPAC file")
    with _limits.silenced("bioread"), source.path.open("rb") as file:
        _check_sizes(source, bioread.read_headers(file), file)
        file.seek(0)
        channels = bioread.read(file).channels
    return [
        Signal(c.name, np.array(c.data, dtype=float), float(c.samples_per_second), c.units)
        for c in channels
    ]


def _check_sizes(source: Source, headers: Any, file: BinaryIO) -> None:
    """bioread allocates and unpacks whatever the headers ask for."""
    channels = headers.channels
    _limits.check_samples(source.path, sum(c.point_count for c in channels), len(channels))
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or math.lcm(*dividers) > 2**14 or min(c.point_count for c in channels) < 0:
        raise _limits.damaged(source.path, NAME)
    if not headers.is_compressed:
        if sum(channel.data_length for channel in channels) > source.path.stat().st_size:
            raise _limits.damaged(source.path, NAME, "it is cut short")
        return
    unpacked = 0
    for packed in headers.channel_compression_headers:
        file.seek(packed.compressed_data_offset)
        unpacked += len(
            _limits.inflate(source.path, file.read(packed.compressed_data_len), unpacked)
        )


TEXT_NAME = "BIOPAC text"

_INTERVAL = rf"({NUMBER}) msec/sample"
_COUNT = r"(\d+) channels?$"


def recognises_text(source: Source) -> bool:
    return source.find_line(_INTERVAL) is not None and source.find_line(_COUNT) is not None


def read_text(source: Source) -> list[Signal]:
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
