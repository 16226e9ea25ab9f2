"""`semgnet denoise`: wavelet denoising, and its rules under known noise."""

from typing import Annotated

import typer

from semgnet.cli import analysing as shared
from semgnet.cli.analysing import numbers, option

_RULES = "improved (default), hard, soft, semi or exponential."


def command(
    origin: shared.Origin,
    out: shared.Out = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add known noise, and rank every rule.")
    ] = False,
    rule: Annotated[str | None, option("NAME", _RULES)] = None,
    threshold: Annotated[str | None, option("KIND", "auto (default), level or universal.")] = None,
    wavelet: Annotated[str | None, option("NAME", "A discrete wavelet; default db7.")] = None,
    levels: Annotated[int | None, option("N", "Levels of the transform; default 5.")] = None,
    k: Annotated[float | None, option("NUMBER", "The improved rule's k; default 1.")] = None,
    m: Annotated[float | None, option("NUMBER", "The improved rule's m; default 0.5.")] = None,
    file_format: Annotated[
        str | None, typer.Option("--format", metavar="KIND", help="csv (default) or edf.")
    ] = None,
    noise_db: Annotated[str | None, option("A,B", "--compare: SNRs; default -5,0,5,10,20.")] = None,
    band: Annotated[str | None, option("LOW,HIGH", "--compare: clean band; 20,450 Hz.")] = None,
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
    """Write the wavelet-denoised signal, or compare the threshold rules."""
    from semgnet import analysis

    shared.run(
        analysis.compare_denoisers if compare else analysis.denoise,
        shared.source_of(origin, fs, channels, (start, end), keep_duplicates),
        {
            "rule": ("--rule", rule),
            "threshold": ("--threshold", threshold),
            "wavelet": ("--wavelet", wavelet),
            "levels": ("--levels", levels),
            "k": ("--k", k),
            "m": ("--m", m),
            "file_format": ("--format", file_format),
            "noise_db": ("--noise-db", numbers("--noise-db", noise_db)),
            "band": ("--band", numbers("--band", band, 2)),
            "seed": ("--seed", seed),
            "max_plots": ("--max-plots", max_plots),
            "workers": ("--workers", workers),
        },
        name="denoise-compare" if compare else "denoise",
        out=out,
        overwrite=overwrite,
        figures=figures,
    )
