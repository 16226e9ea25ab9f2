"""`semgnet inspect`: the channels and the signal quality of a file or a study."""

from pathlib import Path
from typing import Annotated, Any

import typer


def command(
    path: Annotated[
        Path, typer.Argument(metavar="FILE_OR_STUDY", help="An EMG file, or a study's folder.")
    ],
    fs: Annotated[
        float | None, typer.Option(metavar="HZ", help="Sampling rate, if the file states none.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="A file's channels to check; default its EMG.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Show the channels and signal quality of a file or a study."""
    import os

    from semgnet.cli.console import progress_bar, say
    from semgnet.errors import InputError
    from semgnet.io import read_study
    from semgnet.io.writing import to_json
    from semgnet.preprocess.inspection import inspect_file, inspect_study

    # Path.is_dir raises on a name that is too long.
    if os.path.isdir(path) or path.stem.lower() == "study":  # noqa: PTH112
        if channels:
            raise InputError(f"{path}: --channels is for one file; a study has a channels column.")
        study = read_study(path)
        with progress_bar("Inspecting") as progress:
            found = inspect_study(study, fs=fs, progress=progress)
        show = _show_study
    else:
        names = [name.strip() for name in (channels or "").split(",") if name.strip()]
        found = inspect_file(path, fs=fs, channels=names)
        show = _show_file
    if as_json:
        say(to_json(found))
    else:
        show(found)
    if errors := [row["error"] for row in found.get("recordings", []) if "error" in row]:
        raise InputError("\n  ".join([f"{len(errors)} of the recordings cannot be used:", *errors]))


def _show_file(found: dict[str, Any]) -> None:
    from semgnet.cli.console import print_table, say

    print_table(
        ("channel", "EMG", "rate (Hz)", "samples", "duration (s)", "unit", "std"),
        (
            (
                channel["name"],
                "yes" if channel["is_emg"] else "no",
                f"{channel['fs']:g}",
                str(channel["samples"]),
                f"{channel['samples'] / channel['fs']:.2f}",
                channel["unit"] or "-",
                "-" if channel["std"] is None else f"{channel['std']:.4g}",
            )
            for channel in found["channels"]
        ),
    )
    if not found["checked"]:
        say("\nNo channel is EMG by its name and unit. Name those to check with --channels.")
        return
    start_s, end_s = found["active_span_s"]
    say(f"\nActive span: {start_s:.1f} to {end_s:.1f} s of {found['duration_s']:.1f} s")
    say(f"Movement cycles: {len(found['cycles_s']) or 'none'}")
    say("Faults:" if found["findings"] else "Faults: none found")
    for finding in found["findings"]:
        say(f"  {finding['message']}")


def _show_study(found: dict[str, Any]) -> None:
    from semgnet.cli.console import print_table, say

    rows = found["recordings"]
    print_table(
        ("recording", "subject", "channels", "Hz", "seconds", "active (s)", "cycles", "faults"),
        ((row["recording"], row["subject"], *_summary_cells(row)) for row in rows),
        title="Simulated data" if found["simulated"] else "",
    )
    remarks = [
        f"{row['recording']}: {finding['message']}"
        for row in rows
        for finding in row.get("findings", [])
    ]
    remarks += [_duplicate_remark(pair) for pair in found["duplicates"]]
    faulty = sum("error" in row or bool(row["findings"]) for row in rows)
    leaks = sum(pair["leak"] for pair in found["duplicates"])
    totals = (
        f"Recordings: {len(rows)}, with faults: {faulty}. "
        f"Subjects: {len({row['subject'] for row in rows})}. "
        f"Duplicate pairs: {len(found['duplicates'])}, across subjects: {leaks}."
    )
    say("\n".join(["", *remarks, totals]))


def _summary_cells(row: dict[str, Any]) -> tuple[str, ...]:
    if "error" in row:
        return ("-", "-", "-", "-", "-", "unusable")
    rates = {channel["fs"] for channel in row["channels"] if channel["name"] in row["checked"]}
    return (
        str(len(row["checked"])),
        "/".join(f"{rate:g}" for rate in sorted(rates)),
        f"{row['duration_s']:.1f}",
        "{:.1f}-{:.1f}".format(*row["active_span_s"]),
        str(len(row["cycles_s"])),
        ", ".join(dict.fromkeys(finding["kind"] for finding in row["findings"])) or "-",
    )


def _duplicate_remark(pair: dict[str, Any]) -> str:
    same = "{} and {} hold the same signal".format(*pair["recordings"])
    if not pair["leak"]:
        return f"{same}, so it counts twice; remove one row."
    subjects = " and ".join(pair["subjects"])
    return f"{same} under subjects {subjects}, so it leaks from training into test; remove one row."
