"""`semgnet decompose`: a signal's modes, and decomposition methods side by side."""

from typing import Annotated

from semgnet.cli import analysing as shared
from semgnet.cli.analysing import numbers, option, words

_METHODS = "emd (default), eemd, ceemd, ceemdan, iceemdan, oceemd, memd, na_memd, dwt."


def command(
    origin: shared.Origin,
    out: shared.Out = None,
    method: Annotated[str | None, option("A,B", f"One or more of {_METHODS}")] = None,
    preset: Annotated[str | None, option("NAME", "A paper's analysis: zhang2017.")] = None,
    modes: Annotated[int | None, option("N", "At most so many modes; default all.")] = None,
    siftings: Annotated[int | None, option("N", "Siftings for each mode.")] = None,
    trials: shared.Trials = None,
    noise: Annotated[float | None, option("SD", "Added noise, in SDs of the signal.")] = None,
    band: Annotated[str | None, option("LOW,HIGH", "Useful band in Hz; default 10,200.")] = None,
    angle: Annotated[str | None, option("NAME", "zhang2017: the joint-angle channel.")] = None,
    max_movements: Annotated[int | None, option("N", "zhang2017: per recording; 10.")] = None,
    seed: shared.Seed = None,
    fs: shared.Rate = None,
    channels: shared.Channels = None,
    start: shared.Start = None,
    end: shared.End = None,
    keep_duplicates: shared.KeepDuplicates = False,
    figures: shared.Figures = None,
    max_plots: shared.MaxPlots = None,
    workers: shared.Workers = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Split each muscle's signal into modes, or compare methods of doing so."""
    from semgnet import analysis
    from semgnet.errors import check_choice

    if preset is not None:
        check_choice("--preset", preset, ["zhang2017"])
    shared.run(
        analysis.zhang2017 if preset else analysis.decomposition,
        shared.source_of(origin, fs, channels, (start, end), keep_duplicates),
        {
            "methods": ("--method", words(method and method.lower().replace("-", "_"))),
            "modes": ("--modes", modes),
            "siftings": ("--siftings", siftings),
            "trials": ("--trials", trials),
            "noise": ("--noise", noise),
            "band": ("--band", numbers("--band", band, 2)),
            "angle": ("--angle", angle),
            "max_movements": ("--max-movements", max_movements),
            "seed": ("--seed", seed),
            "max_plots": ("--max-plots", max_plots),
            "workers": ("--workers", workers),
        },
        name=preset or "decompose",
        out=out,
        overwrite=overwrite,
        figures=figures,
    )
