"""The real studies by name: public sets are fetched, and the others lie in SEMGNET_DATA."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import semgnet
from semgnet.datasets import catalogue, read_public_study
from semgnet.io import Study
from semgnet.preprocess.activity import resolve_span
from semgnet.study import study_entries


def is_at_hand(name: str) -> bool:
    return name in catalogue() or Path(os.environ.get("SEMGNET_DATA", ""), name).is_dir()


def real_study(name: str) -> Study:
    if public := catalogue().get(name):
        return read_public_study(public)
    if not is_at_hand(name):
        sys.exit(f"{name} cannot be fetched: set SEMGNET_DATA to the folder that holds it.")
    return semgnet.read_study(Path(os.environ.get("SEMGNET_DATA", ""), name))


def recordings(name: str) -> Iterator[semgnet.Recording]:
    """The span of each row."""
    for entry in study_entries(real_study(name)):
        whole = entry.read()
        yield whole.crop(*resolve_span(whole, entry.source.start_s, entry.source.end_s))
