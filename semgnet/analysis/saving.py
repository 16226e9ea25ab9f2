"""An analysis on disk: tidy CSV and JSON, in a folder that appears whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from semgnet import __version__
from semgnet.analysis.result import Analysis
from semgnet.errors import InputError
from semgnet.io.writing import write_csv, write_json

# One row per window: these would swell the JSON, and are written as CSV only.
_LONG_TABLES = ("windows", "surface")


def save_tables(analysis: Analysis, folder: str | Path) -> None:
    """Write `<name>.csv` for each table, and `summary.json`, into `folder`."""
    folder = Path(folder)
    for name, table in analysis.tables.items():
        write_csv(
            table.assign(simulated=True) if analysis.simulated else table, folder / f"{name}.csv"
        )
    summary = {
        "analysis": analysis.kind,
        "semgnet": __version__,
        "source": analysis.source,
        "simulated": analysis.simulated,
        "settings": analysis.settings,
        "conclusions": analysis.conclusions,
        "notes": analysis.notes,
        "tables": {
            name: table.to_dict("records")
            for name, table in analysis.tables.items()
            if name not in _LONG_TABLES
        },
    }
    write_json(summary, folder / "summary.json")


def file_stem(text: str) -> str:
    """A user's text as a part of a file name that is safe on every system."""
    return "".join(c if c.isalnum() or c in "-_" else "-" for c in text)[:40].strip("-") or "x"


def unused_path(folder: Path, stem: str, suffix: str = "") -> Path:
    """`folder/<stem><suffix>`, with -2, -3, ... where the name is taken in any letter case."""
    taken = {path.name.lower() for path in folder.glob("*")}
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return folder / next(name for name in names if name.lower() not in taken)


@contextmanager
def staged_folder(out: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a hidden folder whose files move into `out` once the block has succeeded.

    A folder with content is refused unless `overwrite` is set. Even then, only files of the same
    name are replaced.
    """
    made: list[Path] = []
    draft = None
    try:
        if out.exists() and not out.is_dir():
            raise InputError(f"{out}: this is a file; --out names a folder.")
        if out.exists() and not overwrite and any(out.iterdir()):
            raise InputError(f"{out}: the folder is not empty; name another, or pass --overwrite.")
        made = [folder for folder in (out, *out.parents) if not folder.exists()]
        out.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".partial-", dir=out))
        yield draft
        for file in sorted(path for path in draft.rglob("*") if path.is_file()):
            target = out / file.relative_to(draft)
            target.parent.mkdir(exist_ok=True)
            file.replace(target)
    except OSError as error:
        raise InputError(
            f"{out}: cannot be written ({error.strerror or error}). "
            "Free some space or choose another place."
        ) from error
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)
        # After a failure these are empty again, and go.
        with suppress(OSError):
            for folder in made:
                folder.rmdir()
