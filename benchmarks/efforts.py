"""The simulated efforts beside the real sets: the same statistics of each recording."""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import semgnet
from benchmarks._studies import recordings
from semgnet.features._band_powers import BANDS, LOG_HZ, TRAITS
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.pipeline import PipelineSettings, measure_recording
from semgnet.simulate import simulate_effort

# Simulated efforts, and the real sets that each stands for.
PAIRS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "holds": ({"kind": "hold", "tires": True}, ("biceps-hold", "shoulder-hold")),
    "repetitions": ({"kind": "repetitions", "tires": True}, ("curl-sets",)),
    "steps": ({"kind": "steps", "tires": False}, ("force-levels",)),
    "postures": ({"kind": "postures", "tires": False}, ("gestures",)),
    "as recorded": ({"as_recorded": True}, ("as-recorded",)),
}
PIPELINE = PipelineSettings(denoise=DenoiseSettings("none"), features=FeatureSettings(("slowing",)))


def describe(recording: semgnet.Recording) -> Iterator[dict[str, float]]:
    """Statistics of each channel, from what the slowing network sees of its stronger windows."""
    for windows in measure_recording(recording, PIPELINE).described.transpose(1, 0, 2):
        windows = windows[windows[:, BANDS] > np.nanquantile(windows[:, BANDS], 0.8) - 2]
        seen, level = windows[0, :BANDS] != 0, windows[:, BANDS]
        shape, time = windows[:, :BANDS][:, seen], np.linspace(0, 1, len(windows))
        centre = np.exp(shape) @ LOG_HZ[seen] / np.exp(shape).sum(axis=1)
        traits, usual = (
            dict(zip(TRAITS, windows[:, BANDS + 1 :].T, strict=True)),
            shape.mean(axis=0),
        )
        yield {
            "Centre (Hz)": np.exp(np.median(centre)),
            "Its jump per window (%)": 100 * np.median(np.abs(np.diff(centre))),
            "Its change, start to end (%)": 100 * np.expm1(np.polyfit(time, centre, 1)[0]),
            "Its rise with load (%)": 100 * np.polyfit(level, centre, 1)[0],
            "Drop at 22 Hz (dB)": 8.686 * (usual.max() - usual[0]),
            "Drop in the top band (dB)": 8.686 * (usual.max() - usual[-1]),
            "Amplitude's jump (%)": 100 * np.median(np.abs(np.diff(level))),
            "Amplitude's spread (%)": 100 * level.std(),
            "Weakest twelfth (dB)": 8.686 * np.median(traits["weakest"]),
            "Kurtosis": 3 * np.exp(2 * np.median(traits["kurtosis"])),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="also draw them into this file")
    plot = parser.parse_args().plot
    warnings.simplefilter("ignore")
    tables = {}
    for title, (options, names) in PAIRS.items():
        groups = {name: recordings(name) for name in names}
        groups[f"simulated {title}"] = (simulate_effort(n, **options).emg for n in range(160))
        for label, group in groups.items():
            tables[label] = pd.DataFrame([row for one in group for row in describe(one)])
    cells = {
        label: table.quantile([0.5, 0.1, 0.9]).apply(
            lambda q: "{:.0f} ({:.0f} to {:.0f})".format(*q)
        )
        for label, table in tables.items()
    }
    print("Median (10th to 90th percentile) over recordings and channels")
    print(pd.DataFrame(cells).T.to_string())
    if plot:
        figure = Figure((11, 6.4), layout="constrained")
        columns = next(iter(tables.values())).columns
        for axes, column in zip(
            figure.subplots(2, len(columns) // 2, sharey=True).flat, columns, strict=True
        ):
            for place, (label, table) in enumerate(tables.items()):
                low, middle, high = table[column].quantile([0.1, 0.5, 0.9])
                colour = "#D55E00" if label.startswith("simulated") else "#0072B2"
                axes.errorbar(
                    middle, -place, xerr=[[middle - low], [high - middle]], fmt="o", color=colour
                )
            axes.set_yticks(-np.arange(len(tables)), list(tables))
            axes.set_xlabel(column, fontsize=9)
        figure.savefig(plot, dpi=90)


if __name__ == "__main__":
    main()
