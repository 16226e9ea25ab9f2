"""Output that is whole or absent, and CSV whose text stays text in a spreadsheet."""

import json
import math
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from semgnet.errors import InputError

# Leading apostrophes are part of the pattern, so that escaping can be undone exactly.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden path beside `target`; the file or folder made there then takes its place."""
    target = Path(target).resolve()
    draft = target.with_name(f".partial-{uuid.uuid4().hex[:8]}-{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        _flush(draft)
        _swap(draft, target)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror or error}). "
            "Free some space or choose another place; what was there is unchanged."
        ) from error
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            draft.unlink()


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


def to_csv(table: pd.DataFrame) -> str:
    """CSV text in which a cell or title that a spreadsheet would run has a leading apostrophe."""
    safe = table.rename(columns=_escape)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_escape))
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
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


def _flush(draft: Path) -> None:
    for file in draft.rglob("*") if draft.is_dir() else [draft]:
        if file.is_file():
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())


def _swap(draft: Path, target: Path) -> None:
    if not (draft.is_dir() and target.is_dir()):
        draft.replace(target)
        return
    # A folder cannot be renamed over another. A kill between the two renames leaves the old
    # one whole under this name.
    previous = target.with_name(f"{target.name}.previous-{uuid.uuid4().hex[:8]}")
    target.replace(previous)
    try:
        draft.replace(target)
    except OSError:
        previous.replace(target)
        raise
    shutil.rmtree(previous)
