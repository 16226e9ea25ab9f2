"""`semgnet predict`: each muscle's finding, and a model's probability for each window."""

import sys
import warnings
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semgnet._common.terminal import note, progress_bar
from semgnet.cli import _options as shared
from semgnet.cli._console import few_warnings
from semgnet.cli._models import open_model, split_model
from semgnet.cli._options import check_kind, check_outputs, option, span, words
from semgnet.errors import DataWarning, InputError

if TYPE_CHECKING:
    import pandas as pd

    from semgnet._common.parallel import Progress
    from semgnet.deploy import Model
    from semgnet.study import Entry


def predict(
    model_and_files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[MODEL] FILES_OR_FOLDER",
            help="builtin (the default), a model's or run's folder, or an .onnx file; "
            "then EMG files, a folder of them, or a study.",
        ),
    ],
    start: shared.Start = None,
    end: shared.End = None,
    fs: shared.Rate = None,
    channels: shared.Channels = None,
    reference: shared.Reference = None,
    summary: Annotated[
        Path | None, option("FILE", "Write each muscle's finding, as .csv or .xlsx.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "Write each window, as .csv or .xlsx.")] = None,
    html: Annotated[Path | None, option("PAGE", "Write the page, as .html.")] = None,
    max_plots: shared.MaxPlots = None,
    overwrite: shared.Overwrite = False,
    plugin: shared.Plugins = None,
    ignore_time: shared.IgnoreTime = False,
    workers: shared.Workers = None,
) -> None:
    """Tell whether and when each muscle fatigued, by `builtin` or by your own model."""
    from semgnet._common.parallel import worker_count
    from semgnet.analysis import MAX_PLOTS, trend
    from semgnet.cli import _predict_output as output
    from semgnet.study import Source, find_entries, is_single

    model, files = split_model(model_and_files)
    if not files:
        raise InputError(f"{model} is a model; name the recordings after it.")
    edges, muscles = span(start, end), words(channels)
    source = Source(files, fs, muscles, **edges, keep_duplicates=True, ignore_time=ignore_time)
    check_kind("--html", html, ".html")
    check_kind("--out", out, ".csv", ".xlsx")
    check_kind("--summary", summary, ".csv", ".xlsx")
    if (plots := MAX_PLOTS if max_plots is None else max_plots) < 0:
        raise InputError(f"--max-plots is {max_plots}; give 0 or more.")
    outputs = [out, html, summary]
    check_outputs(outputs, [model, *files, reference or model], overwrite)
    loaded = open_model(model, plugin)
    # builtin uses one thread, and counting the cores takes an import.
    threads = 1 if loaded.is_builtin and workers is None else worker_count(workers)
    entries, _ = find_entries(source)
    check_outputs(outputs, [entry.path for entry in entries], overwrite)
    # A program may read the windows from a pipe; a person at a terminal wants the findings.
    piped = not (out or summary or sys.stdout.isatty())
    tables: dict[str, pd.DataFrame] = {}
    failures: dict[str, str] = {}
    found = None
    with few_warnings() as remarks:
        if out or piped or not loaded.is_builtin:
            tables, failures = _predict_each(loaded, entries, reference, threads)
        try:
            with _progress("Finding (%)") as progress:
                found = trend(
                    source,
                    max_plots=plots if html else 0,
                    workers=threads,
                    progress=progress,
                    reference=reference,
                    model=loaded,
                    predictions=tables,
                )
            skipped = found.tables.get("skipped")
            refused = {} if skipped is None else dict(skipped.to_numpy().tolist())
        except InputError as error:
            refused = {entry.name: str(error) for entry in entries}
        for name, reason in refused.items():
            # Where only the windows are asked for, a recording that has them has not failed.
            if name in tables and not (html or summary):
                warnings.warn(f"There is no finding. {reason}", DataWarning, stacklevel=1)
            else:
                failures.setdefault(name, reason)

    if tables and (out or piped):
        alone = len(files) == 1 and is_single(files)
        windows = tables[entries[0].name] if alone else output.joined(tables, entries, files)
        output.write_windows(windows, found, out)
    if found:
        output.print_findings(found)
        output.write_findings(found, summary, html, remarks, failures)
        if not (piped or any(outputs)):
            note("--html PAGE draws this, --summary FILE saves it, and --out FILE each window.")
    if failures:
        count = f"{len(failures)} of {len(entries)} files could not be scored:"
        reasons = list(dict.fromkeys(failures.values()))
        raise InputError("\n  ".join([count, *reasons] if len(entries) > 1 else reasons))


def _progress(label: str) -> AbstractContextManager["Progress | None"]:
    return progress_bar(label) if sys.stderr.isatty() else nullcontext()


def _predict_each(
    model: "Model", entries: list["Entry"], reference: Path | None, workers: int
) -> tuple[dict[str, "pd.DataFrame"], dict[str, str]]:
    """The tables and the refusals, by recording. One bad file does not stop the rest."""
    from semgnet.analysis.fatigue import predict_entry
    from semgnet.study import References

    tables, failures, references = {}, {}, References(entries, reference)
    with _progress("Predicting") as progress:
        for done, entry in enumerate(entries):

            def advance(part: int, whole: int, done: int = done) -> None:
                if progress:
                    progress(100 * done + 100 * part // whole, 100 * len(entries))

            try:
                fresh = references.of(entry)
                tables[entry.name] = predict_entry(model, entry, fresh, workers, advance)
            except InputError as error:
                failures[entry.name] = str(error)
    return tables, failures
