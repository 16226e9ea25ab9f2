"""What every analysis returns: tidy tables, and signals reduced to what a plot can show."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from semgnet import __version__
from semgnet._common.output import write_csv, write_json
from semgnet._common.workbook import is_workbook, write_tables
from semgnet.recording import FloatArray
from semgnet.study import Batch, Segment
from semgnet.study import Source as Source  # `analysis` offers it from here

# Plots are drawn for this many muscles; the tables always hold all of them.
MAX_PLOTS = 12


@dataclass(frozen=True, eq=False)
class Analysis:
    """Tidy tables and what they amount to.

    Attributes:
        kind: "trend", "liu2014", "zhao2020", "decomposition", "zhang2017", "denoising",
            "denoiser_comparison" or "emg_thresholds".
        source: The file, folder or study, as given.
        settings: The choices in force.
        tables: By name. Times are seconds from the first sample of each file. `skipped` lists
            the recordings that could not be used, if there are any.
        conclusions: Plain sentences.
        notes: Warnings about the data, and what was left out.
        simulated: Whether the study marks its data as simulated.
        views: Small summaries of the first few signals, for the report's plots.
        unplotted: How many further signals have no view.
    """

    kind: str
    source: str
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    conclusions: list[str]
    notes: list[str]
    simulated: bool
    views: list[Any] = field(default_factory=list, repr=False)
    unplotted: int = 0


def finish(
    kind: str,
    batch: Batch,
    settings: dict[str, Any],
    tables: dict[str, pd.DataFrame],
    conclusions: list[str],
    views: list[Any] | None = None,
    views_per_muscle: int = 1,
) -> Analysis:
    """The result of a batch, without the tables that its data could not fill."""
    skipped = pd.DataFrame(batch.skipped.items(), columns=["recording", "reason"])
    tables = tables | {"skipped": skipped}
    filled = {name: table.reset_index(drop=True) for name, table in tables.items() if len(table)}
    unplotted = 0 if views is None else sum(batch.muscle_counts) * views_per_muscle - len(views)
    described = (conclusions, batch.notes, batch.simulated)
    return Analysis(kind, batch.name, settings, filled, *described, views or [], unplotted)


def present(table: pd.DataFrame, *columns: str) -> list[str]:
    """Those of `columns` that the table has: a file has no subject, and a study may lack visits."""
    return [column for column in columns if column in table]


_CAPITALS = (
    *("mf", "mpf", "rms", "iemg", "mav", "wl", "zc", "ssc", "bse", "mse", "lzc"),
    *("dwt", "emd", "eemd", "ceemd", "ceemdan", "iceemdan", "oceemd", "memd"),
)
_NAMES = {name: name.upper() for name in _CAPITALS} | {
    "apen": "ApEn",
    "sampen": "SampEn",
    "msesen": "MSESEn",
    "fuzzyen": "FuzzyEn",
    "dimitrov": "Dimitrov",
    "na_memd": "NA-MEMD",
}


def label(name: str) -> str:
    """The usual spelling; a name without one is returned as it is."""
    return _NAMES.get(name, name)


# One row per window: these would swell the JSON, and are written as CSV only.
_LONG_TABLES = ("windows", "surface", "envelope")


def marked_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The tables as they are written: those of simulated data say so in every row."""
    return {
        name: table.assign(simulated=True) if analysis.simulated else table
        for name, table in analysis.tables.items()
    }


def save_tables(analysis: Analysis, folder: str | Path) -> None:
    """Write `<name>.csv` for each table, and `summary.json`, into `folder`.

    A name that ends in ".xlsx" gets one workbook instead, with a sheet for each table.
    """
    folder = Path(folder)
    tables = marked_tables(analysis)
    if is_workbook(folder):
        texts = {"conclusions": analysis.conclusions, "notes": analysis.notes}
        tables |= {name: pd.DataFrame({name: own}) for name, own in texts.items() if own}
        write_tables(tables, folder)
        return
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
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


_COLUMNS = 1500
_SPECTRA = 300
EXCERPT_S = 1.0


@dataclass(frozen=True, eq=False)
class Muscle:
    """Which signal a view shows."""

    recording: str
    channel: str
    unit: str | None

    @classmethod
    def of(cls, segment: Segment, row: int) -> "Muscle":
        """The channel in `row` of a segment."""
        return cls(segment.entry.name, segment.recording.names[row], segment.recording.unit)


@dataclass(frozen=True, eq=False)
class Outline:
    """The lowest and highest sample in each of a limited number of runs, at `times_s`."""

    times_s: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, x: FloatArray, fs: float, start_s: float, runs: int = _COLUMNS) -> "Outline":
        """The outline of `(samples,)`, whose first sample is at `start_s`."""
        firsts = np.arange(0, len(x), -(-len(x) // runs))
        low, high = np.minimum.reduceat(x, firsts), np.maximum.reduceat(x, firsts)
        return cls(start_s + firsts / fs, low, high)


@dataclass(frozen=True, eq=False)
class TimeFrequency:
    """An image `(frequencies, times)` from `span_s[0]` to `span_s[1]`, and 0 to `top_hz`."""

    values: FloatArray
    span_s: tuple[float, float]
    top_hz: float


def spectrogram(x: FloatArray, fs: float, start_s: float, top_hz: float) -> TimeFrequency:
    """Power density of `(samples,)` in up to 300 columns, each a mean of 0.25 s periodograms."""
    size = min(max(round(0.25 * fs), 16), len(x))
    width = max(size, len(x) // _SPECTRA)
    columns = x[: len(x) // width * width].reshape(-1, width)
    # In parts, since Welch's overlapping copies would take several times the signal's memory.
    parts = np.array_split(columns, min(10, len(columns)))
    power = np.concatenate([signal.welch(part, fs, nperseg=size)[1] for part in parts])
    frequencies = np.fft.rfftfreq(size, 1 / fs)
    shown = frequencies <= top_hz
    span = (start_s, start_s + columns.size / fs)
    return TimeFrequency(power[:, shown].T, span, float(frequencies[shown][-1]))


def power_spectra(x: FloatArray, fs: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies in Hz, and Welch's density of `(..., samples)` in steps of about 2 Hz."""
    return signal.welch(x, fs, nperseg=min(x.shape[-1], max(round(fs / 2), 16)))


def loudest(x: FloatArray, fs: float, length_s: float = EXCERPT_S) -> slice:
    """The stretch of `(samples,)` with the most energy."""
    size = min(len(x), max(round(length_s * fs), 16))
    energy = np.concatenate([[0.0], np.cumsum((x - x.mean()) ** 2)])
    first = int(np.argmax(energy[size:] - energy[:-size]))
    return slice(first, first + size)
