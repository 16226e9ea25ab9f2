"""The `semgnet` command. Command modules import their science lazily, so help is quick."""

import importlib

import typer

from semgnet.cli.console import plain_failures

COMMANDS = (
    "predict",
    "inspect",
    "threshold",
    "trend",
    "decompose",
    "denoise",
    "simulate",
    "compare",
    "export",
    "monitor",
)


def main(arguments: list[str] | None = None) -> None:
    """Run one command; `arguments` defaults to the process's own."""
    app = typer.Typer(
        help="Muscle fatigue from surface EMG.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        try:
            app.command(name)(importlib.import_module(f"semgnet.cli.{name}").command)
        except ModuleNotFoundError:
            continue
    with plain_failures():
        app(arguments, prog_name="semgnet")
