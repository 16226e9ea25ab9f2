"""The monitor's speed and memory on five simulated muscles at 2000 Hz, on one thread (Linux)."""

import argparse
import io
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import resident_mb
from semgnet.deploy import AlarmRule, FatigueMonitor, Model, load_model
from semgnet.deploy.live._inbox import Inbox
from semgnet.deploy.live._monitor import Watch
from semgnet.deploy.live._saving import SavedSignal
from semgnet.deploy.live._sources import TextSource, read_stream
from semgnet.recording import Recording
from semgnet.simulate import simulate_test

REPEATS = 3
HOUR_S = 3600


def feed(monitor: FatigueMonitor, emg: Recording, chunk: int) -> float:
    """CPU seconds to push the whole recording, `chunk` samples at a time."""
    started = time.process_time()
    for first in range(0, emg.data.shape[1], chunk):
        monitor.push(emg.data[:, first : first + chunk])
    return time.process_time() - started


def feed_text(model: Model, emg: Recording, saved: SavedSignal | None = None) -> float:
    """CPU seconds for the recording as a logger's lines, parsed and checked as the command does."""
    text = io.BytesIO()
    np.savetxt(text, emg.data.T, fmt="%.1f", delimiter=",")
    text.seek(0)
    watch, started = Watch(model, emg.fs, AlarmRule(), emg.unit), time.process_time()
    for arrival in TextSource(Inbox(read_stream(text)), emg.fs):
        watch.push(arrival)
        if saved:
            saved.add(arrival)
    return time.process_time() - started


def speeds(model: Model, emg: Recording) -> None:
    """Print times real time, by the best of the repeats."""
    for chunk in (1, 20, 200, 2000):
        monitors = [FatigueMonitor(model, emg.fs, emg.names) for _ in range(REPEATS)]
        seconds = min(feed(monitor, emg, chunk) for monitor in monitors)
        print(f"chunks of {chunk:4} samples: {emg.duration_s / seconds:4.0f} times real time")
    seconds = min(feed_text(model, emg) for _ in range(REPEATS))
    print(f"lines of text:          {emg.duration_s / seconds:4.0f} times real time")
    with tempfile.TemporaryDirectory() as scratch:
        saved = SavedSignal(Path(scratch) / "signal.csv", emg.fs, emg.unit)
        with closing(saved):
            seconds = min(feed_text(model, emg, saved) for _ in range(REPEATS))
    print(f"the same with --save:   {emg.duration_s / seconds:4.0f} times real time", flush=True)


def endurance(model: Model, emg: Recording, hours: int) -> None:
    """Print the memory after each hour of one stream, which repeats `emg` and is never reset."""
    monitor, signal_s, cpu_s = FatigueMonitor(model, emg.fs, emg.names), 0.0, 0.0
    for hour in range(1, hours + 1):
        while signal_s < hour * HOUR_S:
            cpu_s += feed(monitor, emg, 200)
            signal_s += emg.duration_s
        speed = f"{signal_s / cpu_s:.0f} times real time so far"
        print(f"hour {hour}: {resident_mb():.1f} MB resident, {speed}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "model", nargs="?", default="builtin", help="a model folder or an .onnx file"
    )
    parser.add_argument("--hours", type=int, default=8)
    arguments = parser.parse_args()
    model = load_model(arguments.model)
    emg = simulate_test(99, stage_s=30).emg
    print(f"{model.info['name']} on simulated data: {len(emg.names)} muscles at {emg.fs:g} Hz")
    with threadpool_limits(1):
        speeds(model, emg.crop(0, 60))
        endurance(model, emg, arguments.hours)


if __name__ == "__main__":
    main()
