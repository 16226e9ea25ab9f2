"""The list of EMG formats. To add one, write a module with the three names of `Format`."""

from typing import Protocol

from semgnet.errors import InputError
from semgnet.io.emg import edf
from semgnet.io.emg.channel import Signal, Source


class Format(Protocol):
    """What a format's module holds."""

    NAME: str

    def recognises(self, source: Source) -> bool:
        """Whether the content is of this format."""

    def read(self, source: Source) -> list[Signal]:
        """Every channel, with what the file says of it."""


FORMATS: tuple[Format, ...] = (edf,)


def find_format(source: Source) -> Format:
    """The first format that recognises the file."""
    for format in FORMATS:
        if format.recognises(source):
            return format
    raise InputError(f"{source.path}: unknown format; export it as EDF.")
