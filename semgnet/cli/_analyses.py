"""`semgnet trend`, `decompose` and `denoise`: an analysis of files or a study, into a folder."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from semgnet._common.terminal import progress_bar
from semgnet.cli import _options as shared
from semgnet.cli._console import few_warnings, print_table, say
from semgnet.cli._options import check_kind, check_outputs, numbers, option, seconds, span, words
from semgnet.errors import InputError, check_choice

if TYPE_CHECKING:
    from semgnet.analysis import Analysis, Source

_MOST_ROWS = 40
_METHODS = "emd (default), eemd, ceemd, ceemdan, iceemdan, oceemd, memd, na_memd, dwt."
_RULES = "improved (default), hard, soft, semi or exponential."
# Any other option reaches the analysis as the keyword of its own name.
_KEYWORDS = {"windows": "windowing", "stages": "stages_s", "notch": "notch_hz", "method": "methods"}
_FILES = ("reference", "mvc", "efforts")
_NOT_PASSED_ON = {
    *("origin", "fs", "channels", "start", "end", "keep_duplicates", "out", "figures", "overwrite"),
    *("preset", "compare", "window", "step", "keep_rest", "ignore_time"),
}


def trend(
    context: typer.Context,
    origin: shared.Origins,
    out: shared.OutOrWorkbook = None,
    by: Annotated[str | None, option("COLUMN", "Compare conditions, visits or sides.")] = None,
    force: Annotated[str | None, option("CHANNEL", "The force, torque or power.")] = None,
    mvc: Annotated[Path | None, option("FILE", "A maximal contraction, for % MVC.")] = None,
    reference: shared.Reference = None,
    envelope: Annotated[bool, typer.Option("--envelope", help="Save envelope.csv too.")] = False,
    efforts: Annotated[
        str | None, option("TIMES", "Correct the efforts: 5-45,1:10-1:50, or an efforts.csv.")
    ] = None,
    preset: Annotated[str | None, option("NAME", "A paper's analysis: liu2014, zhao2020.")] = None,
    indices: Annotated[str | None, option("A,B", "Features to fit; default mdf,mnf,rms.")] = None,
    windows: Annotated[str | None, option("KIND", "auto (default), fixed or cycles.")] = None,
    window: Annotated[float | None, option("S", "Length of fixed windows.")] = None,
    step: Annotated[float | None, option("S", "Their step; default half the length.")] = None,
    keep_rest: Annotated[bool, typer.Option("--keep-rest", help="Do not skip rest.")] = False,
    stages: Annotated[str | None, option("S,S", "Times at which the test changes stage.")] = None,
    band: Annotated[str | None, option("LOW,HIGH", "In Hz; 20,450 (zhao2020: 10,200).")] = None,
    notch: Annotated[float | None, option("HZ", "Mains hum: 50, 60, or 0 to keep it.")] = None,
    confidence: Annotated[float | None, option("LEVEL", "Of the intervals; default 0.95.")] = None,
    method: Annotated[str | None, option("A,B", "Only these of a preset's methods.")] = None,
    modes: Annotated[int | None, option("N", "liu2014: modes of EMD and EEMD; default 6.")] = None,
    scale: Annotated[int | None, option("N", "zhao2020: scale of MSESEn; default 8.")] = None,
    trials: shared.Trials = None,
    seed: shared.Seed = None,
    fs: shared.Rate = None,
    ignore_time: shared.IgnoreTime = False,
    channels: shared.Channels = None,
    start: shared.Start = None,
    end: shared.End = None,
    keep_duplicates: shared.KeepDuplicates = False,
    figures: shared.Figures = None,
    max_plots: shared.MaxPlots = None,
    workers: shared.Workers = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Tell whether each muscle fatigued, and how fast. Needs no labels."""
    from semgnet import analysis
    from semgnet.analysis.papers import LIU_WINDOWS

    presets: dict[str, Any] = {"liu2014": analysis.liu2014, "zhao2020": analysis.zhao2020}
    if preset is not None:
        check_choice("--preset", preset, presets)
    if preset == "liu2014" and windows in (None, "fixed") and window is None:
        window, step = LIU_WINDOWS.length_s, LIU_WINDOWS.step_s if step is None else step
    run(
        context,
        presets[preset] if preset else analysis.trend,
        preset or "trend",
        source_of(context.params),
        indices=words(indices and indices.lower()),
        windows=analysis.Windowing(windows or "auto", window, step, not keep_rest),
        stages=stages and [seconds("--stages", word) for word in words(stages) or []],
        envelope=envelope or None,
        band=numbers("--band", band, 2),
        method=words(method and method.lower()),
    )


