"""PhysioNet WFDB: a `.hea` header and the signal files beside it, through the wfdb package."""

import re
import warnings
from pathlib import Path

import numpy as np

from semgnet.errors import InputError, import_extra
from semgnet.io import _limits
from semgnet.io.emg._channel import Signal, Source

NAME = "WFDB"

_RECORD = re.compile(r"[-\w]+(/\d+)?[ \t]+(\d+)(?:[ \t]+([\d.]+)\S*(?:[ \t]+(\d+))?.*)?")
_SIGNAL = re.compile(r"(\S+\.[A-Za-z]\w*|~|-)[ \t]+\d+(?:x(\d+))?(?:[:+ \t].*)?")
_SEGMENT = re.compile(r"\S+[ \t]+\d+")


def recognises(source: Source) -> bool:
    if source.path.suffix.lower() == ".dat" and source.path.with_suffix(".hea").is_file():
        header = _header_path(source)
        with header.open("rb") as file:
            start = file.read(len(source.start) + 4096)
        return _is_header(start) and source.path.name.encode() in start
    return _is_header(source.start)


def companions(source: Source) -> list[Path]:
    """The header and its signal files, which must lie beside it."""
    header = _header_path(source)
    _limits.check_file(header, _limits.MIB)
    record, *signals = _lines(header.read_bytes())
    if "/" in record.split()[0]:
        raise InputError(f"{header}: this record has several segments; name one segment's header.")
    files = [header]
    for name in dict.fromkeys(line.split()[0] for line in signals):
        if not re.fullmatch(r"[-\w]+\.\w+", name):
            raise InputError(
                f"{header}: it points to a signal file outside its own folder, which is never "
                "followed. Put the file beside it, and write just its name."
            )
        if not (header.parent / name).is_file():
            raise InputError(f"{header}: its signal file {name} is missing; copy it beside it.")
        files.append(header.parent / name)
    return files


def read(source: Source) -> list[Signal]:
    header, *files = companions(source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Importing it sets off deprecation notices of pandas.
        wfdb = import_extra("wfdb", "formats", f"{source.path}: reading a WFDB record")
    # wfdb opens files through fsspec, to which "::" chains URLs and "*" is a pattern.
    name = str(header.absolute().with_suffix(""))
    if header.suffix != ".hea" or re.search(r"::|[*?\[]", name):
        raise InputError(
            f"{header}: a WFDB header must end in .hea, and its path must not hold `::`, `*`, `?` "
            "or `[`. Rename or move it."
        )
    facts = wfdb.rdheader(name)
    samples = (facts.sig_len or 0) * sum(facts.samps_per_frame)
    _limits.check_samples(header, samples + sum(skew or 0 for skew in facts.skew), facts.n_sig)
    is_packed = any(fmt.startswith("5") for fmt in facts.fmt)
    if samples > sum(map(_limits.check_file, files)) * (50 if is_packed else 1):
        raise _limits.damaged(header, NAME, "its signal file is cut short")
    record = wfdb.rdrecord(name, smooth_frames=False)
    # Without a rate in the header, wfdb assumes 250 Hz.
    states_rate = len(_lines(header.read_bytes())[0].split()) > 2
    channels = zip(
        record.sig_name, record.e_p_signal, record.samps_per_frame, record.units, strict=True
    )
    return [
        Signal(label or "", np.asarray(x, float), record.fs * n if states_rate else None, unit)
        for label, x, n, unit in channels
    ]


def _header_path(source: Source) -> Path:
    return source.path.with_suffix(".hea") if source.path.suffix.lower() == ".dat" else source.path


def _lines(content: bytes) -> list[str]:
    lines = (line.strip() for line in content.decode("ascii", "ignore").splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _is_header(start: bytes) -> bool:
    lines = _lines(start)
    record = _RECORD.fullmatch(lines[0]) if len(lines) > 1 else None
    return bool(record and (_SEGMENT if record[1] else _SIGNAL).fullmatch(lines[1]))
