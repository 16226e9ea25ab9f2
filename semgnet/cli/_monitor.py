"""`semgnet monitor`: fatigue as it comes, from standard input or a replayed file."""

import math
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Annotated

import typer

from semgnet.cli._options import (
    End,
    IgnoreTime,
    ModelPath,
    Overwrite,
    Plugins,
    Start,
    check_outputs,
    option,
    span,
    words,
)
from semgnet.cli._predict import cautions, open_model
from semgnet.errors import InputError


def monitor(
    model: ModelPath,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="An EMG file to replay; default standard input."),
    ] = None,
    fs: Annotated[float | None, option("HZ", "Sampling rate; standard input needs it.")] = None,
    channels: Annotated[
        str | None, option("A,B", "The muscles, by title or by number from 1.")
    ] = None,
    unit: Annotated[str | None, option("U", "Of the samples, such as mV.")] = None,
    start: Start = None,
    end: End = None,
    speed: Annotated[
        float, typer.Option(metavar="X", help="Of a replay, times real time; 0 is unpaced.")
    ] = 1.0,
    alarm: Annotated[str | None, option("M/N", "Alarm by M of N windows; default 4/5.")] = None,
    on: Annotated[float | None, option("P", "Probability that starts it; default 0.5.")] = None,
    off: Annotated[
        float | None, option("P", "Probability under which it ends; default 0.7 times --on.")
    ] = None,
    log: Annotated[Path | None, option("FILE", "Also keep each window as a JSON line.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON lines, as happens when piped.")
    ] = False,
    overwrite: Overwrite = False,
    plugin: Plugins = None,
    ignore_time: IgnoreTime = False,
) -> None:
    """Watch a live stream or a replayed file, and warn of fatigue."""
    from semgnet.cli._live_output import show
    from semgnet.deploy.live._monitor import Watch
    from semgnet.deploy.live._sources import Arrival, TextSource, replay
    from semgnet.io import read_emg
    from semgnet.labels._alarm import parse_rule
    from semgnet.preprocess.activity import resolve_span

    rule = parse_rule(alarm, on, off)
    if not (speed == 0 or 0.01 <= speed < math.inf):
        raise InputError(f"--speed is {speed:g}; give 0.01 or more, or 0 for as fast as possible.")
    check_outputs([log], [model, file or model], overwrite)
    source: Iterable[Arrival]
    if file and str(file) != "-":
        recording = read_emg(file, fs=fs, channels=words(channels), ignore_time=ignore_time)
        start_s, end_s = resolve_span(recording, **span(start, end))
        source, fs, name = replay(recording.crop(start_s, end_s), speed), recording.fs, file.name
    else:
        if start or end:
            raise InputError("--start and --end are for a replayed file, not for standard input.")
        stream = _standard_input()
        if fs is None or not 0 < fs < math.inf:
            raise InputError("Standard input states no sampling rate; give it in Hz with --fs.")
        source = TextSource(stream, fs, words(channels) or (), ignore_time)
        start_s, name = 0.0, "standard input"
    as_json = as_json or not sys.stdout.isatty()
    loaded = open_model(model, plugin, quiet=not as_json)
    loaded.settings.band_at(fs)
    heading = [f"{loaded.info.get('name')} on {name}", *cautions(loaded)]
    show(Watch(loaded, fs, rule, unit, start_s), source, heading, log, as_json)


def _standard_input() -> IO[bytes]:
    # A serial port is a terminal too, but not the one that the user sits at.
    if sys.stdin is None or (sys.stdin.isatty() and os.path.sameopenfile(0, 2)):
        raise InputError("Nothing is piped in. Pipe in a sample a line, or name a file to replay.")
    # A thread that waits in a buffered read would hold its lock when the process ends.
    return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