def decompose(
    context: typer.Context,
    origin: shared.Origins,
    out: shared.Out = None,
    method: Annotated[str | None, option("A,B", f"One or more of {_METHODS}")] = None,
    preset: Annotated[str | None, option("NAME", "A paper's analysis: zhang2017.")] = None,
    modes: Annotated[int | None, option("N", "At most so many modes; default all.")] = None,
    siftings: Annotated[int | None, option("N", "Siftings for each mode.")] = None,
    trials: shared.Trials = None,
    noise: Annotated[float | None, option("SD", "Added noise, in SDs of the signal.")] = None,
    band: Annotated[str | None, option("LOW,HIGH", "Useful band in Hz; default 10,200.")] = None,
    angle: Annotated[str | None, option("NAME", "zhang2017: the joint-angle channel.")] = None,
    max_movements: Annotated[int | None, option("N", "zhang2017: per recording; 10.")] = None,
    seed: shared.Seed = None,
    fs: shared.Rate = None,
    ignore_time: shared.IgnoreTime = False,
    channels: shared.Channels = None,
    start: shared.Start = None,
    end: shared.End = None,
    keep_duplicates: shared.KeepDuplicates = False,
    figures: shared.Figures = None,
    max_plots: shared.MaxPlots = None,
    workers: shared.Workers = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Split each muscle's signal into modes, or compare methods of doing so."""
    from semgnet import analysis

    if preset is not None:
        check_choice("--preset", preset, ["zhang2017"])
    run(
        context,
        analysis.zhang2017 if preset else analysis.decomposition,
        preset or "decompose",
        source_of(context.params),
        method=words(method and method.lower().replace("-", "_")),
        band=numbers("--band", band, 2),
    )


def denoise(
    context: typer.Context,
    origin: shared.Origins,
    out: shared.Out = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add known noise, and rank every rule.")
    ] = False,
    rule: Annotated[str | None, option("NAME", _RULES)] = None,
    threshold: Annotated[str | None, option("KIND", "auto (default), level or universal.")] = None,
    wavelet: Annotated[str | None, option("NAME", "A discrete wavelet; default db7.")] = None,
    levels: Annotated[int | None, option("N", "Levels of the transform; default 5.")] = None,
    k: Annotated[float | None, option("NUMBER", "The improved rule's k; default 1.")] = None,
    m: Annotated[float | None, option("NUMBER", "The improved rule's m; default 0.5.")] = None,
    file_format: Annotated[
        str | None, typer.Option("--format", metavar="KIND", help="csv (default) or edf.")
    ] = None,
    noise_db: Annotated[str | None, option("A,B", "--compare: SNRs; default -5,0,5,10,20.")] = None,
    band: Annotated[str | None, option("LOW,HIGH", "--compare: clean band; 20,450 Hz.")] = None,
    seed: shared.Seed = None,
    fs: shared.Rate = None,
    ignore_time: shared.IgnoreTime = False,
    channels: shared.Channels = None,
    start: shared.Start = None,
    end: shared.End = None,
    keep_duplicates: shared.KeepDuplicates = False,
    figures: shared.Figures = None,
    max_plots: shared.MaxPlots = None,
    workers: shared.Workers = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Write the wavelet-denoised signal, or compare the threshold rules."""
    from semgnet import analysis

    run(
        context,
        analysis.compare_denoisers if compare else analysis.denoise,
        "denoise-compare" if compare else "denoise",
        source_of(context.params),
        noise_db=numbers("--noise-db", noise_db),
        band=numbers("--band", band, 2),
    )


def source_of(options: dict[str, Any]) -> "Source":
    """What to analyse, from a command's options."""
    from semgnet.analysis import Source

    origin, channels = [Path(path) for path in options["origin"]], words(options["channels"])
    edges, keep = span(options["start"], options["end"]), options["keep_duplicates"]
    return Source(
        origin,
        options["fs"],
        channels,
        **edges,
        keep_duplicates=keep,
        ignore_time=options["ignore_time"],
    )


def run(
    context: typer.Context,
    function: Callable[..., "Analysis"],
    name: str,
    source: "Source",
    **parsed: Any,
) -> None:
    """Call an analysis with the command's options, write its results and print its headline.

    `parsed` replaces the text of the options that need parsing; None means "not given".
    """
    from semgnet._common.output import file_stem, unused_path
    from semgnet._common.workbook import is_workbook
    from semgnet.analysis import save_tables
    from semgnet.cli._results import result_folder
    from semgnet.report import FIGURE_FORMATS
    from semgnet.report.analysis import page_of, write_report

    accepted = inspect.signature(function).parameters
    options, given = context.params | parsed, {}
    flags = {str(parameter.name): parameter.opts[0] for parameter in context.command.params}
    for key, flag in flags.items():
        keyword, value = _KEYWORDS.get(key, key), options[key]
        if key in _NOT_PASSED_ON or value is None:
            continue
        if keyword not in accepted:
            raise InputError(f"{flag} does not apply to {name}; leave it out.")
        if keyword in ("seed", "max_plots") and value < 0:
            raise InputError(f"{flag} is {value}; give 0 or more.")
        given[keyword] = value
    formats = words(options["figures"]) or []
    for kind in formats:
        check_choice("The figure format", kind, FIGURE_FORMATS)
    first, *others = (Path(path).absolute() for path in options["origin"])
    stem = file_stem(first.parent.name if others else first.stem)
    out = options["out"]
    out = unused_path(Path("results"), f"{name}-{stem}") if out is None else Path(out)

    inputs = [first, *others, *(Path(given[key]) for key in _FILES if given.get(key))]

    def analyse() -> "Analysis":
        with few_warnings() as remarks, progress_bar(f"{name} (%)") as progress:
            analysis = function(source, **given, progress=progress)
        return replace(analysis, notes=list(dict.fromkeys([*analysis.notes, *remarks])))

    if is_workbook(out):
        if formats or "folder" in accepted:
            raise InputError(f"{out}: a workbook holds tables only; name a folder for --out.")
        page = out.with_suffix(".html")
        check_outputs([out, page], inputs, options["overwrite"])
        save_tables(analysis := analyse(), out)
        page_of(analysis).write(page)
        print_analysis(analysis, page, f"Tables: {out}")
        return
    if not out.exists():
        check_kind("--out", out, "a folder", ".xlsx")
    with result_folder(out, options["overwrite"], inputs) as draft:
        if "folder" in accepted:
            given["folder"] = draft
        save_tables(analysis := analyse(), draft)
        write_report(analysis, draft, formats)
    print_analysis(analysis, out / "report.html")


def print_analysis(analysis: "Analysis", page: Path, *more: str) -> None:
    """Print the headline and the conclusions; then fail if any recording was skipped."""
    from semgnet.report.analysis import SIMULATED, headline

    if analysis.simulated:
        say(SIMULATED)
    for table in headline(analysis):
        say(f"\n{table.caption}".rstrip())
        print_table(table.titles, [list(map(str, row)) for row in table.rows[:_MOST_ROWS]])
        if len(table.rows) > _MOST_ROWS:
            say(f"... and {len(table.rows) - _MOST_ROWS} more rows in the report.")
    say("\n".join(["", *analysis.conclusions, *more, f"Report: {page}"]))
    if (skipped := analysis.tables.get("skipped")) is not None:
        count = f"{len(skipped)} recording(s) could not be used; the others are in the report:"
        raise InputError("\n  ".join([count, *skipped["reason"][:_MOST_ROWS]]))
