"""`semgnet init`: turn a folder of recordings into a study."""

from pathlib import Path
from typing import Annotated

import typer

from semgnet._common.terminal import note, progress_bar
from semgnet.cli._console import print_table, say
from semgnet.cli._options import IgnoreTime, Overwrite, Rate, check_outputs
from semgnet.errors import InputError

_MOST_ROWS = 12


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder of EMG files.")],
    fs: Rate = None,
    ignore_time: IgnoreTime = False,
    overwrite: Overwrite = False,
) -> None:
    """Write a study.csv for a folder of recordings, for you to edit."""
    from semgnet._common.output import quoted, write_csv
    from semgnet.io import holds_study
    from semgnet.study import draft_study

    path = folder / "study.csv"
    if holds_study(folder) and not overwrite:
        raise InputError(f"{folder}: this is a study already; pass --overwrite to start it anew.")
    check_outputs([path], [], overwrite)
    if fs is not None and not 0 < fs < float("inf"):
        raise InputError(f"--fs is {fs:g}; give the sampling rate in Hz.")
    with progress_bar("Reading") as progress:
        table, left_out = draft_study(folder, fs, ignore_time, progress)
    write_csv(table, path)
    for reason in left_out:
        note(f"Left out: {reason}")
    print_table(list(table), table.head(_MOST_ROWS).to_numpy().tolist())
    say(f"\nWrote {path}: {len(table)} recordings of {table['subject'].nunique()} people.")
    say("The columns before emg are guessed from the names. Check them, subject above all.")
    if "fs" in table and fs is None:
        say("Some files state no sampling rate: fill in their fs cells, in Hz.")
    compared = [name for name in ("condition", "visit", "side") if name in table]
    say(f"Then run: semgnet trend {quoted(folder)}" + (f" --by {compared[0]}" if compared else ""))
