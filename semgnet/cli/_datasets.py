"""`semgnet datasets`: list the public sets, and fetch one."""

from pathlib import Path
from typing import Annotated

import typer

from semgnet.cli._console import print_table, say
from semgnet.cli._options import option

datasets = typer.Typer(help="List the public sets of real recordings, or fetch one.")


@datasets.callback(invoke_without_command=True)
def _list(context: typer.Context) -> None:
    if context.invoked_subcommand:
        return
    from semgnet.datasets import catalogue, find

    sets = catalogue().values()
    places = {public.name: find(public.name) for public in sets}
    rows = [
        (own.name, str(own.people), str(own.recordings), "yes" if places[own.name] else "no")
        for own in sets
    ]
    print_table(["Set", "People", "Recordings", "Here"], rows)
    for public in sets:
        say(f"\n{public.name}: {public.content}.\n  {public.attribution}\n  {public.size}")
        if places[public.name]:
            say(f"  It is in {places[public.name]}")
    say("\nTo train on one, which fetches it if need be: semgnet train data=NAME")


@datasets.command()
def get(
    name: Annotated[str, typer.Argument(help="A set that `semgnet datasets` lists.")],
    out: Annotated[
        Path | None, option("DIR", "Folder that becomes the study; default one in the cache.")
    ] = None,
    archives: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="ARCHIVE",
            help="A .tar.gz or .zip that you downloaded; once for each of the set's commits.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Fetch anew, also into a folder that is not empty.")
    ] = False,
) -> None:
    """Download a public set, and keep it as a study."""
    from semgnet import datasets
    from semgnet._common.output import quoted

    folder = datasets.get(name, out, archives=archives or (), overwrite=overwrite)
    say(f"{name} is in {quoted(folder)}")
