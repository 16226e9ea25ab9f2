"""The `semgnet` command. Command modules import their science lazily, so help is quick."""

import atexit
import gc
import glob
import os
import sys
from typing import Annotated

import typer

from semgnet import __version__
from semgnet.cli import (
    _analyses,
    _app,
    _compare,
    _datasets,
    _export,
    _init,
    _monitor,
    _predict,
    _studies,
    _threshold,
)
from semgnet.cli._console import plain_failures, say

# Hydra reads these commands' arguments; typer only lists them.
HYDRA_COMMANDS = {
    "train": "Train a model, score it on unseen people and save it.",
    "evaluate": "Cross-validate by person, or score a saved model.",
    "benchmark": "Score a recipe or a saved model on the public sets, by one fixed protocol.",
}
COMMANDS = (
    _app.app,
    _init.init,
    _predict.predict,
    _studies.inspect,
    _threshold.threshold,
    _analyses.trend,
    _analyses.decompose,
    _analyses.denoise,
    _studies.simulate,
    _compare.compare,
    _export.export,
    _monitor.monitor,
)


def main(arguments: list[str] | None = None) -> None:
    """Run one command; `arguments` defaults to the process's own."""
    words = sys.argv[1:] if arguments is None else arguments
    if arguments is None:
        _collect_garbage_seldom(words)
    if words and words[0] in HYDRA_COMMANDS:
        with plain_failures():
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
    app.callback()(_main_options)
    for name, purpose in HYDRA_COMMANDS.items():
        app.command(name, help=purpose)(lambda: None)
    # Building a command takes time, so the others are left out once one is named.
    named = [command for command in COMMANDS if [command.__name__] == words[:1]]
    for command in named or COMMANDS:
        app.command()(command)
    if not named:
        app.add_typer(_datasets.datasets, name="datasets")
    with plain_failures():
        app(_expanded(words, app), prog_name="semgnet")


def _collect_garbage_seldom(words: list[str]) -> None:
    """A short command would spend a quarter of its time searching its imports for garbage."""
    gc.set_threshold(500_000 if words[:1] == ["predict"] else 10_000)
    atexit.register(gc.freeze)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        say(f"semgnet {__version__}")
        raise typer.Exit


def _main_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _expanded(words: list[str], app: typer.Typer) -> list[str]:
    """With `~` and wildcards expanded, which the shells of Windows leave to the program."""
    if not any(mark in word for word in words for mark in "~*?"):
        return words
    command = getattr(typer.main.get_command(app), "commands", {}).get(words[0])
    options = [p for p in getattr(command, "params", ()) if not getattr(p, "is_flag", True)]
    with_value = {name for option in options for name in option.opts}
    found = []
    for before, word in zip(["", *words], words, strict=False):
        name, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
        if not os.path.lexists(value):
            value = os.path.expanduser(value)  # noqa: PTH111
        is_pattern = not name and before not in with_value and not os.path.lexists(value)
        # Brackets are common in names, and no wildcards on Windows.
        matches = glob.glob(value.replace("[", "[[]"), recursive=True) if is_pattern else []  # noqa: PTH207
        found += sorted(matches) or [name + equals + value]
    return found
