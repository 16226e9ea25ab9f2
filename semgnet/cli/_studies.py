"""`semgnet inspect` and `simulate`: check a file or a study, and write a simulated one."""

import shlex
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from semgnet.cli._console import print_table, progress_bar, say
from semgnet.cli._options import Origin, Rate, words
from semgnet.errors import InputError


def inspect(
    path: Origin,
    fs: Rate = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="A file's channels to check; default its EMG.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Show the channels and signal quality of a file or a study."""
    from semgnet._common.output import to_json
    from semgnet.study._inspection import inspect_source
    from semgnet.study._sources import Source, is_study

    study = is_study(path)
    if study and channels:
        raise InputError(f"{path}: --channels is for one file; a study has a channels column.")
    with progress_bar("Inspecting") if study else nullcontext() as progress:
        found, pairs = inspect_source(Source(path, fs, words(channels)), progress)
    if as_json:
        say(to_json(found))
    elif study:
        _show_study(found, list(map(str, pairs)))
    else:
        _show_file(found)
    if errors := [row["error"] for row in found.get("recordings", []) if "error" in row]:
        raise InputError("\n  ".join([f"{len(errors)} of the recordings cannot be used:", *errors]))


def _show_file(found: dict[str, Any]) -> None:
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


def _show_study(found: dict[str, Any], duplicates: list[str]) -> None:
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
    remarks += duplicates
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


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    people: Annotated[int, typer.Option(help="How many people; the paper has 20.")] = 8,
    stage_s: Annotated[float, typer.Option(help="Seconds at each load; the paper has 120.")] = 25,
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
) -> None:
    """Write a simulated cycling study, which is also an example of the study format."""
    from semgnet.simulate import write_cohort

    with progress_bar("Simulating people") as progress:
        write_cohort(folder, people=people, seed=seed, stage_s=stage_s, progress=progress)
    who = "1 simulated person" if people == 1 else f"{people} simulated people"
    say(f"Wrote {who} with {stage_s:g} s stages to {folder / 'study.csv'}.")
    say(f"Next: semgnet inspect {shlex.quote(str(folder))}")
