"""Active spans, movement cycles, faults and duplicates against references. Needs SEMGNET_DATA."""

import os
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from semgnet.io import read_channels, read_emg, read_study
from semgnet.preprocess.activity import active_span, movement_cycles
from semgnet.preprocess.duplicates import find_duplicates, fingerprint
from semgnet.preprocess.quality import check_recording
from semgnet.recording import FloatArray
from semgnet.simulate import simulate_test


def faults_and_duplicates(data: Path) -> None:
    prints = {}
    copies: Counter[str] = Counter()
    for name in ("biceps-hold", "shoulder-hold", "lower-limb"):
        rows = read_study(data / name).rows
        faults: Counter[str] = Counter()
        for row in rows:
            recording = read_emg(row.emg_path, fs=row.fs)
            faults.update({finding.kind for finding in check_recording(recording)})
            original = prints[f"{name}/{row.emg}"] = fingerprint(recording)
            for change, samples in changed_copies(recording.data).items():
                copy = fingerprint(replace(recording, data=samples))
                copies[change] += len(find_duplicates({"original": original, "copy": copy}))
        print(f"{name}: of {len(rows)} recordings {dict(faults)}")
    print(
        f"Duplicates among {len(prints)}: {find_duplicates(prints)}\nCopies found: {dict(copies)}"
    )


def changed_copies(x: FloatArray) -> dict[str, FloatArray]:
    step, length = np.ptp(x, axis=1, keepdims=True) / 2**12, x.shape[1]
    return {
        "other unit": x / 1000 + 5,
        "12 bits": np.round(x / step),
        "a tenth cut from each end": x[:, length // 10 : -length // 10],
        "first half": x[:, : length // 2],
    }


def holds(data: Path) -> None:
    # The biceps study's spans are the active span less 1 s at each end.
    for name, margin_s in (("biceps-hold", 1.0), ("shoulder-hold", 0.0)):
        errors, with_cycles = [], 0
        for row in read_study(data / name).rows:
            recording = read_emg(row.emg_path)
            reference = np.array([row.start_s, row.end_s]) + margin_s * np.array([-1, 1])
            errors.append(np.abs(active_span(recording) - reference))
            with_cycles += bool(len(movement_cycles(recording)))
        median, high, largest = np.percentile(errors, [50, 95, 100])
        print(
            f"{name}: span ends off by {median:.2f} s (median), {high:.2f} s (95 %), {largest:.1f} "
            f"s (most); {np.sum(np.max(errors, axis=1) < 0.01)} of {len(errors)} spans equal; "
            f"{with_cycles} wrongly with cycles"
        )


def knee_cycles(data: Path) -> None:
    counts: Counter[str] = Counter()
    for row in read_study(data / "lower-limb").rows:
        knee = next(c for c in read_channels(row.emg_path, fs=row.fs) if not c.is_emg)
        angle = ndimage.gaussian_filter1d(knee.samples[np.isfinite(knee.samples)], 0.03 * knee.fs)
        excursion = np.abs(angle - angle[0])
        peaks_s = signal.find_peaks(excursion, prominence=np.ptp(excursion) / 2)[0] / knee.fs
        cycles = movement_cycles(read_emg(row.emg_path, fs=row.fs))
        inside = (cycles[:, :1] <= peaks_s) & (peaks_s < cycles[:, 1:])
        counts["knee movements"] += len(peaks_s)
        counts["cycles"] += len(cycles)
        counts["cycles with exactly one"] += int(np.sum(inside.sum(axis=1) == 1))
        counts["files with the same count"] += len(cycles) == len(peaks_s)
    print(f"lower-limb: {dict(counts)}")
    curls = read_emg(data / "emg-formats/opensignals/emg_fatigue.h5")
    print(f"emg_fatigue.h5: {len(movement_cycles(curls))} cycles")


def simulated() -> None:
    tests = (simulate_test(person, stage_s=25) for person in range(1, 21))
    counts = np.array([(len(t.top_dead_centres_s), len(movement_cycles(t.emg))) for t in tests])
    print(
        f"Simulated turns, cycles: {counts.sum(axis=0)}; off by {np.ptp(counts, 1).max()} at most"
    )
    recording = simulate_test().emg
    for check in (check_recording, fingerprint, active_span, movement_cycles):
        started = time.process_time()
        check(recording)
        seconds = time.process_time() - started
        print(f"{check.__name__}: {seconds:.2f} s of CPU on 5 x {recording.duration_s:g} s")


def main() -> None:
    data = Path(os.environ.get("SEMGNET_DATA") or sys.exit("Set SEMGNET_DATA to the real data."))
    faults_and_duplicates(data)
    holds(data)
    simulated()
    knee_cycles(data)


if __name__ == "__main__":
    main()
