"""What the catalogue says of each public set, and of the originals behind its files."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from semgnet._common.settings import build_settings, shipped
from semgnet.errors import check_choice

CATALOGUE = shipped("datasets/catalogue")
STUDY_TABLE, CREDIT_FILE = "study.csv", "README.txt"


@dataclass(frozen=True)
class PublicSet:
    """A public set of recordings, as `semgnet datasets` lists it.

    Attributes:
        content: What its people did.
        credit: Who recorded and labelled it.
        licence: None where the source states none.
        repository: Its source on GitHub, as OWNER/NAME; `commits` are those that are read.
        download_mb: The least that its archives take; `download_note` may say more.
        disk_mb: What the study takes.
        copies: People whose recordings are another's. They are left out.
    """

    name: str
    content: str
    credit: str
    licence: str | None
    repository: str
    commits: tuple[str, ...]
    download_mb: int
    disk_mb: int
    download_note: str = ""
    copies: tuple[str, ...] = ()

    @property
    def people(self) -> int:
        """How many people it has."""
        return len({row["subject"] for row in rows_of(self, STUDY_TABLE)})

    @property
    def recordings(self) -> int:
        """How many recordings it has."""
        return len(rows_of(self, STUDY_TABLE))

    @property
    def attribution(self) -> str:
        """Its credit and its licence, in two sentences."""
        return (
            f"Credit for {self.name}: {self.credit}; GitHub {self.repository}. "
            f"Licence: {self.licence or 'none stated'}."
        )

    @property
    def size(self) -> str:
        """What it takes to download and to keep, in a sentence."""
        note = f" ({self.download_note})" if self.download_note else ""
        return f"Size: at least {self.download_mb} MB to download{note}, {self.disk_mb} MB to keep."


@dataclass(frozen=True)
class Origin:
    """A study's `file` is made of `column` of the originals with these git blob ids, in order."""

    file: str
    column: str
    blobs: tuple[str, ...]


def catalogue() -> dict[str, PublicSet]:
    """The public sets by name.

    Example:
        >>> semgnet.datasets.catalogue()["biceps-hold"].people
        10
    """
    entries = _entries(CATALOGUE)
    return {name: build_settings(PublicSet, own | {"name": name}) for name, own in entries.items()}


def public_set(name: str) -> PublicSet:
    """The set of this name, or an InputError that lists them all."""
    check_choice("The public set", name, sets := catalogue())
    return sets[name]


def origins_of(public: PublicSet) -> list[Origin]:
    """One for each recording and each table of ratings."""
    rows = rows_of(public, "origins.csv")
    return [Origin(row["file"], row["column"], tuple(row["blobs"].split())) for row in rows]


def table_of(public: PublicSet, table: str) -> Path:
    """Where the catalogue keeps one of the set's two tables."""
    return CATALOGUE / public.name / table


def rows_of(public: PublicSet, table: str) -> list[dict[str, str]]:
    """That table's cells, by their titles."""
    return list(csv.DictReader(table_of(public, table).read_text(encoding="utf-8").splitlines()))


@cache
def _entries(folder: Path) -> dict[str, dict[str, object]]:
    return yaml.safe_load((folder / "sets.yaml").read_text(encoding="utf-8"))
