"""Studies from their folders or by a public set's name, and several of them as one."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from semgnet.datasets import PublicSet, catalogue, read_public_study
from semgnet.errors import InputError
from semgnet.io import Study, read_study

# The key of a row's metadata that names its study. No title of a table can begin with a space.
STUDY_COLUMN = " study"
Studies: TypeAlias = str | Path | Sequence[str | Path]


def places_of(studies: Studies) -> list[str | Path | PublicSet]:
    """Each study's path, or the public set of that name where there is no such path."""
    named = [studies] if isinstance(studies, str | os.PathLike) else studies
    return [path if os.path.lexists(path) else catalogue().get(str(path), path) for path in named]


def read_studies(places: Sequence[str | Path | PublicSet], cache: str | None = None) -> Study:
    """Read and join them. A public set that is not here is fetched into `cache`."""
    return join_studies(
        [
            read_public_study(place, cache) if isinstance(place, PublicSet) else read_study(place)
            for place in places
        ]
    )


def join_studies(studies: Sequence[Study]) -> Study:
    """One study as it is, or several with each row's `emg` and metadata naming its own.

    A subject who is named in two of them is one person, and so never on both sides of a split.
    """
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
