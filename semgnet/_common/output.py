"""Output that is whole or absent, and CSV whose text stays text in a spreadsheet."""

import errno
import json
import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from semgnet._common.drafts import PARTIAL, draft_in, was_killed
from semgnet.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

UNFINISHED = "unfinished"  # the folder in which a run works
# Leading apostrophes are part of the pattern, so that escaping can be undone exactly.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden path beside `target`; the file made there then takes its place."""
    target = Path(target).resolve()
    with _writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft_in(target.parent, f"-{target.name}") as draft:
            yield draft
            _flush(draft)
            draft.replace(target)


@contextmanager
def staged_folder(
    out: Path, *, overwrite: bool = False, mark: str = "", outdated: Iterable[Path] = ()
) -> Iterator[Path]:
    """Yield a hidden folder whose files `publish` moves into `out` once the block has succeeded.

    A folder with content is refused unless `overwrite` is set.
    """
    made: list[Path] = []
    try:
        with _writing(out):
            if out.exists() and not out.is_dir():
                raise InputError(f"{out}: already exists as a file; name a folder.")
            if contents(out) and not overwrite:
                raise InputError(
                    f"{out}: the folder is not empty; name another, or pass --overwrite."
                )
            made = [folder for folder in (out, *out.parents) if not folder.exists()]
            out.mkdir(parents=True, exist_ok=True)
            with draft_in(out) as stage:
                (stage / "result").mkdir(parents=True)
                yield stage / "result"
                publish(stage / "result", out, mark, outdated)
    finally:
        # After a failure these are empty again, and go.
        with suppress(OSError):
            for folder in made:
                folder.rmdir()


def publish(draft: Path, out: Path, mark: str = "", outdated: Iterable[Path] = ()) -> None:
    """Move all of `draft`'s files into `out` or, on an OSError, none.

    The files `outdated`, relative to `out`, go with those that are replaced. Others stay.
    The file `mark` leaves first and arrives last, so after a kill it shows that the rest is whole.
    Replaced files end in `previous`, beside `draft`.
    """
    previous = draft.with_name("previous")
    shutil.rmtree(previous, ignore_errors=True)
    previous.mkdir()
    files = (path.relative_to(draft) for path in sorted(draft.rglob("*")) if path.is_file())
    names = sorted(files, key=lambda name: str(name) == mark)
    leaving = [*reversed(names), *sorted(set(outdated) - set(names))]
    moves = [(out / name, previous / name) for name in leaving if (out / name).is_file()]
    moves += [(draft / name, out / name) for name in names]
    for name in names:
        _flush(draft / name)
    with ExitStack() as undo:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
    for folder in {name.parent for name in leaving[len(names) :]}:
        with suppress(OSError):  # unless it is empty now
            (out / folder).rmdir()


def contents(folder: Path) -> set[str]:
    """The names in a folder, if there is one, without drafts."""
    names = (path.name for path in folder.iterdir()) if folder.is_dir() else ()
    return {name for name in names if not name.startswith(PARTIAL)}


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def to_json(value: Any, *, indent: int | None = 2) -> str:
    """Strict JSON: NumPy values become plain ones, and NaN and infinity become null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def write_json(value: Any, path: Path) -> None:
    """Write strict JSON atomically."""
    write_text(to_json(value) + "\n", path)


def to_csv(table: "pd.DataFrame") -> str:
    """CSV text in which a cell or title that a spreadsheet would run has a leading apostrophe."""
    from pandas.api.types import is_numeric_dtype

    safe = table.rename(columns=_escape)
    for position, dtype in enumerate(safe.dtypes):
        if not is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_escape))
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Write `to_csv(table)` atomically."""
    write_text(to_csv(table), path)


def unescape_cell(cell: str) -> str:
    """Undo the apostrophe that `to_csv` adds."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _escape(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def file_stem(text: str) -> str:
    """A user's text as a part of a file name that is safe on every system."""
    return "".join(c if c.isalnum() or c in "-_" else "-" for c in text)[:40].strip("-") or "x"


def quoted(path: str | Path) -> str:
    """A path or other word as it is typed into this system's shell."""
    text = str(path)
    if sys.platform != "win32":
        return shlex.quote(text)
    # Double quotes suit both cmd and PowerShell. A backslash before the last would escape it.
    if re.fullmatch(r"[\w.:/\\+-]+", text):
        return text
    return '"' + re.sub(r"(\\+)$", r"\1\1", text).replace('"', '""') + '"'


def unused_path(folder: Path, stem: str, suffix: str = "") -> Path:
    """`folder/<stem><suffix>`, with -2, -3, ... where the name is taken in any letter case."""
    taken = {path.name.lower() for path in folder.glob("*")}
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return folder / next(n for n in names if n.lower() not in taken or was_killed(folder / n))


def _flush(file: Path) -> None:
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_refusal(target, error) from error


def write_refusal(target: Path, error: OSError) -> InputError:
    """Say why `target`, or a file in it, could not be written, and what helps against that."""
    named = (
        Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)
    )
    drafts = (PARTIAL, UNFINISHED)
    within = (p for p in named if p.is_relative_to(target))
    file = next(
        (p for p in within if not any(s.startswith(drafts) for s in p.relative_to(target).parts)),
        target,
    )
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "Free some space or choose another place"
    elif isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        # Windows reports a file that another program holds open as a lack of permission.
        remedy = (
            "If a file there is open in another program, such as Excel, close it and try again; "
            "otherwise choose a place that you may write to"
        )
    else:
        remedy = "Choose another place"
    return InputError(
        f"{file}: cannot be written ({error.strerror or error}). {remedy}. "
        "What was there is unchanged."
    )
