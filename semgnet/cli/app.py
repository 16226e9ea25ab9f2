"""The `semgnet` command. Command modules import their science lazily, so help is quick."""

import sys
from importlib.util import find_spec

import typer

from semgnet.cli import _analyses, _compare, _monitor, _predict, _studies, _threshold
from semgnet.cli._console import plain_failures
from semgnet.errors import InputError

# Hydra reads these commands' arguments; typer only lists them.
HYDRA_COMMANDS = {
    "train": "Train a model, score it on unseen people and save it.",
    "evaluate": "Cross-validate by person, or score a saved model.",
}
COMMANDS = (
    _predict.predict,
    _studies.inspect,
    _threshold.threshold,
    _analyses.trend,
    _analyses.decompose,
    _analyses.denoise,
    _studies.simulate,
    _compare.compare,
    _predict.export,
    _monitor.monitor,
)


def main(arguments: list[str] | None = None) -> None:
    """Run one command; `arguments` defaults to the process's own."""
    words = sys.argv[1:] if arguments is None else arguments
    if words and words[0] in HYDRA_COMMANDS:
        with plain_failures():
            if not all(map(find_spec, ("hydra", "lightning", "sklearn"))):
                raise InputError(
                    f"`semgnet {words[0]}` needs the training stack, which this install leaves "
                    "out. In semgnet's source folder, run: pip install -c constraints.txt ."
                )
        from semgnet.cli._train import launch

        launch(words[0], words[1:])
        return
    app = typer.Typer(
        help="Muscle fatigue from surface EMG.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name, purpose in HYDRA_COMMANDS.items():
        app.command(name, help=purpose)(lambda: None)
    for command in COMMANDS:
        app.command()(command)
    with plain_failures():
        app(words, prog_name="semgnet")
