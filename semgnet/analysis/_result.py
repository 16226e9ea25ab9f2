"""What every analysis returns, how its indices are spelt, and its tables on disk."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from semgnet import __version__
from semgnet._common.output import write_csv, write_json
from semgnet.study._batch import Batch

# Plots are drawn for this many muscles; the tables always hold all of them.
MAX_PLOTS = 12


@dataclass(frozen=True, eq=False)
class Analysis:
    """Tidy tables and what they amount to.

    Attributes:
        kind: "trend", "liu2014", "zhao2020", "decomposition", "zhang2017", "denoising" or
            "denoiser_comparison".
        source: The file or study, as given.
        settings: The choices in force.
        tables: By name. Times are seconds from the first sample of each file.
        conclusions: Plain sentences.
        notes: Doubts about the data, and what was left out.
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
_LONG_TABLES = ("windows", "surface")


def save_tables(analysis: Analysis, folder: str | Path) -> None:
    """Write `<name>.csv` for each table, and `summary.json`, into `folder`."""
    folder = Path(folder)
    for name, table in analysis.tables.items():
        write_csv(
            table.assign(simulated=True) if analysis.simulated else table, folder / f"{name}.csv"
        )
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
