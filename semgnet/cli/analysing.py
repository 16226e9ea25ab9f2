"""What `trend`, `decompose` and `denoise` share: options, the output folder, and printing."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from semgnet.analysis import Analysis, Source

_MOST_ROWS = 40


def option(metavar: str, text: str) -> Any:
    """An option that takes a value; its default, if any, is stated in `text`."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


Origin = Annotated[
    Path, typer.Argument(metavar="FILE_OR_STUDY", help="An EMG file, or a study's folder.")
]
Out = Annotated[
    Path | None, option("DIR", "Folder for the results; default a new one in results/.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results in --out.")]
Rate = Annotated[float | None, option("HZ", "Sampling rate, if the file states none.")]
Channels = Annotated[str | None, option("A,B", "The muscles to use; default all EMG channels.")]
Start = Annotated[str | None, option("S", "Start in seconds from the first sample, or auto.")]
End = Annotated[str | None, option("S", "End in seconds from the first sample, or auto.")]
KeepDuplicates = Annotated[
    bool, typer.Option("--keep-duplicates", help="Count recordings that copy an earlier one.")
]
Figures = Annotated[str | None, option("svg,pdf,png", "Also save each plot in these formats.")]
MaxPlots = Annotated[int | None, option("N", "Signals that get their own plots; default 12.")]
Trials = Annotated[int | None, option("N", "Noise trials of the ensemble methods.")]
Seed = Annotated[int | None, option("N", "Seed of the added noise; default 0.")]
Workers = Annotated[int | None, option("N", "Threads; default all cores.")]


def words(text: str | None) -> list[str] | None:
    """A comma-separated list; None when the option is not given."""
    return None if text is None else [word.strip() for word in text.split(",") if word.strip()]


def numbers(name: str, text: str | None, count: int | None = None) -> tuple[float, ...] | None:
    """A comma-separated list of finite numbers; exactly `count` of them, if that is given."""
    import math

    from semgnet.errors import InputError

    if text is None:
        return None
    try:
        values = tuple(float(word) for word in words(text) or [])
    except ValueError:
        values = ()
    if not values or count not in (None, len(values)) or not all(map(math.isfinite, values)):
        wanted = "a number" if count == 1 else f"{count or 'some'} numbers with commas between"
        raise InputError(f"{name} is {text!r}; give {wanted}.")
    return values


def source_of(
    origin: Path,
    fs: float | None,
    channels: str | None,
    span: tuple[str | None, str | None],
    keep_duplicates: bool,
) -> "Source":
    """The options that say what to analyse."""
    from semgnet.analysis import Source

    edges: list[Any] = [
        text if text in (None, "auto") else (numbers(name, text, 1) or ())[0]
        for name, text in zip(("--start", "--end"), span, strict=True)
    ]
    return Source(origin, fs, words(channels), edges[0], edges[1], keep_duplicates)


def run(
    function: Callable[..., "Analysis"],
    source: "Source",
    options: dict[str, tuple[str, Any]],
    *,
    name: str,
    out: Path | None,
    overwrite: bool,
    figures: str | None,
) -> None:
    """Call an analysis, write its results and print its headline.

    `options` maps the function's keywords to their flag and value; None means "not given".
    """
    import inspect

    from semgnet.analysis.saving import file_stem, save_tables, staged_folder, unused_path
    from semgnet.cli.console import progress_bar
    from semgnet.errors import InputError, check_choice
    from semgnet.report.analysis import write_report
    from semgnet.report.style import FORMATS

    accepted = inspect.signature(function).parameters
    given = {keyword: value for keyword, (_, value) in options.items() if value is not None}
    for keyword, value in given.items():
        flag = options[keyword][0]
        if keyword not in accepted:
            raise InputError(f"{flag} does not apply to {name}; leave it out.")
        if keyword in ("seed", "max_plots") and value < 0:
            raise InputError(f"{flag} is {value}; give 0 or more.")
    formats = words(figures) or []
    for kind in formats:
        check_choice("The figure format", kind, FORMATS)
    stem = file_stem(Path(str(source.origin)).absolute().stem)
    out = out or unused_path(Path("results"), f"{name}-{stem}")

    with staged_folder(out, overwrite=overwrite) as draft:
        if "folder" in accepted:
            given["folder"] = draft
        with progress_bar(f"{name} (%)") as progress:
            analysis = function(source, **given, progress=progress)
        save_tables(analysis, draft)
        write_report(analysis, draft, formats)
    _print(analysis, out)


def _print(analysis: "Analysis", out: Path) -> None:
    from semgnet.cli.console import print_table, say
    from semgnet.report.analysis import SIMULATED, headline

    if analysis.simulated:
        say(SIMULATED)
    for table in headline(analysis):
        say(f"\n{table.caption}".rstrip())
        print_table(table.titles, table.rows[:_MOST_ROWS])
        if len(table.rows) > _MOST_ROWS:
            say(f"... and {len(table.rows) - _MOST_ROWS} more rows in the report.")
    say("\n".join(["", *analysis.conclusions, f"Report: {out / 'report.html'}"]))
