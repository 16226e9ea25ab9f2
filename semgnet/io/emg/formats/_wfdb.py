"""PhysioNet WFDB: a `.hea` header and the signal files beside it, through the wfdb package."""

import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from semgnet.errors import InputError, import_extra
from semgnet.io import _limits
from semgnet.io._text import decode
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._cut import require_samples, warn_of_cut

NAME = "WFDB"

_RECORD = re.compile(r"[-\w]+(/\d+)?[ \t]+(\d+)(?:[ \t]+([\d.]+)\S*(?:[ \t]+(\d+))?.*)?")
_SIGNAL = re.compile(r"(\S+\.[A-Za-z]\w*|~|-)[ \t]+\d+(?:x(\d+))?(?:[:+ \t].*)?")
_FIELDS = re.compile(
    r"(?P<file>\S+)\s+(?P<format>[\dx:+]+)"
    r"(?:\s+(?P<gain>[-+]?[\d.]+(?:[eE][-+]?\d+)?)(?P<zero>\(-?\d+\))?(?:/(?P<unit>\S*))?)?"
    r"(?P<adc>(?:\s+-?\d+(?!\S)){0,5})(?:\s+(?P<name>.*))?"
)
_SEGMENT = re.compile(r"\S+[ \t]+\d+")
_SAMPLE_BYTES = {"8": 1, "80": 1, "212": 1.5, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}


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
    record_line, *signal_lines = _lines(header.read_bytes())
    _, count, *timing = record_line.split()
    # Without a rate in the header, wfdb would assume 250 Hz. A length of 0 means unknown.
    fs = float(timing[0].partition("/")[0]) if timing else None
    length = int(timing[1]) if len(timing) > 1 else 0
    fields = [match for line in signal_lines[: int(count)] if (match := _FIELDS.fullmatch(line))]
    if len(fields) != int(count):
        raise _limits.damaged(header, NAME, "its header does not describe every signal")
    # wfdb misreads "µV" and "1e3", and takes a path for a pattern or a URL. So it gets a plain
    # copy of the header, which keeps just what decodes the samples.
    with tempfile.TemporaryDirectory() as folder:
        plain = {file.name: f"part{i}.dat" for i, file in enumerate(files)}
        for file in files:
            _link(file, Path(folder, plain[file.name]))
        lines = [f"plain {count} 1 {length or ''}"] + [
            f"{plain[f['file']]} {f['format']} {float(f['gain'] or 0)}{f['zero'] or ''}{f['adc']}"
            for f in fields
        ]
        Path(folder, "plain.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
        name = str(Path(folder, "plain"))
        facts = wfdb.rdheader(name)
        sizes = {plain[file.name]: _limits.check_file(file) for file in files}
        frames = _whole_frames(facts, sizes) if length else length
        if frames < length:
            require_samples(source, NAME, frames)
            warn_of_cut(source, f"the header counts {length:,} samples, and it holds {frames:,}")
        _check_sizes(header, facts, frames, sum(sizes.values()))
        record = wfdb.rdrecord(name, sampto=frames or None, smooth_frames=False)
    channels = zip(fields, record.e_p_signal, record.samps_per_frame, strict=True)
    return [
        Signal(f["name"] or "", np.asarray(x, float), fs and fs * n, f["unit"] or "mV")
        for f, x, n in channels
    ]


def _link(file: Path, link: Path) -> None:
    try:
        link.symlink_to(file.absolute())
    except OSError:  # Windows allows links only to administrators.
        shutil.copyfile(file, link)


def _whole_frames(facts: Any, sizes: dict[str, int]) -> int:
    """The stated frames, or as many as the signal files with these `sizes` in bytes hold."""
    frames = [facts.sig_len]
    for name, size in sizes.items():
        own = [i for i, file in enumerate(facts.file_name) if file == name]
        if own and facts.fmt[own[0]] in _SAMPLE_BYTES:
            each = _SAMPLE_BYTES[facts.fmt[own[0]]] * sum(facts.samps_per_frame[i] for i in own)
            frames.append(int((size - (facts.byte_offset[own[0]] or 0)) / each + 1e-6))
    return min(frames)


def _check_sizes(header: Path, facts: Any, frames: int, size: int) -> None:
    samples = frames * sum(facts.samps_per_frame) if frames else size // 2
    _limits.check_samples(header, samples + sum(skew or 0 for skew in facts.skew), facts.n_sig)
    is_packed = any(fmt.startswith("5") for fmt in facts.fmt)
    if samples > size * (50 if is_packed else 1):
        raise _limits.damaged(header, NAME, "its signal file is cut short")


def _header_path(source: Source) -> Path:
    return source.path.with_suffix(".hea") if source.path.suffix.lower() == ".dat" else source.path


def _lines(content: bytes) -> list[str]:
    lines = map(decode, content.splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _is_header(start: bytes) -> bool:
    lines = _lines(start)
    record = _RECORD.fullmatch(lines[0]) if len(lines) > 1 else None
    return bool(record and (_SEGMENT if record[1] else _SIGNAL).fullmatch(lines[1]))
