"""`semgnet app`: the page in the browser."""

import threading
import webbrowser
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from semgnet._common.terminal import note
from semgnet.cli._console import say


def app(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[FOLDER]", help="Recordings or a study to open.")
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="If it is busy, another is taken.")
    ] = 8750,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Analyse, label and watch recordings in your browser."""
    from semgnet.app import Worker

    def announce(address: str, home: Path) -> None:
        say(address)
        note(f"semgnet is at this address until you press Ctrl-C. It keeps your work in {home}.")
        if not no_browser:
            # Some browsers keep their caller waiting until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with closing(Worker()) as worker:
        from semgnet.app import serve

        serve(folder, port, worker, announce)
