"""A study: a folder whose `study.csv` has a row per recording, and its ratings of exertion."""

import difflib
import math
import os
import re
import unicodedata
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from semgnet.errors import DataWarning, InputError
from semgnet.io import _bids
from semgnet.io._numbers import is_missing, typed_seconds
from semgnet.io._tables import Record, column_key, read_records, read_table, record_of
from semgnet.io._text import other_readings
from semgnet.recording import FloatArray

_TABLE_NAMES = ("study.csv", "study.xlsx", "study.xls", "study.ods", "study.tsv", "study.txt")
_COLUMNS = (
    *("subject", "emg", "fs", "channels", "start_s", "end_s"),
    *("gas", "gas_offset_s", "fatigue_onset_s", "ratings", "simulated", "ignore_time"),
)
_BY_LETTERS = {name.replace("_", ""): name for name in _COLUMNS} | {"fshz": "fs"}
_TRUE = {"true", "yes", "y", "1", "wahr", "vrai", "verdadero", "vero", "waar"}
_FALSE = {"false", "no", "n", "0", "", "falsch", "faux", "falso", "onwaar"}
_SECONDS = "write seconds from the EMG file's first sample"


@dataclass(frozen=True)
class StudyRow:
    """One recording of a study. Times are seconds from the EMG file's first sample.

    Attributes:
        subject: The person, exactly as written: "007" stays "007".
        emg: The `emg` cell, with forward slashes. It names the recording in results.
        emg_path: The EMG file.
        fs: Sampling rate in Hz, for a file that states none.
        channels: The channels to use; None for all EMG channels.
        start_s: Where the span to use begins; "auto" to detect it, None for the file's start.
        end_s: Likewise, where it ends.
        gas_path: The gas-exchange file.
        gas_offset_s: EMG time minus gas time.
        fatigue_onset_s: A known onset; infinite for `never`.
        ratings_path: The `time_s,rating` file.
        metadata: The other columns, as text.
        place: The table and line, for messages.
        simulated: Whether the row is marked as simulated data.
        ignore_time: Whether the EMG file's time stamps are left aside.
        muscles: By channel, what results call it. A BIDS folder fills it where one channel's name
            stands for several muscles, or the reverse.
    """

    subject: str
    emg: str
    emg_path: Path
    fs: float | None = None
    channels: tuple[str, ...] | None = None
    start_s: float | Literal["auto"] | None = None
    end_s: float | Literal["auto"] | None = None
    gas_path: Path | None = None
    gas_offset_s: float = 0.0
    fatigue_onset_s: float | None = None
    ratings_path: Path | None = None
    metadata: dict[str, str] = field(default_factory=dict, hash=False)
    place: str = ""
    simulated: bool = False
    ignore_time: bool = False
    muscles: dict[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Study:
    """A study's folder and its recordings, in the table's order."""

    folder: Path
    rows: tuple[StudyRow, ...]

    @property
    def simulated(self) -> bool:
        """Whether any recording is simulated, so that results support no claim of accuracy."""
        return any(row.simulated for row in self.rows)


def read_study(folder: str | Path) -> Study:
    """Read a study from its folder, or from its table, and check that every file in it exists.

    A BIDS-EMG folder needs no table.

    Example:
        >>> semgnet.read_study("study").rows[0].subject
        'sim01'
    """
    folder = Path(os.path.expanduser(folder))  # noqa: PTH111  (Path's raises on an unknown user)
    if holds_study(folder) and not _tables_in(folder):
        found = _bids.read_rows(folder)
        return Study(folder, tuple(replace(_read_row(r, folder), muscles=m) for r, m in found))
    path = _find_table(folder)
    records = read_records(read_table(path), ("subject", "emg"), _column_name)
    rows = tuple(_read_row(record, path.parent) for record in records)
    _warn_of_misspelt_columns(path, records[0])
    _check_people(rows)
    return Study(path.parent, rows)


def row_of(cells: Mapping[str, str], folder: Path, place: str) -> StudyRow:
    """The row that these cells would be in a table in `folder`. `place` names it in messages."""
    return _read_row(record_of(cells, folder, place), folder)


def person_key(subject: str) -> str:
    """What two spellings of one person share."""
    return "".join(_fold(subject).split())


def holds_study(folder: Path) -> bool:
    """Whether this is a folder with a study's table, or a BIDS-EMG folder."""
    is_folder = os.path.isdir(folder)  # noqa: PTH112  (Path.is_dir raises on a name too long)
    return is_folder and bool(_tables_in(folder) or _bids.find_recordings(folder))


def _tables_in(folder: Path) -> list[Path]:
    return [path for name in _TABLE_NAMES if (path := find_file(folder, name))]


def _find_table(folder: Path) -> Path:
    if not os.path.exists(folder):  # noqa: PTH110  (Path.exists raises on a name too long)
        raise InputError(f"{folder}: there is no such folder; name one that holds a study.csv.")
    if not folder.is_dir():
        return folder
    found = _tables_in(folder)
    if not found:
        raise InputError(
            f"{folder}: there is no study.csv in this folder. Write one with the columns subject "
            "and emg; `semgnet simulate DIR` makes an example."
        )
    if len(found) > 1:
        warnings.warn(
            f"{folder}: {found[0].name} is read and {found[1].name} is not; keep only one.",
            DataWarning,
            stacklevel=3,
        )
    return found[0]


def _column_name(title: str) -> str:
    return _BY_LETTERS.get(column_key(title).replace("_", ""), title)


def _read_row(record: Record, folder: Path) -> StudyRow:
    emg_path = _path(record, "emg", folder)
    if not record.text("subject") or emg_path is None:
        column = "emg" if record.text("subject") else "subject"
        raise InputError(f"{record.place}: {column} is empty; fill it in or delete the row.")
    fs = record.number("fs", "write the sampling rate in Hz, such as 2000")
    if fs is not None and fs <= 0:
        raise InputError(f"{record.place}: fs is {fs:g}; write a positive rate in Hz.")
    start_s, end_s = _bound(record, "start_s"), _bound(record, "end_s")
    if isinstance(end_s, float) and end_s <= (start_s if isinstance(start_s, float) else 0):
        raise InputError(f"{record.place}: end_s is {end_s:g}; it must come after start_s.")
    listed = "" if is_missing(record.text("channels")) else record.text("channels")
    return StudyRow(
        subject=record.text("subject"),
        emg=record.text("emg").replace("\\", "/"),
        emg_path=emg_path,
        fs=fs,
        channels=tuple(name.strip() for name in listed.split(";") if name.strip()) or None,
        start_s=start_s,
        end_s=end_s,
        gas_path=_path(record, "gas", folder),
        gas_offset_s=record.number("gas_offset_s", "write EMG time minus gas time in s") or 0.0,
        fatigue_onset_s=_onset(record),
        ratings_path=_path(record, "ratings", folder),
        metadata={name: record.text(name) for name in record.cells if name not in _COLUMNS},
        place=record.place,
        simulated=_flag(record, "simulated"),
        ignore_time=_flag(record, "ignore_time"),
    )


def _time(record: Record, column: str, remedy: str) -> float | None:
    text = record.text(column)
    value = typed_seconds(text) if ":" in text else None
    if value is None:
        value = record.number(column, remedy)
    elif value and re.fullmatch(r"\d+:\d\d:00", text):
        warnings.warn(
            f"{record.place}: {column} is {text}, which is read as {value:g} s. A spreadsheet "
            f"turns m:ss into h:mm:ss; if you mean {value / 60:g} s, write that.",
            DataWarning,
            stacklevel=2,
        )
    if value is not None and value < 0:
        raise InputError(f"{record.place}: {column} is {value:g}, which is negative; {remedy}.")
    return value


def _onset(record: Record) -> float | None:
    if record.text("fatigue_onset_s").lower() == "never":
        return math.inf
    return _time(record, "fatigue_onset_s", f"{_SECONDS}, or never")


def _bound(record: Record, column: str) -> float | Literal["auto"] | None:
    if record.text(column).lower() == "auto":
        return "auto"
    return _time(record, column, f"{_SECONDS}, or auto")


def _flag(record: Record, column: str) -> bool:
    word = record.text(column).lower()
    if word not in _TRUE | _FALSE:
        raise InputError(f"{record.place}: {column} is {word[:40]!r}; write true or false.")
    return word in _TRUE


def _path(record: Record, column: str, folder: Path) -> Path | None:
    written = record.text(column)
    if is_missing(written):
        return None
    path = find_file(folder, written.replace("\\", "/"))
    if path is None:
        raise InputError(
            f"{record.place}: the {column} file {written[:200]!r} does not exist. "
            f"Check the name; paths are relative to {folder}."
        )
    return path


def find_file(folder: Path, relative: str) -> Path | None:
    """The file, also where a table from Windows or macOS has it in another case or encoding."""
    path = folder
    for part in Path(relative).parts:
        if os.path.exists(path / part):  # noqa: PTH110
            path = path / part
            continue
        readable = path.is_dir() and os.access(path, os.R_OK)
        spellings = {_fold(spelling) for spelling in (part, *other_readings(part))}
        alike = [e for e in path.iterdir() if _fold(e.name) in spellings] if readable else []
        if len(alike) != 1:
            return None
        path = alike[0]
    return path if path.is_file() else None


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _warn_of_misspelt_columns(path: Path, record: Record) -> None:
    """Unknown columns are metadata, so a slip in `start_s` would otherwise pass unseen."""
    unused = [name for name in _COLUMNS if name not in record.cells]
    for title in record.cells:
        close = difflib.get_close_matches(column_key(title), unused, n=1, cutoff=0.75)
        if title not in _COLUMNS and close:
            warnings.warn(
                f"{path}: the column {title!r} is kept as metadata and has no effect. "
                f"If you mean {close[0]!r}, rename it.",
                DataWarning,
                stacklevel=3,
            )


def _check_people(rows: tuple[StudyRow, ...]) -> None:
    """One person under two names would be on both sides of a split."""
    by_name: dict[str, StudyRow] = {}
    by_file: dict[tuple[Path, tuple[str, ...] | None], StudyRow] = {}
    for row in rows:
        first = by_name.setdefault(person_key(row.subject), row)
        if first.subject != row.subject:
            raise InputError(
                f"{row.place}: subject {row.subject!r} differs from {first.subject!r} only in case "
                "or spacing. Spell one person alike in every row, and two people clearly apart."
            )
        first = by_file.setdefault((row.emg_path.resolve(), row.channels), row)
        if first.subject != row.subject:
            warnings.warn(
                f"{row.place}: {row.emg} is listed under both {first.subject!r} and "
                f"{row.subject!r}, so a model could be tested on what it was trained on. "
                "Correct the subject or the file.",
                DataWarning,
                stacklevel=3,
            )


_RATING_ALIASES = {"time_sec": "time_s", "time_seconds": "time_s", "ratings": "rating"}


def read_ratings(path: str | Path) -> tuple[FloatArray, FloatArray]:
    """Read a `time_s,rating` table. Rows without a rating are left out.

    Returns:
        Times in seconds, in rising order, and the rating at each; both `(ratings,)`.
    """
    table = read_table(path)
    pairs = []
    for record in read_records(table, ("time_s", "rating"), _rating_column):
        time_s = record.number("time_s", "write seconds from the EMG file's first sample")
        rating = record.number("rating", "write the rating as a number")
        if rating is None:
            continue
        if time_s is None:
            raise InputError(f"{record.place}: the rating has no time_s; add it or delete the row.")
        pairs.append((time_s, rating))
    if not pairs:
        raise InputError(f"{path}: the rating column is empty; fill it in.")
    times_s, ratings = np.array(sorted(pairs, key=lambda pair: pair[0])).T
    return times_s, ratings


def _rating_column(title: str) -> str:
    key = column_key(title)
    return _RATING_ALIASES.get(key, key)
