"""`semgnet compare`: one ranking of runs or of a sweep."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semgnet.cli._console import print_table, say
from semgnet.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from semgnet.evaluation import Comparison


def compare(
    runs: Annotated[list[Path], typer.Argument(help="Run folders, or folders that hold them.")],
    out: Annotated[
        Path | None,
        typer.Option(help="Folder for the page, plot and tables; by default a new ./comparison."),
    ] = None,
    rows: Annotated[
        str | None, typer.Option(metavar="KEY", help="Setting for a grid's rows, e.g. features.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="KEY", help="Setting for its columns, e.g. classifier.")
    ] = None,
    unpaired: Annotated[
        bool,
        typer.Option("--unpaired", help="Rank without tests, even if people or labels differ."),
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier comparison in --out.")
    ] = False,
) -> None:
    """Rank runs or benchmarks, averaged over seeds, with paired tests by person."""
    from semgnet._common.output import staged_folder, unused_path
    from semgnet.evaluation import compare_runs, lay_out, read_runs
    from semgnet.report import COMPARISON_FILES, grid_tables, write_comparison

    if bool(rows) != bool(columns):
        raise InputError("A grid needs both --rows and --columns; give the other one too.")
    out = out or (Path("comparison") if overwrite else unused_path(Path(), "comparison"))
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give a folder as --out.")
    if not overwrite and (taken := [name for name in COMPARISON_FILES if (out / name).exists()]):
        raise InputError(f"{out / taken[0]} exists; choose another --out, or pass --overwrite.")

    found, page = read_runs(runs), out / "comparison.html"
    comparison = compare_runs(found, paired=not unpaired)
    keys = (rows or "", columns or "")
    grid = lay_out(found, *keys) if rows else None
    with staged_folder(
        out, overwrite=True, mark=page.name, outdated=map(Path, COMPARISON_FILES)
    ) as draft:
        write_comparison(comparison, draft, grid, keys)

    print_comparison(comparison, {} if grid is None else grid_tables(grid, *keys))
    say(f"Report: {page}")


def print_comparison(comparison: "Comparison", grids: "dict[str, pd.DataFrame]") -> None:
    """Print the ranking, any `grids` under their titles, and what it all means."""
    from semgnet.report import ranking_table

    for title, table in ({"": ranking_table(comparison)} | grids).items():
        if title:
            say(title)
        print_table(list(table.columns), table.to_numpy().tolist())
        say("")
    for line in (*comparison.findings(), *comparison.cautions()):
        say(line)
