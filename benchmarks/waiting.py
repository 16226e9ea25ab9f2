"""Time and memory where users wait: for a minute of one muscle, an hour of 8, and a refusal.

The hour is 48 minutes of real biceps holds, dealt to 8 channels and repeated ten times, in EDF at
2000 Hz. Needs Linux or macOS.
"""

import compileall
import multiprocessing
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import biceps, duration, print_row, race

CHANNELS, FS, WINDOW = 8, 2000, 3000
SIX_MINUTES = 360 * FS
ROUNDS, START_ROUNDS = 3, 7
STUDY = Path(__file__).parents[1] / "tests/fixtures/format1/study"
SEMGNET = ("-c", "from semgnet.cli.app import main; main()")


def write_long(path: Path, minutes: int) -> None:
    """Write a multiple of six minutes."""
    from semgnet.io import write_edf
    from semgnet.recording import Recording

    names = tuple(f"EMG {i + 1}" for i in range(CHANNELS))
    x = biceps(CHANNELS * SIX_MINUTES).reshape(CHANNELS, -1)
    write_edf(Recording(np.tile(x, minutes // 6), FS, names, "uV"), path)


def prepare(folder: Path) -> None:
    """Write the recordings, and a model of the default recipe. Its accuracy does not matter."""
    import semgnet
    from semgnet.deploy.export import export_onnx
    from semgnet.io import write_edf

    write_edf(semgnet.Recording(biceps(60 * FS), FS, unit="uV"), folder / "minute.edf")
    write_long(folder / "short.edf", 6)
    write_long(folder / "hour.edf", 60)
    with warnings.catch_warnings(action="ignore"):
        trained = semgnet.train(STUDY, data={"rate_hz": FS}, trainer={"max_epochs": 1})
    semgnet.save_model(trained.model, folder / "model")
    export_onnx(folder / "model", folder / "model.onnx")


def time_predict(folder: Path) -> list[float]:
    """Best CPU seconds of SciPy by the minute, and of `predict` by `builtin` and the default."""
    from scipy import fft, signal

    import semgnet

    warnings.simplefilter("ignore")
    path = folder / "hour.edf"
    builtin, trained = semgnet.load_model("builtin"), semgnet.load_model(folder / "model")
    sections = signal.butter(4, (20, 450), "bandpass", fs=FS, output="sos")

    def scipy(x: np.ndarray) -> None:
        for part in np.split(x, 60, axis=1):
            fft.rfft(signal.sosfilt(sections, part).reshape(CHANNELS, -1, WINDOW))

    works: list[Callable[[np.ndarray], object]] = [
        scipy,
        lambda _: builtin.predict(path),
        lambda _: trained.predict(path),
    ]
    trained.predict(path, end_s=30)
    return race(works, [semgnet.read_emg(path).data], ROUNDS)


class Cost(NamedTuple):
    """Of a whole process."""

    cpu_s: float
    peak_gb: float


def run(*arguments: object, status: int = 0, **variables: str) -> Cost:
    """Run Python in a fresh process, which must end with `status`."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=os.environ | variables
    ) as process:
        assert process.stderr
        messages = process.stderr.read()
        _, ending, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ending) != status:
        sys.exit(f"{command} failed:\n{messages.decode()}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(usage.ru_utime + usage.ru_stime, peak / 1e9)


def start_rows(folder: Path) -> None:
    """A first run is one that finds no compiled kernels. pip leaves byte code, so this does too."""
    compileall.compile_dir(Path(__file__).parents[1] / "semgnet", quiet=1)
    predict = (*SEMGNET, "predict", "builtin", folder / "minute.edf")
    rounds = [
        (
            run("-c", "import numpy, scipy.signal").cpu_s,
            run(*predict).cpu_s,
            run(*predict, status=0, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder)).cpu_s,
        )
        for _ in range(START_ROUNDS)
    ]
    imports, *ours = np.median(rounds, axis=0)
    for when, seconds, most in zip(("", ", first run"), ours, (1.8, 2.2), strict=True):
        against = f"{duration(imports)} to import NumPy and `scipy.signal`"
        label = f"CPU time of `predict builtin` on a minute{when}"
        print_row(label, duration(seconds), against, f"{seconds / imports:.2f}x", f"{most}x")


def hour_rows(folder: Path, scipy: float, builtin: float, trained: float) -> None:
    command = run(*SEMGNET, "predict", "builtin", folder / "hour.edf").cpu_s
    for what, seconds, most in (
        ("`Model.predict` with `builtin`", builtin, "4x"),
        ("`Model.predict` with the default recipe", trained, ""),
        ("`predict builtin`, with its findings", command, ""),
    ):
        against = f"{duration(scipy)} for SciPy's filter and FFT"
        print_row(
            f"CPU time of {what}", duration(seconds), against, f"{seconds / scipy:.1f}x", most
        )


def memory_rows(folder: Path) -> None:
    models = {
        "`builtin`": "builtin",
        "a model folder": folder / "model",
        "its ONNX export": folder / "model.onnx",
    }
    for kind, model in models.items():
        short, hour = (
            run(*SEMGNET, "predict", model, folder / f"{name}.edf").peak_gb
            for name in ("short", "hour")
        )
        against = f"{short:.2f} GB for 6 minutes"
        label = f"Peak memory of `predict` with {kind}"
        print_row(label, f"{hour:.2f} GB", against, f"{hour / short:.2f}x", "1.3x")
    for command, *options in (("trend", "--out", folder / "trend"), ("inspect",)):
        peak = run(*SEMGNET, command, folder / "hour.edf", *options).peak_gb
        print_row(f"Peak memory of `{command}`", f"{peak:.2f} GB", "", "", "0.7 GB")


def refusal_rows(folder: Path) -> None:
    commands = [
        (("-c", "import torch, lightning"), 0),
        ((*SEMGNET, "train", "window.length_s=-1", f"out={folder / 'new'}"), 2),
        ((*SEMGNET, "train", f"out={folder}"), 2),
    ]
    rounds = [[run(*words, status=s).cpu_s for words, s in commands] for _ in range(ROUNDS)]
    imports, *refusals = np.min(rounds, axis=0)
    for what, seconds in zip(("a bad setting", "an existing `out`"), refusals, strict=True):
        against = f"{duration(imports)} to import torch and Lightning"
        label = f"CPU time of `train` to refuse {what}"
        print_row(label, duration(seconds), against, f"{seconds / imports:.2f}x", "0.5x")


def main() -> None:
    biceps(1)  # refuses at once if the data is missing
    # A child's peak memory starts from its parent's, so this process leaves the work to another.
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, context.Pool(1, maxtasksperchild=1) as pool:
        folder = Path(name)
        pool.apply(prepare, (folder,))
        print_row("Work", "semgnet", "Against", "Ratio", "Target", heading=True)
        start_rows(folder)
        hour_rows(folder, *pool.apply(time_predict, (folder,)))
        memory_rows(folder)
        refusal_rows(folder)


if __name__ == "__main__":
    main()
