"""The tables, plot and page of `semgnet compare`."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from semgnet import wording
from semgnet._common.output import write_csv
from semgnet.evaluation import Comparison, Leaderboard
from semgnet.report._benchmark import benchmark_page, leading_table
from semgnet.report._page import Page
from semgnet.report._plots import BLUE, FIGURE_FORMATS, GREY, ORANGE, dot_plot, mark_figure
from semgnet.stats import ALPHA

COMPARISON_FILES = (
    "comparison.html",
    "ranking.csv",
    "pairs.csv",
    "grid.csv",
    "leaderboard.csv",
    *(f"{name}.{kind}" for name in ("ranking", "curves") for kind in FIGURE_FORMATS),
)
_GRID_SCORES = {"balanced_accuracy": "Balanced accuracy", "accuracy": "Accuracy"}
_MOST_PAIRS_SHOWN = 300


def ranking_table(comparison: Comparison) -> pd.DataFrame:
    """The ranking as formatted text, without the columns that no run fills."""
    if comparison.is_of_benchmarks:
        return leading_table(comparison)
    ranking = comparison.ranking()

    def numbers(column: str, spec: str = ".3f") -> list[str]:
        return ["-" if pd.isna(value) else format(value, spec) for value in ranking[column]]

    intervals = zip(ranking["low"], ranking["high"], strict=True)
    table = pd.DataFrame(
        {
            "Run": ranking["run"],
            "Rank": numbers("rank", "d"),
            "Balanced accuracy": numbers("balanced_accuracy"),
            "95% interval": [
                wording.format_interval(None if pd.isna(ends[0]) else ends) for ends in intervals
            ],
            "Seeds": numbers("seeds", "d"),
            "Seed SD": numbers("seed_sd"),
            "Clock": numbers("clock"),
            "Guard alone": numbers("guard"),
            "Steady alarms": numbers("steady_false_alarms", ".1%"),
            "Behind first": numbers("behind_first"),
            "Corrected p": [
                "-" if pd.isna(p) else wording.format_p(p) for p in ranking["p_adjusted"]
            ],
        }
    )
    return table.loc[:, (table != "-").any()]


def grid_tables(grid: pd.DataFrame, rows: str, columns: str) -> dict[str, pd.DataFrame]:
    """The result of `lay_out` as two tables of formatted text, by their titles."""
    tables = {}
    for score, name in _GRID_SCORES.items():
        cells = grid.assign(text=[_grid_cell(cell, score) for _, cell in grid.iterrows()])
        table = cells.pivot(index="row", columns="column", values="text")
        table = table.reindex(index=grid["row"].unique(), columns=grid["column"].unique())
        title = f"{name} in % (mean ± SD over people), by {rows} and {columns}"
        title = wording.marked(title, {"simulated": grid["simulated"].any()})
        tables[title] = table.fillna("-").reset_index(names=rows, allow_duplicates=True)
    return tables


def write_comparison(
    comparison: Comparison,
    folder: Path,
    grid: pd.DataFrame | None = None,
    keys: tuple[str, str] = ("row", "column"),
) -> None:
    """Write `COMPARISON_FILES` into `folder`. `keys` name the grid's axes."""
    if comparison.is_of_benchmarks:
        board = Leaderboard(comparison)
        page = benchmark_page(board, "Leaderboard")
        write_csv(board.table(), folder / "leaderboard.csv")
    else:
        page = _ranking_page(comparison)
    if grid is not None:
        for title, table in grid_tables(grid, *keys).items():
            page.heading(title, 3)
            page.table(table)
    _pairs(page, comparison)
    with page.details("Run folders"):
        page.table(comparison.ranking()[["run", "folders"]], ["Run", "Folders"], text_columns=2)

    write_csv(comparison.ranking(), folder / "ranking.csv")
    write_csv(comparison.pairs(), folder / "pairs.csv")
    if grid is not None:
        write_csv(grid, folder / "grid.csv")
    page.save_figures(folder)
    page.write(folder / "comparison.html")


def _ranking_page(comparison: Comparison) -> Page:
    page = Page(wording.marked("Comparison of runs", comparison.marks()))
    for caution in comparison.cautions():
        page.notice(caution, warning=True)
    page.bullets(comparison.findings())
    page.table(
        ranking_table(comparison),
        caption="Means over people and seeds; t intervals over people. Clock is the balanced "
        "accuracy of elapsed time alone. Steady alarms are false alarms on unchanging noise.",
    )
    page.figure(
        _plot(comparison),
        "Mean and 95% interval. Each grey dot is a person; the dotted line is chance.",
        name="ranking",
    )
    return page


def _grid_cell(cell: pd.Series, score: str) -> str:
    text = f"{100 * cell[score]:.1f}"
    if pd.notna(cell[f"{score}_sd"]):
        text += f" ± {100 * cell[f'{score}_sd']:.1f}"
    return wording.marked(text, {"leaky": cell["leaky"]})


def _plot(comparison: Comparison) -> Figure:
    ranking = comparison.ranking()
    figure = dot_plot(
        ranking["run"].tolist(),
        ranking["balanced_accuracy"].tolist(),
        [None if pd.isna(row.low) else (row.low, row.high) for row in ranking.itertuples()],
        "Balanced accuracy",
        people=[entry.by_person().tolist() for entry in comparison.entries],
        colours=[GREY if leaky else BLUE for leaky in ranking["leaky"]],
    )
    if ranking["clock"].notna().any():
        clock = ranking["clock"].astype(float)
        figure.axes[0].plot(
            clock, ranking.index, "|", color=ORANGE, ms=14, mew=2, label="Clock alone"
        )
        figure.legend(loc="outside lower right", frameon=False)
        figure.set_figheight(figure.get_figheight() + 0.5)
    mark_figure(figure, wording.marks(comparison.marks()))
    return figure


def _pairs(page: Page, comparison: Comparison) -> None:
    if (pairs := comparison.pairs()).empty:
        return
    measure = "the share found at 2 %" if comparison.is_of_benchmarks else "balanced accuracy"
    significant = int((pairs["p_adjusted"] <= ALPHA).sum())
    shown = pairs.sort_values("p_adjusted", kind="stable").head(_MOST_PAIRS_SHOWN)
    with page.details(f"Paired tests: {significant} of {len(pairs)} significant"):
        page.table(
            [
                (
                    pair.first,
                    pair.second,
                    pair.difference,
                    wording.format_interval(None if pd.isna(pair.low) else (pair.low, pair.high)),
                    f"{pair.wins}/{pair.losses}",
                    wording.format_p(pair.p),
                    wording.format_p(pair.p_adjusted),
                )
                for pair in shown.itertuples()
            ],
            [
                "First",
                "Second",
                "Difference",
                "95% interval",
                "People won/lost",
                "p",
                "Corrected p",
            ],
            text_columns=2,
            caption=f"Sign-flip tests by person, of {measure}. Only the last column allows for the "
            "number of pairs. pairs.csv lists them all.",
        )
