"""The simulated efforts beside the real sets: the same statistics of each recording."""

import argparse
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import semgnet
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.pipeline import PipelineSettings, measure_recording
from semgnet.simulate import simulate_effort
from semgnet.study._sources import study_entries

# Each real set, and the simulated effort that stands for it.
PAIRS = {
    "biceps-hold": ("hold", True),
    "shoulder-hold": ("hold", True),
    "curl-sets": ("repetitions", True),
    "force-levels": ("steps", False),
    "gestures": ("postures", False),
}
PIPELINE = PipelineSettings(
    denoise=DenoiseSettings("none"), features=FeatureSettings(("rms", "mpf"))
)


def describe(recording: semgnet.Recording) -> list[dict[str, float]]:
    rows = []
    for amplitude, frequency in np.log(measure_recording(recording, PIPELINE).values).transpose(
        1, 2, 0
    ):
        usable = np.isfinite(frequency)
        amplitude, frequency = amplitude[usable], frequency[usable]
        time = np.linspace(0, 1, len(frequency))
        jumps = np.diff(amplitude), np.diff(frequency)
        rows.append(
            {
                "Mean frequency (Hz)": np.exp(np.median(frequency)),
                "Its jump per window (%)": 100 * np.median(np.abs(jumps[1])),
                "Amplitude's jump (%)": 100 * np.median(np.abs(jumps[0])),
                "Frequency, start to end (%)": 100 * np.expm1(np.polyfit(time, frequency, 1)[0]),
                "Amplitude, start to end (%)": 100 * np.expm1(np.polyfit(time, amplitude, 1)[0]),
            }
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="also draw them into this file")
    plot = parser.parse_args().plot
    warnings.simplefilter("ignore")
    tables = {}
    for name, (kind, tires) in PAIRS.items():
        entries = study_entries(semgnet.read_study(Path(os.environ["SEMGNET_DATA"], name)))
        real = (entry.read().crop(entry.source.start_s, entry.source.end_s) for entry in entries)  # type: ignore[arg-type]
        made = (simulate_effort(number, kind=kind, tires=tires).emg for number in range(60))
        for label, recordings in ((name, real), (f"simulated {kind}", made)):
            if label not in tables:
                tables[label] = pd.DataFrame([row for one in recordings for row in describe(one)])
    cells = {
        label: table.quantile([0.5, 0.1, 0.9]).apply(
            lambda q: "{:.0f} ({:.0f} to {:.0f})".format(*q)
        )
        for label, table in tables.items()
    }
    print("Median (10th to 90th percentile) over recordings and channels")
    print(pd.DataFrame(cells).T.to_string())
    if plot:
        figure = Figure((11, 3.4), layout="constrained")
        columns = next(iter(tables.values())).columns
        for axes, column in zip(
            figure.subplots(1, len(columns), sharey=True), columns, strict=True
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
