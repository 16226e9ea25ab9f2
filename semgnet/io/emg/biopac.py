"""BIOPAC AcqKnowledge `.acq`, through bioread."""

import logging
import math
import struct
from typing import Any, BinaryIO

import numpy as np

from semgnet.errors import import_extra
from semgnet.io import limits
from semgnet.io.emg.channel import Signal, Source

NAME = "BIOPAC"

_REVISIONS = range(30, 1000)


def recognises(source: Source) -> bool:
    """The format has no signature: it opens with a revision, a header length and a count."""
    if len(source.start) < 24:
        return False
    for order in "<>":
        revision, length, channels = struct.unpack_from(f"{order}iih", source.start, 2)
        if revision in _REVISIONS and 24 < length < limits.MIB and channels > 0:
            return True
    return False


def read(source: Source) -> list[Signal]:
    bioread = import_extra("bioread", "formats", f"{source.path}: reading a BIOPAC file")
    # bioread logs header fields, which may be personal, when it meets damage.
    logger = logging.getLogger("bioread")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with source.path.open("rb") as file:
            _check_sizes(source, bioread.read_headers(file), file)
            file.seek(0)
            channels = bioread.read(file).channels
    finally:
        logger.disabled = was_disabled
    return [
        Signal(c.name, np.array(c.data, dtype=float), float(c.samples_per_second), c.units)
        for c in channels
    ]


def _check_sizes(source: Source, headers: Any, file: BinaryIO) -> None:
    """bioread allocates and unpacks whatever the headers ask for."""
    channels = headers.channels
    limits.check_samples(source.path, sum(c.point_count for c in channels), len(channels))
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or math.lcm(*dividers) > 2**14 or min(c.point_count for c in channels) < 0:
        raise limits.damaged(source.path, NAME)
    if not headers.is_compressed:
        if sum(channel.data_length for channel in channels) > source.path.stat().st_size:
            raise limits.damaged(source.path, NAME, "it is cut short")
        return
    unpacked = 0
    for packed in headers.channel_compression_headers:
        file.seek(packed.compressed_data_offset)
        unpacked += len(
            limits.inflate(source.path, file.read(packed.compressed_data_len), unpacked)
        )
