"""`semgnet simulate`: write a simulated study."""

from pathlib import Path
from typing import Annotated

import typer


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    people: Annotated[int, typer.Option(help="How many people; the paper has 20.")] = 8,
    stage_s: Annotated[float, typer.Option(help="Seconds at each load; the paper has 120.")] = 25,
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
) -> None:
    """Write a simulated cycling study, which is also an example of the study format."""
    import shlex

    from semgnet.cli._console import progress_bar, say
    from semgnet.simulate import write_cohort

    with progress_bar("Simulating people") as progress:
        write_cohort(folder, people=people, seed=seed, stage_s=stage_s, progress=progress)
    who = "1 simulated person" if people == 1 else f"{people} simulated people"
    say(f"Wrote {who} with {stage_s:g} s stages to {folder / 'study.csv'}.")
    say(f"Next: semgnet inspect {shlex.quote(str(folder))}")
