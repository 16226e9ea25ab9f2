"""`semgnet monitor`: fatigue as it comes, from a device, standard input or a replayed file."""

import math
import os
import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import IO, Annotated

import typer

from semgnet.cli._models import open_model, split_model
from semgnet.cli._options import (
    End,
    IgnoreTime,
    Overwrite,
    Plugins,
    Reference,
    Start,
    check_outputs,
    option,
    seconds,
    span,
    words,
)
from semgnet.errors import InputError


def monitor(
    model: Annotated[
        Path | None,
        typer.Argument(
            metavar="MODEL", help="builtin (the default), a model's folder or an .onnx."
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="An EMG file to replay; default standard input."),
    ] = None,
    fs: Annotated[float | None, option("HZ", "Sampling rate; lines of text need it.")] = None,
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
    lsl: Annotated[str | None, option("NAME", "Read this Lab Streaming Layer stream.")] = None,
    serial: Annotated[
        str | None, option("PORT", "Read this serial port, such as COM3 or /dev/ttyACM0.")
    ] = None,
    baud: Annotated[int | None, option("N", "Of the serial port; default 115200.")] = None,
    save: Annotated[Path | None, option("FILE", "Also keep the raw signal, as CSV.")] = None,
    publish: Annotated[
        str | None, option("NAME", "Also send probability and alarm as this LSL stream.")
    ] = None,
    reference: Reference = None,
) -> None:
    """Watch a device or a replayed file, and warn of fatigue."""
    from semgnet.cli._live_output import show
    from semgnet.deploy.live import (
        USUAL_BAUD,
        Arrival,
        Inbox,
        LslSource,
        SavedSignal,
        TextSource,
        Watch,
        open_serial,
        read_stream,
        replay,
        until,
    )
    from semgnet.io import read_emg
    from semgnet.labels import parse_rule
    from semgnet.preprocess.activity import resolve_span
    from semgnet.study import as_reference
    from semgnet.wording import model_cautions

    model, files = split_model([path for path in (model, file) if path])
    if len(files) > 1:
        raise InputError(f"{files[0]}: this is no model, and the monitor replays only one file.")
    file = files[0] if files else None
    fresh = as_reference(reference) if reference else None
    rule = parse_rule(alarm, on, off)
    if not (speed == 0 or 0.01 <= speed < math.inf):
        raise InputError(f"--speed is {speed:g}; give 0.01 or more, or 0 for as fast as possible.")
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"--fs is {fs:g}; give the sampling rate in Hz.")
    _check_devices(file, lsl, serial, baud, publish)
    check_outputs([log, save], [model, file or model, reference or model], overwrite)
    file = None if str(file) == "-" else file
    start_s, stop_s = 0.0, None if file else _stop_s(start, end)
    muscles = words(channels) or ()
    source: Iterable[Arrival]
    # Sources are opened first, and gather their samples while the model loads.
    with ExitStack() as stack:
        if file:
            recording = read_emg(file, fs=fs, channels=muscles, ignore_time=ignore_time)
            start_s, end_s = resolve_span(recording, **span(start, end))
            source = replay(recording.crop(start_s, end_s), speed)
            fs, name = recording.fs, file.name
        elif lsl:
            source = stream = stack.enter_context(closing(LslSource(lsl, fs, muscles, ignore_time)))
            fs, name = stream.fs, stream.name
        elif serial:
            fs, name = _given_rate("A serial port", fs), serial
            port = open_serial(serial, baud or USUAL_BAUD, fs, muscles, ignore_time)
            source = stack.enter_context(port)
        else:
            piped = _standard_input()
            fs, name = _given_rate("Standard input", fs), "standard input"
            source = TextSource(Inbox(read_stream(piped)), fs, muscles, ignore_time)
        as_json = as_json or not sys.stdout.isatty()
        loaded = open_model(model, plugin, quiet=not as_json)
        loaded.settings.band_at(fs)
        show(
            Watch(loaded, fs, rule, unit, start_s, fresh),
            until(source, round(stop_s * fs)) if stop_s else source,
            [f"{loaded.info.get('name')} on {name}", *model_cautions(loaded.info)],
            as_json=as_json,
            log=log,
            saved=SavedSignal(save, fs, unit) if save else None,
            publish=publish,
        )


def _check_devices(
    file: Path | None, lsl: str | None, serial: str | None, baud: int | None, publish: str | None
) -> None:
    for flag, name in (("--lsl", lsl), ("--serial", serial), ("--publish", publish)):
        if name is not None and not name.strip():
            raise InputError(f"{flag} is empty; give it a name.")
    if sum(map(bool, (file, lsl, serial))) > 1:
        raise InputError("The monitor reads one source; give a file, --lsl or --serial.")
    if baud is not None and not (serial and baud > 0):
        raise InputError("--baud goes with --serial, and is a speed such as 115200.")
    if publish and publish == lsl:
        raise InputError("--publish names the stream that --lsl reads; give it another name.")


def _stop_s(start: str | None, end: str | None) -> float | None:
    if start or end == "auto":
        raise InputError("--start and --end auto are for a replayed file, not for a live source.")
    stop_s = None if end is None else seconds("--end", end)
    if stop_s is not None and stop_s <= 0:
        raise InputError(f"--end is {end}; give the time after which to stop.")
    return stop_s


def _given_rate(source: str, fs: float | None) -> float:
    if fs is None:
        raise InputError(f"{source} states no sampling rate; give it in Hz with --fs.")
    return fs


def _standard_input() -> IO[bytes]:
    # A serial port is a terminal too, but not the one that the user sits at.
    if sys.stdin is None or (sys.stdin.isatty() and os.path.sameopenfile(0, 2)):
        raise InputError("Nothing is piped in. Give --lsl NAME, --serial PORT or a file to replay.")
    # A thread that waits in a buffered read would hold its lock when the process ends.
    return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
