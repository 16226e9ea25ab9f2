"""A person's ratings of exertion over time."""

from pathlib import Path

import numpy as np

from semgnet.errors import InputError
from semgnet.io.records import column_key, read_records
from semgnet.io.tables import read_table
from semgnet.recording import FloatArray

_ALIASES = {"time_sec": "time_s", "time_seconds": "time_s", "ratings": "rating"}


def read_ratings(path: str | Path) -> tuple[FloatArray, FloatArray]:
    """Read a `time_s,rating` table. Rows without a rating are left out.

    Returns:
        Times in seconds, in rising order, and the rating at each; both `(ratings,)`.
    """
    table = read_table(path)
    pairs = []
    for record in read_records(table, ("time_s", "rating"), _column_name):
        time_s = record.number("time_s", "write seconds from the EMG file's first sample")
        rating = record.number("rating", "write the rating as a number")
        if rating is None:
            continue
        if time_s is None:
            raise InputError(f"{record.place}: the rating has no time_s; add it or delete the row.")
        pairs.append((time_s, rating))
    if not pairs:
        raise InputError(f"{path}: the rating column is empty; fill it in.")
    times_s, ratings = np.array(sorted(pairs, key=lambda pair: pair[0])).T
    return times_s, ratings


def _column_name(title: str) -> str:
    key = column_key(title)
    return _ALIASES.get(key, key)
