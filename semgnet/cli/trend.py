"""`semgnet trend`: did each muscle fatigue, and how fast?"""

from typing import Annotated, Any

import typer

from semgnet.cli import analysing as shared
from semgnet.cli.analysing import numbers, option, words


def command(
    origin: shared.Origin,
    out: shared.Out = None,
    preset: Annotated[str | None, option("NAME", "A paper's analysis: liu2014, zhao2020.")] = None,
    indices: Annotated[str | None, option("A,B", "Features to fit; default mf,mpf,rms.")] = None,
    windows: Annotated[str | None, option("KIND", "auto (default), fixed or cycles.")] = None,
    window: Annotated[float | None, option("S", "Length of fixed windows.")] = None,
    step: Annotated[float | None, option("S", "Their step; default half the length.")] = None,
    keep_rest: Annotated[bool, typer.Option("--keep-rest", help="Do not skip rest.")] = False,
    stages: Annotated[str | None, option("S,S", "Times at which the test changes stage.")] = None,
    band: Annotated[str | None, option("LOW,HIGH", "In Hz; 20,450 (zhao2020: 10,200).")] = None,
    notch: Annotated[float | None, option("HZ", "Remove mains hum: 50 or 60.")] = None,
    confidence: Annotated[float | None, option("LEVEL", "Of the intervals; default 0.95.")] = None,
    method: Annotated[str | None, option("A,B", "Only these of a preset's methods.")] = None,
    modes: Annotated[int | None, option("N", "liu2014: modes of EMD and EEMD; default 6.")] = None,
    scale: Annotated[int | None, option("N", "zhao2020: scale of MSESEn; default 8.")] = None,
    trials: shared.Trials = None,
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
    """Tell whether each muscle fatigued, and how fast. Needs no labels."""
    from semgnet import analysis
    from semgnet.analysis.liu import PAPER_WINDOWS
    from semgnet.errors import check_choice

    presets: dict[str, Any] = {"liu2014": analysis.liu2014, "zhao2020": analysis.zhao2020}
    if preset is not None:
        check_choice("--preset", preset, presets)
    if preset == "liu2014" and windows in (None, "fixed") and window is None:
        window, step = PAPER_WINDOWS.length_s, PAPER_WINDOWS.step_s if step is None else step
    shared.run(
        presets[preset] if preset else analysis.trend,
        shared.source_of(origin, fs, channels, (start, end), keep_duplicates),
        {
            "indices": ("--indices", words(indices and indices.lower())),
            "windowing": (
                "--windows",
                analysis.Windowing(windows or "auto", window, step, not keep_rest),
            ),
            "stages_s": ("--stages", numbers("--stages", stages)),
            "band": ("--band", numbers("--band", band, 2)),
            "notch_hz": ("--notch", notch),
            "confidence": ("--confidence", confidence),
            "methods": ("--method", words(method and method.lower())),
            "modes": ("--modes", modes),
            "scale": ("--scale", scale),
            "trials": ("--trials", trials),
            "seed": ("--seed", seed),
            "max_plots": ("--max-plots", max_plots),
            "workers": ("--workers", workers),
        },
        name=preset or "trend",
        out=out,
        overwrite=overwrite,
        figures=figures,
    )
