"""`semgnet threshold`: ventilatory thresholds of a gas file, and EMG thresholds beside them."""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semgnet._common.terminal import progress_bar
from semgnet.cli import _options as shared
from semgnet.cli._console import print_table, say
from semgnet.cli._options import option, span, words
from semgnet.errors import InputError, check_choice

if TYPE_CHECKING:
    from semgnet.io.gas import GasExchange
    from semgnet.labels import Threshold
    from semgnet.study import Source

_METHODS = "vslope (default), equivalents, excess_co2, end_tidal or combined."
_ORIGIN = "A metabolic cart's export; or a study, an EMG file or a folder of them."
# Gas exchange has a row a breath or a second, and EMG hundreds a second.
_LOWEST_EMG_HZ = 100.0


def threshold(
    file: Annotated[Path, typer.Argument(metavar="GASFILE_OR_STUDY", help=_ORIGIN)],
    method: Annotated[str, option("M", _METHODS)] = "vslope",
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON; write plots only if --out is given.")
    ] = False,
    out: shared.Out = None,
    overwrite: shared.Overwrite = False,
    notch: Annotated[float | None, option("HZ", "Remove mains hum from EMG: 50 or 60.")] = None,
    fs: shared.Rate = None,
    ignore_time: shared.IgnoreTime = False,
    channels: shared.Channels = None,
    start: shared.Start = None,
    end: shared.End = None,
) -> None:
    """Find VT1, the compensation point and each muscle's EMG thresholds, with their plots."""
    from semgnet._common.output import file_stem, unused_path
    from semgnet.labels import METHODS
    from semgnet.study import Source

    check_choice("--method", method, METHODS)
    source = Source(file, fs, words(channels), **span(start, end), ignore_time=ignore_time)
    if not (out or as_json):
        out = unused_path(Path("results"), f"threshold-{file_stem(file.absolute().stem)}")
    if not (gas := _gas_in(file, source)):
        _of_muscles(source, method, notch, as_json, out, overwrite)
    elif notch or source != Source(file):
        raise InputError(
            f"{file}: this is a gas file; --notch, --fs, --ignore-time, --channels, --start and "
            "--end are for EMG. Leave them out."
        )
    else:
        _of_gas(file, gas, method, as_json, out, overwrite)


def _gas_in(file: Path, source: "Source") -> "GasExchange | None":
    """None for a study, a folder or an EMG file."""
    from semgnet.errors import collect_warnings
    from semgnet.io.gas import read_gas
    from semgnet.study import Entry, is_single, is_study

    if is_study(file):
        return None
    if not is_single(file):
        _refuse_gas_folder(file, source)
        return None
    try:
        return read_gas(file)
    except InputError as as_gas:
        try:
            with collect_warnings([]):
                if Entry(file.name, source, str(file)).read().fs >= _LOWEST_EMG_HZ:
                    return None
        except InputError as as_emg:
            if source.fs or source.channels:
                raise as_emg from None
            if "--fs" in str(as_emg):
                raise InputError(f"{as_gas} If it is EMG, give its rate with --fs.") from None
        raise


def _refuse_gas_folder(folder: Path, source: "Source") -> None:
    """Read as EMG, a folder of gas files would only be asked for its sampling rate."""
    from semgnet.errors import collect_warnings
    from semgnet.io.gas import read_gas
    from semgnet.study import find_entries

    first = find_entries(source)[0][0].path
    try:
        with collect_warnings([]):
            read_gas(first)
    except InputError:
        return
    raise InputError(
        f"{folder}: this folder holds gas files and no study.csv. Name one file, or list each "
        "beside its EMG file in a study.csv."
    )


def _of_muscles(
    source: "Source",
    method: str,
    notch: float | None,
    as_json: bool,
    out: Path | None,
    overwrite: bool,
) -> None:
    from semgnet._common.output import to_json
    from semgnet.analysis import emg_thresholds, save_tables
    from semgnet.cli._analyses import print_analysis
    from semgnet.cli._results import result_folder
    from semgnet.report.analysis import write_report
    from semgnet.study import paths_of

    with result_folder(out, overwrite, paths_of(source.origin)) if out else nullcontext() as draft:
        with progress_bar("threshold (%)") as progress:
            found = emg_thresholds(source, method=method, notch_hz=notch, progress=progress)
        if draft:
            save_tables(found, draft)
            write_report(found, draft)
    if out and not as_json:
        print_analysis(found, out / "report.html")
        return
    summary = {
        key: getattr(found, key) for key in ("simulated", "settings", "conclusions", "notes")
    }
    say(to_json(summary | {"tables": {k: t.to_dict("records") for k, t in found.tables.items()}}))


def _of_gas(
    file: Path, gas: "GasExchange", method: str, as_json: bool, out: Path | None, overwrite: bool
) -> None:
    from semgnet._common.output import staged_folder, to_json, write_json
    from semgnet.labels import find_threshold
    from semgnet.study import in_simulated_study

    result = find_threshold(gas, method)
    simulated = in_simulated_study(file)
    summary = {
        **asdict(result),
        "rows": gas.rows,
        "first_time_s": gas.time_s[0],
        "peak_vo2_ml_min": gas.peak_vo2_ml_min,
        "simulated": simulated,
    }
    if not as_json:
        _print(result, simulated)
    if out:
        from semgnet.report import write_threshold_report

        with staged_folder(out, overwrite=overwrite) as draft:
            write_json(summary, draft / "threshold.json")
            write_threshold_report(
                gas, result, draft / "report.html", name=file.name, simulated=simulated
            )
    say(to_json(summary) if as_json or out is None else f"Plots: {out / 'report.html'}")


def _print(result: "Threshold", simulated: bool) -> None:
    from semgnet.report import INTERVALS, SIMULATED, result_table, threshold_verdict

    if simulated:
        say(SIMULATED)
    say(threshold_verdict(result))
    titles, rows = result_table(result)
    if rows:
        print_table(titles, rows)
        say(INTERVALS)
    for caution in result.cautions:
        say(caution)
    if result.vt1_s is None:
        others = [name for name, vo2 in result.vt1_vo2_by_method.items() if vo2 is not None]
        offer = f", or try --method {others[-1]}" if others else ""
        say(f"To label this test, enter an onset under fatigue_onset_s in study.csv{offer}.")
