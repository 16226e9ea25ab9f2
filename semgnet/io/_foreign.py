"""Formats that semgnet knows and cannot read, so that a refusal can name them and the way out."""

import re
from pathlib import Path

from semgnet.errors import InputError

_EXPORT = "Export it from its own program as CSV, text, MATLAB, EDF or C3D"
_UNPACK = "Unpack it and name a file in it"
# Name, the pattern of its first bytes if it has one, its extensions, and the remedy.
_FORMATS = (
    ("Delsys", rb"", ".hpf .shpf .delsys", "Export it as CSV with the Delsys File Utility"),
    ("OT Bioelettronica", rb"", ".otb .otb+ .otb4 .sig", "Export it from OTBioLab as MATLAB"),
    ("LabChart", rb"", ".adicht .adidat", "Export it from LabChart as text or MATLAB"),
    ("Spike2 or Signal", rb"..\(C\) CED 87|CEDFILE", ".smr .smrx .cfs", _EXPORT),
    ("BTS", rb"\x82\x4b\x60\x41\xd3\x11", ".tdf", _EXPORT),
    ("Biometrics", rb"", ".rwx .ltx", _EXPORT),
    ("Qualisys", rb"", ".qtm", _EXPORT),
    ("Vicon", rb"", ".x1d .x2d", _EXPORT),
    ("TMSi Poly5", rb"POLY SAMPLE FILE", ".poly5 .s00", _EXPORT),
    ("BrainVision", rb"(\xef\xbb\xbf)?Brain ?Vision ", ".eeg", _EXPORT),
    ("GDF", rb"GDF [12]\.", ".gdf", _EXPORT),
    ("Axon ABF", rb"ABF[ 2].{0,4}\x00", ".abf", _EXPORT),
    ("Intan", rb"\x02\x27\x91\xc6|\xac\x27\x91\xd6", ".rhd .rhs", _EXPORT),
    ("MNE FIF", rb"", ".fif", "Export it as EDF"),
    ("TDMS index", rb"TDSh", "", "Name the .tdms file beside it"),
    ("Arrow or Feather", rb"ARROW1\x00|FEA1", "", "Save it as Parquet or CSV"),
    ("Python pickle", rb"\x80[\x02-\x05]", ".pkl .pickle", "It could run code; save it as CSV"),
    ("R data", rb"", ".rds .rdata .rda", "Save it as CSV"),
    ("SPSS", rb"\$FL[23]@", "", "Save it as CSV"),
    ("SQLite", rb"SQLite format 3", "", _EXPORT),
    ("compressed audio", rb"fLaC|OggS|ID3[\x02-\x04]", ".mp3 .m4a", "Save it as PCM WAV"),
    ("PDF", rb"%PDF-", "", "Export the data itself, as CSV or Excel"),
    ("gzip", rb"\x1f\x8b\x08", "", _UNPACK),
    ("tar, RAR or 7-Zip", rb".{257}ustar[\x00 ]|Rar!\x1a|7z\xbc\xaf", "", _UNPACK),
)


def refuse_foreign(path: Path, start: bytes) -> None:
    """Refuse, by name, a file whose first bytes or, if it is binary, whose extension is known."""
    suffix = path.suffix.lower() if b"\x00" in start else None
    for name, signature, suffixes, remedy in _FORMATS:
        if suffix in suffixes.split() or (signature and re.match(signature, start, re.DOTALL)):
            raise InputError(f"{path}: semgnet cannot read {name} files. {remedy}.")
