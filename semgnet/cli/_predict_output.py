"""Where `semgnet predict` puts its windows and findings: the terminal, tables and the page."""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from semgnet._common.output import to_csv
from semgnet._common.terminal import note
from semgnet._common.workbook import write_tables
from semgnet.analysis import Analysis, marked_tables
from semgnet.cli._console import print_table
from semgnet.findings import FINDINGS
from semgnet.study import Entry
from semgnet.wording import count_findings

_MOST_SENTENCES, _MOST_ROWS = 8, 12
_FIRST_COLUMNS = ["recording", "channel", "finding", "onset_s", "evidence"]


def joined(
    tables: dict[str, pd.DataFrame], entries: list[Entry], typed: list[Path]
) -> pd.DataFrame:
    """Several recordings' windows as one table. A file that was `typed` keeps that name."""
    parts = []
    for entry in (entry for entry in entries if entry.name in tables):
        name = str(entry.path) if entry.path in typed and not entry.row else entry.name
        table = tables[entry.name]
        labels = {"recording": name} | {**entry.labels, "recording": name}
        parts.append(table.assign(**labels)[[*table.columns[:5], *labels, *table.columns[5:]]])
    return pd.concat(parts, ignore_index=True)


def write_windows(windows: pd.DataFrame, found: Analysis | None, out: Path | None) -> None:
    """To `out`, where a workbook has the findings too; or to standard output."""
    if out:
        write_tables({"windows": windows} | (_findings(found) if found else {}), out)
        note(f"Wrote {out}: {len(windows)} windows.")
    else:
        sys.stdout.write(to_csv(windows))
        sys.stdout.flush()


def print_findings(found: Analysis) -> None:
    """A sentence for each of a few muscles; of many, the first rows, with fatigue on top."""
    muscles, mark = found.tables["muscles"], " (simulated)" if found.simulated else ""
    if len(muscles) <= _MOST_SENTENCES:
        for row in muscles.itertuples():
            note(f"{row.recording}{mark}, {row.channel}: {row.conclusion}")
    else:
        first = muscles["finding"].map(FINDINGS.index).argsort(kind="stable")[:_MOST_ROWS]
        rows = [
            (row.recording, row.channel, row.finding, f"{row.onset_s:.0f}".replace("nan", "-"))
            for row in muscles.iloc[first].itertuples()
        ]
        print_table((f"recording{mark}", "muscle", "finding", "from (s)"), rows, as_note=True)
        if len(muscles) > _MOST_ROWS:
            note(f"... and {len(muscles) - _MOST_ROWS} more; --summary FILE has them all.")
    if len(muscles) > 1:
        note(count_findings(muscles))


def write_findings(
    found: Analysis,
    summary: Path | None,
    html: Path | None,
    remarks: list[str],
    failures: dict[str, str],
) -> None:
    """The table and the page that were asked for. `failures` are by recording."""
    if summary:
        write_tables(_findings(found), summary)
        note(f"Findings: {summary}")
    if html:
        from semgnet.report.analysis import page_of

        # The page itself lists the recordings that have no finding.
        judged = set(found.tables["muscles"]["recording"])
        notices = [reason for name, reason in failures.items() if name in judged]
        page_of(replace(found, notes=remarks), notices).write(html)
        note(f"Page: {html}")


def _findings(found: Analysis) -> dict[str, pd.DataFrame]:
    marked = marked_tables(found)
    return {
        name: table[[*_FIRST_COLUMNS, *table.columns.drop(_FIRST_COLUMNS)]]
        for name, table in (("findings", marked["muscles"]), ("efforts", marked["efforts"]))
    }
