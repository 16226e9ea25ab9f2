"""`semgnet predict` and `export`: a model's probability for each window, and its ONNX file."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from semgnet._common.registry import import_plugins
from semgnet.cli._console import note, progress_bar, say
from semgnet.cli._options import (
    Channels,
    End,
    ModelPath,
    Overwrite,
    Plugins,
    Rate,
    Start,
    check_outputs,
    option,
    span,
    words,
)
from semgnet.errors import InputError, collect_warnings

if TYPE_CHECKING:
    import pandas as pd

    from semgnet.deploy import Model


SIMULATED = "This model was trained on simulated data; its results say nothing about real muscles."


def predict(
    model: ModelPath,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="EMG files.")],
    start: Start = None,
    end: End = None,
    fs: Rate = None,
    channels: Channels = None,
    out: Annotated[Path | None, option("CSV", "Write the table here instead of printing.")] = None,
    html: Annotated[Path | None, option("PAGE", "Also write the timeline as HTML.")] = None,
    overwrite: Overwrite = False,
    plugin: Plugins = None,
) -> None:
    """Score each window of EMG files with a trained model."""
    from semgnet._common.output import to_csv, write_csv

    options = {**span(start, end), "fs": fs, "channels": words(channels)}
    check_outputs([out, html], [model, *files], overwrite)
    loaded = open_model(model, plugin)
    tables, remarks, failures = _predict_each(loaded, files, options)
    if tables:
        joined = _joined(tables) if len(files) > 1 else tables[str(files[0])]
        if out:
            write_csv(joined, out)
            note(f"Wrote {out}: {len(joined)} windows, {joined['label'].sum()} labelled fatigued.")
        else:
            sys.stdout.write(to_csv(joined))
        if html:
            from semgnet.report._timeline import write_timeline

            simulated = [SIMULATED] if loaded.info.get("simulated") else []
            write_timeline(tables, html, notes=[*simulated, *failures, *remarks])
            note(f"Timeline: {html}")
    if failures:
        count = [f"{len(failures)} of {len(files)} files could not be scored:"] * (len(files) > 1)
        raise InputError("\n  ".join([*count, *failures]))


def export(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A model's or a run's folder.")],
    out: Annotated[Path, typer.Option(metavar="F.onnx", help="The file to write.")],
    overwrite: Overwrite = False,
    plugin: Plugins = None,
) -> None:
    """Write a model as one ONNX file that runs without torch."""
    from semgnet.deploy._model import load_model, require_training_stack

    require_training_stack(model)
    from semgnet.deploy.export import export_onnx

    import_plugins(plugin)
    difference = export_onnx(model, out, overwrite=overwrite)
    note_if_simulated(load_model(out))
    say(f"Wrote {out} ({out.stat().st_size / 1000:,.0f} kB).")
    say(f"Its probabilities are within {difference:.1g} of the saved model's.")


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
    if model.info.get("simulated"):
        note(SIMULATED)


def _predict_each(
    model: "Model", files: list[Path], options: dict[str, Any]
) -> tuple[dict[str, "pd.DataFrame"], list[str], list[str]]:
    """The tables by file, the warnings, and the refusals. One bad file does not stop the rest."""
    tables, failures = {}, []
    bar = progress_bar("Predicting") if sys.stderr.isatty() else nullcontext()
    remarks: list[str] = []
    with bar as progress, collect_warnings(remarks):
        for done, file in enumerate(files):

            def advance(part: int, whole: int, done: int = done) -> None:
                if progress:
                    progress(100 * done + 100 * part // whole, 100 * len(files))

            try:
                tables[str(file)] = model.predict(file, **options, progress=advance)
            except InputError as error:
                failures.append(str(error))
    for remark in remarks:
        note(f"Warning: {remark}")
    return tables, remarks, failures


def _joined(tables: dict[str, "pd.DataFrame"]) -> "pd.DataFrame":
    import pandas as pd

    for name, table in tables.items():
        table.insert(list(table).index("quality") + 1, "recording", name)
    return pd.concat(tables.values(), ignore_index=True)
