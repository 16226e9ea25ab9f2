"""HDF5: OpenSignals, MATLAB `-v7.3`, and any other file of named arrays."""

import importlib
import os
import subprocess
import sys
import tempfile

import numpy as np

from semgnet._common.units import COUNTS
from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._clock import warn_of_lost_packets
from semgnet.io.emg._variables import Variables
from semgnet.io.emg.formats import _hdf5_dump
from semgnet.io.emg.formats import _matlab as matlab
from semgnet.io.emg.formats import _opensignals as opensignals
from semgnet.io.emg.formats._numpy import as_variables

NAME = "HDF5"

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def recognises(source: Source) -> bool:
    # MATLAB puts a block of its own before the signature.
    return any(source.start.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048))


def read(source: Source) -> list[Signal]:
    variables = _load(source)
    return _opensignals(source, variables) or matlab.interpret(source, variables)


def _load(source: Source) -> Variables:
    allowed = _limits.allowed_expansion(source.path)
    arguments = [str(source.path), str(allowed), str(_limits.MAX_VARIABLES)]
    with tempfile.TemporaryFile() as dump:
        # -P keeps this folder's modules from shadowing others; "::" turns HDF5's plugins off.
        status = subprocess.run(
            [sys.executable, "-P", _hdf5_dump.__file__, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=dump,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"HDF5_PLUGIN_PRELOAD": "::"},
            check=False,
        ).returncode
        _check_status(source, status, allowed)
        variables: Variables = {}
        end = dump.seek(0, os.SEEK_END)
        dump.seek(0)
        while dump.tell() < end:
            key = tuple(np.load(dump, allow_pickle=False).tolist())
            variables |= as_variables(key, np.load(dump, allow_pickle=False))
    return variables


def _check_status(source: Source, status: int, allowed: int) -> None:
    if status == _hdf5_dump.TOO_LARGE:
        _limits.check_expansion(source.path, allowed + 1)
    if status == _hdf5_dump.TOO_MANY:
        _limits.check_variables(source.path, _limits.MAX_VARIABLES + 1)
    if status == _hdf5_dump.LEAVES_FILE:
        raise InputError(
            f"{source.path}: it keeps data in other files, and such links are never followed. "
            "Save the samples in the file itself."
        )
    if status == _hdf5_dump.NO_LIBRARY:
        importlib.import_module("h5py")  # Fails here too, and shows why.
    if status == _hdf5_dump.NO_ROOM:
        raise InputError(
            f"{source.path}: reading it needs more memory, or more space in "
            f"{tempfile.gettempdir()}, than this computer has free. Free some and try again."
        )
    if status:
        raise _limits.damaged(source.path, NAME)


def _opensignals(source: Source, variables: Variables) -> list[Signal]:
    """A group for each device, with `raw/channel_1` and so on."""
    signals = []
    for device in [key[0] for key in variables if key[1:] == ("sampling rate",)]:
        fs = float(np.ravel(variables[device, "sampling rate"])[0])
        keys = [key for key in variables if len(key) == 3 and key[:2] == (device, "raw")]
        for key in sorted(keys, key=lambda key: (len(key[2]), key[2])):
            samples = np.ravel(variables[key])
            if key[2] == "nSeq":
                warn_of_lost_packets(source, samples.astype(float))
            elif key[2].startswith("channel"):
                label = "".join(variables.get((*key, "label"), [key[2]]))
                kind = opensignals.is_emg("".join(variables.get((*key, "sensor"), [])))
                unit = COUNTS if (samples == np.rint(samples)).all() else None
                signals.append(Signal(label, samples.astype(float), fs, unit, kind))
    return signals
