"""`semgnet inspect` and `simulate`: check files or a study, and write a simulated one."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from semgnet._common.terminal import progress_bar
from semgnet.cli._console import print_table, say
from semgnet.cli._options import IgnoreTime, Origins, Overwrite, Rate, option, words
from semgnet.errors import InputError

_STAGE_S = 25
_RULES = "Check as labels=threshold (default), onset or rating would train."


def inspect(
    paths: Origins,
    fs: Rate = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="A file's channels to check; default its EMG.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    ignore_time: IgnoreTime = False,
    labels: Annotated[str, option("RULE", _RULES)] = "threshold",
    method: Annotated[str, option("M", "As labels.method; default vslope.")] = "vslope",
    rating_level: Annotated[float, option("N", "As labels.rating_level; default 70.")] = 70.0,
    out: Annotated[Path | None, option("DIR", "Draw each signal with its onset here.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Show the channels and signal quality of files or a study, and check a study's labels."""
    from semgnet._common.output import staged_folder, to_json, write_json
    from semgnet.labels import LabelSettings
    from semgnet.study import Source, inspect_source, is_single, is_study

    if is_study(paths) and channels:
        raise InputError(f"{paths[0]}: --channels is for files; a study has a channels column.")
    source = Source(paths, fs, words(channels), ignore_time=ignore_time)
    settings = LabelSettings(labels, method, rating_level)
    with nullcontext() if is_single(paths) else progress_bar("Inspecting") as progress:
        if out is None:
            found, copies = inspect_source(source, progress, settings)
        else:
            from semgnet.report import SignalPage

            with staged_folder(out, overwrite=overwrite) as draft:
                page = SignalPage(", ".join(map(str, paths)))
                found, copies = inspect_source(source, progress, settings, page.add)
                remarks = [*_errors(found), *_messages(found), *copies]
                page.write(draft / "report.html", remarks)
                write_json(found, draft / "inspection.json")
    if as_json:
        say(to_json(found))
    else:
        if is_single(paths):
            _show_file(found)
        else:
            _show_several(found, copies)
        if out:
            say(f"Plots: {out / 'report.html'}")
        elif any(row.get("label") for row in found.get("recordings", [])):
            say("To see each onset on its signal, add: --out results/labels")
    if errors := _errors(found):
        raise InputError("\n  ".join([f"{len(errors)} of the recordings cannot be used:", *errors]))


def _errors(found: dict[str, Any]) -> list[str]:
    return [row["error"] for row in found.get("recordings", []) if "error" in row]


def _messages(found: dict[str, Any]) -> list[str]:
    return [finding["message"] for finding in found.get("label_findings", [])]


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
        say("\nNo channel was checked. Name those to check with --channels.")
        return
    start_s, end_s = found["active_span_s"]
    say(f"\nActive span: {start_s:.1f} to {end_s:.1f} s of {found['duration_s']:.1f} s")
    say(f"Movement cycles: {len(found['cycles_s']) or 'none'}")
    say("Faults:" if found["findings"] else "Faults: none found")
    for finding in found["findings"]:
        say(f"  {finding['message']}")


def _show_several(found: dict[str, Any], duplicates: list[str]) -> None:
    rows, mark = found["recordings"], "Simulated data" if found["simulated"] else ""
    people = {row["subject"] for row in rows} - {None}
    names = ("recording", "subject") if people else ("recording",)
    print_table(
        (*names, "channels", "Hz", "seconds", "active (s)", "cycles", "faults"),
        ((*(row[name] or "-" for name in names), *_summary_cells(row)) for row in rows),
        title=mark,
    )
    remarks = [
        f"{row['recording']}: {finding['message']}"
        for row in rows
        for finding in row.get("findings", [])
    ]
    faulty = sum("error" in row or bool(row["findings"]) for row in rows)
    leaks = sum(pair["leak"] for pair in found["duplicates"])
    pairs = f"Duplicate pairs: {len(found['duplicates'])}"
    if people:
        pairs = f"Subjects: {len(people)}. {pairs}, across subjects: {leaks}"
    totals = f"Recordings: {len(rows)}, with faults: {faulty}. {pairs}"
    say("\n".join(["", *remarks, *duplicates, f"{totals}."]))
    if people:
        _show_labels(found)


def _summary_cells(row: dict[str, Any]) -> tuple[str, ...]:
    if "error" in row or not row["checked"]:
        return ("-", "-", "-", "-", "-", "unusable" if "error" in row else "no EMG")
    rates = {channel["fs"] for channel in row["channels"] if channel["name"] in row["checked"]}
    return (
        str(len(row["checked"])),
        "/".join(f"{rate:g}" for rate in sorted(rates)),
        f"{row['duration_s']:.1f}",
        "{:.1f}-{:.1f}".format(*row["active_span_s"]),
        str(len(row["cycles_s"])),
        ", ".join(dict.fromkeys(finding["kind"] for finding in row["findings"])) or "-",
    )


def _show_labels(found: dict[str, Any]) -> None:
    rows = [row for row in found["recordings"] if row.get("label") or row.get("label_findings")]
    if rows:
        say("")
        print_table(
            ("recording", "onset (s)", "source", "fatigued (%)", "warnings"),
            ((row["recording"], *_label_cells(row)) for row in rows),
        )
    messages = [message for own in (found, *rows) for message in _messages(own)]
    totals = (
        f"Labelled: {sum(bool(row['label']) for row in rows)} of {len(found['recordings'])}. "
        f"Warnings about labels: {len(messages) or 'none'}."
    )
    say("\n".join(["", *messages, totals]))


def _label_cells(row: dict[str, Any]) -> tuple[str, ...]:
    cautions = ", ".join(dict.fromkeys(finding["kind"] for finding in row["label_findings"])) or "-"
    if not (label := row["label"]):
        return ("-", "-", "-", cautions)
    share = "-" if label["fatigued_share"] is None else f"{100 * label['fatigued_share']:.0f}"
    return (
        "never" if label["never"] else f"{label['onset_s']:.1f}",
        label["source"],
        share,
        cautions,
    )


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    people: Annotated[int, typer.Option(help="How many people; the paper has 20.")] = 8,
    stage_s: Annotated[
        float, typer.Option(help="Seconds at each load; the paper has 120.")
    ] = _STAGE_S,
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
    bends: Annotated[
        bool, typer.Option("--bends", help="Give RF, VL and VM a clear EMG threshold at VT1.")
    ] = False,
    efforts: Annotated[
        bool, typer.Option("--efforts", help="Varied efforts with known onsets, not cycling.")
    ] = False,
    varied: Annotated[
        bool, typer.Option("--varied", help="Cyclists whose spectrum may rise, as published.")
    ] = False,
) -> None:
    """Write a simulated study, which is also an example of the study format."""
    from semgnet._common.output import quoted
    from semgnet.simulate import write_cohort, write_efforts

    if efforts and (bends or varied or stage_s != _STAGE_S):
        raise InputError(
            "--bends, --varied and --stage-s are for cycling; leave them out with --efforts."
        )
    with progress_bar("Simulating people") as progress:
        if efforts:
            write_efforts(folder, people=people, seed=seed, progress=progress)
        else:
            write_cohort(
                folder,
                people=people,
                seed=seed,
                stage_s=stage_s,
                progress=progress,
                bends=bends,
                varied=varied,
            )
    who = "1 simulated person" if people == 1 else f"{people} simulated people"
    what = "varied efforts" if efforts else f"{stage_s:g} s stages"
    say(f"Wrote {who} with {what} to {folder / 'study.csv'}.")
    say(f"Next: semgnet inspect {quoted(folder)}")
