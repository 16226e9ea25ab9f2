"""An analysis's folder, in which a new run takes the place of the whole earlier one."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from semgnet._common.output import staged_folder, write_json
from semgnet.report import FIGURE_FORMATS

_SUMMARY = "summary.json"


@contextmanager
def result_folder(out: Path, overwrite: bool, inputs: Sequence[Path]) -> Iterator[Path]:
    """As `staged_folder`. The earlier run's files go, except those among `inputs`."""
    used = {path.resolve() for path in inputs} - {out.resolve(), *out.resolve().parents}
    earlier = _earlier_files(out) if overwrite else []
    outdated = [
        n for n in earlier if not used & {(out / n).resolve(), *(out / n).resolve().parents}
    ]
    with staged_folder(out, overwrite=overwrite, outdated=outdated) as draft:
        yield draft
        if (draft / _SUMMARY).exists():
            summary = json.loads((draft / _SUMMARY).read_bytes())
            names = sorted(name.as_posix() for name in _files_in(draft))
            write_json(summary | {"files": names}, draft / _SUMMARY)


def _earlier_files(out: Path) -> list[Path]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((out / _SUMMARY).read_bytes())
        if "files" in summary:
            return [name for name in _files_in(out) if name.as_posix() in summary["files"]]
        # A summary without that list still names its tables.
        patterns = [f"figures/*.{kind}" for kind in FIGURE_FORMATS]
        tables = [f"{table}.csv" for table in summary["tables"]]
        return [n for n in _files_in(out) if n.as_posix() in tables or any(map(n.match, patterns))]
    return []


def _files_in(folder: Path) -> list[Path]:
    return [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
