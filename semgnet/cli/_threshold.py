"""`semgnet threshold`: the ventilatory thresholds of one gas-exchange file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semgnet.cli._console import print_table, say
from semgnet.cli._options import Out, Overwrite, option
from semgnet.errors import check_choice

if TYPE_CHECKING:
    from semgnet.labels import Threshold

_METHODS = "vslope (default), equivalents, excess_co2, end_tidal or combined."


def threshold(
    file: Annotated[Path, typer.Argument(metavar="GASFILE", help="A metabolic cart's export.")],
    method: Annotated[str, option("M", _METHODS)] = "vslope",
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON; write plots only if --out is given.")
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Find VT1 and the compensation point, and draw the plots to check them by."""
    from semgnet._common.output import to_json, write_json
    from semgnet.io.gas import read_gas
    from semgnet.labels import METHODS, find_threshold
    from semgnet.study._sources import in_simulated_study

    check_choice("--method", method, METHODS)
    gas = read_gas(file)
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
    if out or not as_json:
        from semgnet._common.output import file_stem, staged_folder, unused_path
        from semgnet.report._threshold import write_report

        out = out or unused_path(Path("results"), f"threshold-{file_stem(file.stem)}")
        with staged_folder(out, overwrite=overwrite) as draft:
            write_json(summary, draft / "threshold.json")
            write_report(gas, result, draft / "report.html", name=file.name, simulated=simulated)
    say(to_json(summary) if as_json or out is None else f"Plots: {out / 'report.html'}")


def _print(result: "Threshold", simulated: bool) -> None:
    from semgnet.report._threshold import SIMULATED, result_table, verdict

    if simulated:
        say(SIMULATED)
    say(verdict(result))
    titles, rows = result_table(result)
    if rows:
        print_table(titles, rows)
    for caution in result.cautions:
        say(caution)
    if result.vt1_s is None:
        others = [name for name, vo2 in result.vt1_vo2_by_method.items() if vo2 is not None]
        offer = f", or try --method {others[-1]}" if others else ""
        say(f"To label this test, enter an onset under fatigue_onset_s in study.csv{offer}.")
