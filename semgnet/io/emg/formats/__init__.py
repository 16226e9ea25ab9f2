"""The list of EMG formats. To add one, write a module with a reader, and list it in `FORMATS`."""

from collections.abc import Callable
from typing import NamedTuple

from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg.formats import (
    _biometrics,
    _biopac,
    _c3d,
    _delsys,
    _edf,
    _hdf5,
    _labchart,
    _matlab,
    _monitor,
    _noraxon,
    _numpy,
    _openbci,
    _opensignals,
    _opensim,
    _parquet,
    _plain_table,
    _tdms,
    _vicon,
    _wav,
    _wfdb,
    _xdf,
)


class Format(NamedTuple):
    """A format's name in messages, a test of a file's content, and a reader of every channel."""

    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], list[Signal]]


# Binary formats come first, since looking at a file as a table refuses binary content.
FORMATS = (
    Format(_wfdb.NAME, _wfdb.recognises, _wfdb.read),
    Format(_edf.NAME, _edf.recognises, _edf.read),
    Format(_wav.NAME, _wav.recognises, _wav.read),
    Format(_xdf.NAME, _xdf.recognises, _xdf.read),
    Format(_tdms.NAME, _tdms.recognises, _tdms.read),
    Format(_parquet.NAME, _parquet.recognises, _parquet.read),
    Format(_hdf5.NAME, _hdf5.recognises, _hdf5.read),
    Format(_matlab.NAME, _matlab.recognises, _matlab.read),
    Format(_numpy.NAME, _numpy.recognises, _numpy.read),
    Format(_c3d.NAME, _c3d.recognises, _c3d.read),
    Format(_biopac.NAME, _biopac.recognises, _biopac.read),
    Format(_monitor.NAME, _monitor.recognises, _monitor.read),
    Format(_delsys.DISCOVER_NAME, _delsys.recognises_discover, _delsys.read_discover),
    Format(_delsys.EMGWORKS_NAME, _delsys.recognises_emgworks, _delsys.read_emgworks),
    Format(_noraxon.NAME, _noraxon.recognises, _noraxon.read),
    Format(_biometrics.NAME, _biometrics.recognises, _biometrics.read),
    Format(_labchart.NAME, _labchart.recognises, _labchart.read),
    Format(_vicon.NAME, _vicon.recognises, _vicon.read),
    Format(_opensignals.NAME, _opensignals.recognises, _opensignals.read),
    Format(_openbci.NAME, _openbci.recognises, _openbci.read),
    Format(_opensim.NAME, _opensim.recognises, _opensim.read),
    Format(_biopac.TEXT_NAME, _biopac.recognises_text, _biopac.read_text),
    Format(_plain_table.NAME, _plain_table.recognises, _plain_table.read),
)


def find_format(source: Source) -> Format:
    """The first format that recognises the file. A plain table is the last resort."""
    return next(format for format in FORMATS if format.recognises(source))
