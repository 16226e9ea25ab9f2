"""From the bytes of a set's originals to its study's files. Only numbers carry over.

The figures rest on exactly these samples. So the general readers, which judge a file's clock and
its gaps and may learn to do so better, take no part.
"""

import csv
import json
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from semgnet._common.output import write_csv
from semgnet.datasets._catalogue import STUDY_TABLE, Origin, PublicSet, rows_of
from semgnet.io import write_edf
from semgnet.recording import FloatArray, Recording

_BICEPS_HEADER_LINES = 5
_BICEPS_RANGE_UV = 3300
# The study's span begins this long after the contraction, with which the ratings' clock starts.
_BICEPS_MARGIN_S = 1
_CURL_RATE_HZ, _CURL_RECORD = 58000 / 27, 580
# The repetitions were marked on the motion sensor's samples.
_CURL_MOTION_HZ = 10000 / 27
_CONTRACTION_SAMPLES = 3000

Ratings = tuple[FloatArray, FloatArray]


def convert(public: PublicSet, origin: Origin, originals: Sequence[bytes], folder: Path) -> None:
    """Write one file of the study in `folder`."""
    originals = [one.removeprefix(BOM_UTF8) for one in originals]
    if origin.file.endswith(".edf"):
        write_edf(_SIGNALS[public.name](originals, origin.column), folder / origin.file)
        return
    (row,) = (row for row in rows_of(public, STUDY_TABLE) if row["ratings"] == origin.file)
    times_s, ratings = _RATINGS[public.name](originals, origin.column, float(row["start_s"]))
    table = pd.DataFrame({"time_s": times_s.round(2), "rating": ratings})
    write_csv(table.dropna(), folder / origin.file)


def _biceps(originals: Sequence[bytes], column: str) -> Recording:
    cells = _cells(originals[0].splitlines()[_BICEPS_HEADER_LINES:], int(column), b"\t")
    samples = np.nan_to_num(cells).clip(-_BICEPS_RANGE_UV, _BICEPS_RANGE_UV)
    return Recording(_whole(samples, 2000), 2000, ("biceps",), "uV")


def _shoulder(originals: Sequence[bytes], column: str) -> Recording:
    volts = _numbers(originals[0].splitlines(), int(column))
    return Recording(_whole(1e6 * volts, 1926), 1926, ("emg",), "uV")


def _curls(originals: Sequence[bytes], column: str) -> Recording:
    lines, title = originals[0].splitlines(), column.encode()
    at = next(number for number, line in enumerate(lines) if title in line)
    place = [cell.strip(b' "') for cell in lines[at].split(b",")].index(title) + 1
    samples = _whole(_numbers(lines[at + 1 :], place), _CURL_RECORD)
    return Recording(samples, _CURL_RATE_HZ, ("biceps",), "mV")


def _force_levels(originals: Sequence[bytes], column: str) -> Recording:
    parts = [_numbers(one.splitlines(), int(column))[:_CONTRACTION_SAMPLES] for one in originals]
    joined = np.concatenate([part - part.mean() for part in parts])
    return Recording(_whole(joined, 1000), 1000, ("EMG",))


def _gestures(originals: Sequence[bytes], columns: str) -> Recording:
    lines = [line for one in originals for line in one.splitlines()]
    channels = {f"EMG{place}": _numbers(lines, int(place)) for place in columns.split()}
    return Recording(_whole(np.array([*channels.values()]), 1000), 1000, tuple(channels))


def _biceps_ratings(originals: Sequence[bytes], _: str, start_s: float) -> Ratings:
    lines = originals[0].splitlines()
    return _cells(lines, 1) + (start_s - _BICEPS_MARGIN_S), _cells(lines, 2)


def _curl_ratings(originals: Sequence[bytes], column: str, _: float) -> Ratings:
    """The first original has a column for each set, and the second a line."""
    titles, *lines = originals[0].splitlines()
    count, *ratings = _numbers(lines, next(csv.reader([titles.decode()])).index(column) + 1)
    (edges,) = re.findall(rf"^{column}, (\[.*?\])", originals[1].decode(), re.MULTILINE)
    starts_s = np.array(json.loads(edges)[: int(count)]) / _CURL_MOTION_HZ
    return starts_s, np.array(ratings[: int(count)])


def _cells(lines: Iterable[bytes], place: int, delimiter: bytes = b",") -> FloatArray:
    """The column at `place`, counted from 1, of the lines that are not blank; NaN for no number."""

    def number(line: bytes) -> float:
        try:
            return float(line.split(delimiter)[place - 1].strip(b' "'))
        except (IndexError, ValueError):
            return np.nan

    return np.array([number(line) for line in lines if line.strip(b" ")])


def _numbers(lines: Iterable[bytes], place: int) -> FloatArray:
    cells = _cells(lines, place)
    return cells[~np.isnan(cells)]


def _whole(samples: FloatArray, record: int) -> FloatArray:
    return samples[..., : samples.shape[-1] // record * record]


_SIGNALS: dict[str, Callable[[Sequence[bytes], str], Recording]] = {
    "biceps-hold": _biceps,
    "shoulder-hold": _shoulder,
    "curl-sets": _curls,
    "force-levels": _force_levels,
    "gestures": _gestures,
}
_RATINGS: dict[str, Callable[[Sequence[bytes], str, float], Ratings]] = {
    "biceps-hold": _biceps_ratings,
    "curl-sets": _curl_ratings,
}
