"""Several studies as one."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from semgnet.errors import InputError
from semgnet.io import Study, read_study

# The key of a row's metadata that names its study. No title of a table can begin with a space.
STUDY_COLUMN = " study"
Studies: TypeAlias = str | Path | Sequence[str | Path]


def read_studies(paths: Studies) -> Study:
    """One study as it is, or several with each row's `emg` and metadata naming its own.

    A subject who is named in two of them is one person, and so never on both sides of a split.
    """
    studies = [
        read_study(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)
    ]
    if len(studies) == 1:
        return studies[0]
    folders = [study.folder.resolve() for study in studies]
    if not folders or len(set(folders)) < len(folders):
        raise InputError(
            f"data.path lists {len(folders)} studies; name at least one, and each once."
        )
    depth = next(n for n in range(1, 1000) if len({f.parts[-n:] for f in folders}) == len(folders))
    names = ["/".join(folder.parts[-depth:]) for folder in folders]
    spellings: dict[str, str] = {}
    rows = tuple(
        replace(
            row,
            subject=spellings.setdefault("".join(row.subject.casefold().split()), row.subject),
            emg=f"{name}/{row.emg}",
            metadata={**row.metadata, STUDY_COLUMN: name},
        )
        for name, study in zip(names, studies, strict=True)
        for row in study.rows
    )
    return Study(Path(" + ".join(name.replace("/", " ") for name in names)), rows)
