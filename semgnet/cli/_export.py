"""`semgnet export`: a model as one ONNX file."""

from pathlib import Path
from typing import Annotated

import typer

from semgnet._common.registry import import_plugins
from semgnet.cli._console import say
from semgnet.cli._options import Overwrite, Plugins
from semgnet.cli._predict import note_if_simulated


def export(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="builtin, or a model's or a run's folder.")
    ],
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
