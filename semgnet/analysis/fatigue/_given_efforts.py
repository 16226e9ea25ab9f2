"""The efforts as the user gives them: as spans, as text, in a table or in a study's column."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np

from semgnet.errors import InputError
from semgnet.io import is_missing, read_records, read_table, typed_seconds
from semgnet.study import Entry

Spans: TypeAlias = Sequence[tuple[float, float]]

_EXAMPLE = "give a start and a later end for each, such as 5-45 and 1:10-1:50"


class GivenEfforts:
    """The user's efforts: spans or their text for all recordings, a table, or a study's column."""

    def __init__(self, given: Spans | str | Path | None) -> None:
        self._for_all: Spans = ()
        self.by_recording: dict[str, Spans] = {}
        if isinstance(given, Path) or (isinstance(given, str) and re.search(r"\.[a-zA-Z]", given)):
            self.by_recording = _read_efforts(Path(os.path.expanduser(given)))  # noqa: PTH111
        elif given is not None:
            self._for_all = _parse(given) if isinstance(given, str) else _checked(given)

    def of(self, entry: Entry) -> Spans:
        """Seconds from the file's first sample; none where they are to be found."""
        given = self._for_all or self.by_recording.get(entry.name)
        return given or efforts_in(entry.metadata.get("efforts_s", ""))


def efforts_in(cell: str) -> Spans:
    """The spans in a study's cell; none where they are to be found."""
    return () if is_missing(cell) or cell.lower() == "auto" else _parse(cell)


def _parse(text: str) -> Spans:
    # Semicolons part the spans wherever a comma may be a decimal mark.
    words = [word for word in text.split(";" if ";" in text else ",") if word.strip()]
    spans = [[typed_seconds(end) for end in re.split("[-\N{EN DASH}]", word)] for word in words]
    if not spans or any(len(span) != 2 or None in span for span in spans):
        raise InputError(f"The efforts are {text[:80]!r}; {_EXAMPLE}.")
    return _checked(spans)


def _checked(spans: Sequence[Sequence[float | None]]) -> Spans:
    try:
        ordered = sorted((start, end) for start, end in np.array(spans, dtype=float).tolist())
    except (TypeError, ValueError):
        ordered = [(np.nan, np.nan)]
    if not all(0 <= start < end for start, end in ordered):
        raise InputError(f"The efforts are {spans}; {_EXAMPLE}.")
    for (_, end), (start, _) in pairwise(ordered):
        if start < end:
            raise InputError(f"Two efforts overlap from {start:g} to {end:g} s; part them.")
    return ordered


def _read_efforts(path: Path) -> dict[str, Spans]:
    """An edited `efforts.csv`. The muscles of a recording share their efforts."""
    found = defaultdict(set)
    for record in read_records(read_table(path), ("recording", "start_s", "end_s")):
        span = tuple(typed_seconds(record.text(column)) for column in ("start_s", "end_s"))
        if None in span:
            raise InputError(f"{record.place}: give start_s and end_s, as 67 or 1:07.")
        found[record.text("recording")].add(span)
    checked = {}
    for name, spans in found.items():
        try:
            checked[name] = _checked(list(spans))
        except InputError as error:
            advice = "Give every muscle of a recording the same times."
            raise InputError(f"{path}, {name}: {error} {advice}") from error
    return checked
