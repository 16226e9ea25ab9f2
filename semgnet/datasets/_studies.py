"""A public set as a Study."""

from dataclasses import replace
from pathlib import Path

from semgnet.datasets._catalogue import STUDY_TABLE, PublicSet, rows_of
from semgnet.datasets._fetching import get
from semgnet.io import Study, read_study


def read_public_study(public: PublicSet, cache: str | Path | None = None) -> Study:
    """Fetched if need be. A folder in $SEMGNET_DATA may still list the `copies`."""
    study = read_study(get(public.name, cache=cache))
    return replace(study, rows=tuple(row for row in study.rows if row.subject not in public.copies))


def is_as_catalogued(public: PublicSet, study: Study) -> bool:
    """Whether the study has the catalogue's people, recordings, spans and onsets."""

    def seconds(cell: str) -> float:
        return float(cell.replace("never", "inf"))

    times = ("start_s", "end_s", "fatigue_onset_s")
    listed = [
        (row["subject"], row["emg"], *(seconds(row[key]) for key in times))
        for row in rows_of(public, STUDY_TABLE)
    ]
    return listed == [(r.subject, r.emg, *(getattr(r, key) for key in times)) for r in study.rows]
