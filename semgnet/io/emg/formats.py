"""The list of EMG formats. To add one, write a module with the three names of `Format`."""

from typing import Protocol

from semgnet.io.emg import (
    biometrics,
    biopac,
    biopac_text,
    c3d,
    delsys_discover,
    delsys_emgworks,
    edf,
    hdf5,
    labchart,
    matlab,
    noraxon,
    numpy_files,
    openbci,
    opensignals,
    plain,
    vicon,
    wfdb,
)
from semgnet.io.emg.channel import Signal, Source


class Format(Protocol):
    """What a format's module holds."""

    NAME: str

    def recognises(self, source: Source) -> bool:
        """Whether the content is of this format."""

    def read(self, source: Source) -> list[Signal]:
        """Every channel, with what the file says of it."""


# Binary formats come first, since looking at a file as a table refuses binary content.
FORMATS: tuple[Format, ...] = (
    *(wfdb, edf, hdf5, matlab, numpy_files, c3d, biopac),
    *(delsys_discover, delsys_emgworks, noraxon, biometrics, labchart, vicon),
    *(opensignals, openbci, biopac_text, plain),
)


def find_format(source: Source) -> Format:
    """The first format that recognises the file. A plain table is the last resort."""
    return next(format for format in FORMATS if format.recognises(source))
