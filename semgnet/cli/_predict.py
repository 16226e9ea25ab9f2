"""`semgnet predict`: a model's probability of fatigue for each window of EMG files."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from semgnet._common.registry import import_plugins
from semgnet.cli._console import note, progress_bar
from semgnet.cli._options import (
    Channels,
    End,
    IgnoreTime,
    ModelPath,
    Origins,
    Overwrite,
    Plugins,
    Rate,
    Start,
    Workers,
    check_outputs,
    option,
    span,
    words,
)
from semgnet.errors import InputError, collect_warnings

if TYPE_CHECKING:
    import pandas as pd

    from semgnet.deploy import Model
    from semgnet.study._sources import Entry


SIMULATED = "This model was trained on simulated data; its results say nothing about real muscles."
_BUILTIN = (
    "The model builtin learned from simulated muscles alone; docs/builtin.md says how it does on "
    "real ones."
)


def predict(
    model: ModelPath,
    files: Origins,
    start: Start = None,
    end: End = None,
    fs: Rate = None,
    channels: Channels = None,
    out: Annotated[Path | None, option("CSV", "Write the table here instead of printing.")] = None,
    html: Annotated[Path | None, option("PAGE", "Also write the timeline as HTML.")] = None,
    overwrite: Overwrite = False,
    plugin: Plugins = None,
    ignore_time: IgnoreTime = False,
    workers: Workers = None,
) -> None:
    """Tell when each recording shows fatigue, by `builtin` or by your own model."""
    from semgnet._common.output import to_csv, write_csv
    from semgnet._common.parallel import worker_count
    from semgnet.deploy._episodes import describe_episodes
    from semgnet.study._sources import Source, find_entries, is_single

    source = Source(files, fs, words(channels), **span(start, end), ignore_time=ignore_time)
    check_outputs([out, html], [model, *files], overwrite)
    threads, loaded = worker_count(workers), open_model(model, plugin)
    entries, simulated = find_entries(source)
    check_outputs([out, html], [entry.path for entry in entries], overwrite)
    # A file that was named keeps the name that was typed.
    named = {str(e.path) if e.path in files and not e.row else e.name: e for e in entries}
    tables, remarks, failures = _predict_each(loaded, named, threads)
    if tables:
        joined = (
            next(iter(tables.values()))
            if len(files) == 1 and is_single(files)
            else _joined(tables, named)
        )
        if out:
            write_csv(joined, out)
            note(f"Wrote {out}: {len(joined)} windows, {joined['label'].sum()} labelled fatigued.")
        else:
            sys.stdout.write(to_csv(joined))
            sys.stdout.flush()
        for name, table in tables.items():
            note(f"{name}{' (simulated)' * simulated}: {describe_episodes(table)}")
        if html:
            from semgnet.report._timeline import write_timeline

            notices = [*cautions(loaded), *["Simulated data."] * simulated, *failures]
            about = _BUILTIN if loaded.info.get("name") == "builtin" else f"Model: {model}."
            write_timeline(tables, html, model=about, notices=notices, notes=remarks)
            note(f"Timeline: {html}")
    if failures:
        count = [f"{len(failures)} of {len(named)} files could not be scored:"] * (len(named) > 1)
        raise InputError("\n  ".join([*count, *failures]))


def open_model(path: Path, plugins: list[str] | None, *, quiet: bool = False) -> "Model":
    """Import the user's plugins, then load the model."""
    from semgnet.deploy import load_model

    import_plugins(plugins)
    model = load_model(path)
    if not quiet:
        note_if_simulated(model)
    return model


def note_if_simulated(model: "Model") -> None:
    """Say so when the model has never seen a real muscle."""
    for caution in [_BUILTIN] if model.info.get("name") == "builtin" else cautions(model):
        note(caution)


def cautions(model: "Model") -> list[str]:
    """What a reader must know of the model. `builtin` has been measured on real muscles."""
    return (
        [SIMULATED] if model.info.get("simulated") and model.info.get("name") != "builtin" else []
    )


def _predict_each(
    model: "Model", entries: dict[str, "Entry"], workers: int
) -> tuple[dict[str, "pd.DataFrame"], list[str], list[str]]:
    """The tables by file, the warnings, and the refusals. One bad file does not stop the rest."""
    tables, failures = {}, []
    bar = progress_bar("Predicting") if sys.stderr.isatty() else nullcontext()
    remarks: list[str] = []
    with bar as progress, collect_warnings(remarks):
        for done, (name, entry) in enumerate(entries.items()):

            def advance(part: int, whole: int, done: int = done) -> None:
                if progress:
                    progress(100 * done + 100 * part // whole, 100 * len(entries))

            try:
                own = ("start_s", "end_s", "fs", "channels", "ignore_time")
                options = {key: getattr(entry.source, key) for key in own}
                tables[name] = model.predict(
                    entry.path, **options, progress=advance, workers=workers
                )
            except InputError as error:
                failures.append(str(error))
    for remark in remarks:
        note(f"Warning: {remark}")
    return tables, remarks, failures


def _joined(tables: dict[str, "pd.DataFrame"], entries: dict[str, "Entry"]) -> "pd.DataFrame":
    import pandas as pd

    parts = []
    for name, table in tables.items():
        labels = {"recording": name} | {**entries[name].labels, "recording": name}
        parts.append(table.assign(**labels)[[*table.columns[:5], *labels, *table.columns[5:]]])
    return pd.concat(parts, ignore_index=True)
