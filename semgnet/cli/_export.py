"""`semgnet export`: a model as one ONNX file."""

from pathlib import Path
from typing import Annotated

import typer

from semgnet._common.registry import import_plugins
from semgnet.cli._console import say
from semgnet.cli._models import note_if_simulated
from semgnet.cli._options import Overwrite, Plugins, option
from semgnet.errors import InputError


def export(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="builtin, or a model's or a run's folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="F.onnx", help="The file to write.")],
    signal: Annotated[
        bool, typer.Option("--signal", help="Start from raw samples, for use without semgnet.")
    ] = False,
    fs: Annotated[float | None, option("HZ", "With --signal: your device's sampling rate.")] = None,
    overwrite: Overwrite = False,
    plugin: Plugins = None,
) -> None:
    """Write a model as one ONNX file that runs without torch, or with --signal without Python."""
    if signal and fs is None:
        raise InputError("--signal needs the rate that the graph is for; add it, as in --fs 2000.")
    if fs is not None and not signal:
        raise InputError("Only a signal graph is made for one rate; add --signal, or drop --fs.")
    from semgnet.deploy import describe_use, load_model
    from semgnet.deploy.export import export_onnx

    import_plugins(plugin)
    difference = export_onnx(model, out, overwrite=overwrite, signal_fs=fs)
    note_if_simulated(load_model(model if signal else out))
    say(f"Wrote {out} ({out.stat().st_size / 1000:,.0f} kB).")
    if signal:
        say(describe_use(out))
        say(f"On simulated signals, its probabilities are within {difference:.1g} of predict's.")
    elif difference:
        say(f"Its probabilities are within {difference:.1g} of the saved model's.")
