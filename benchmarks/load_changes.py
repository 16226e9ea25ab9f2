"""What a model says when a steady, simulated signal changes in a way that is not fatigue.

Each signal is a steady twin of a recording of the study, changed from 12 s on. The table gives
the share of windows from 18 s on that are called fatigued.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

import semgnet
from semgnet.data._augmentation import steady_twin
from semgnet.preprocess.activity import resolve_span

OPENING_S, CHANGE_S, SCORED_FROM_S, LENGTH_S = 6, 12, 18, 40
CHANGES = {
    "none": lambda x: x,
    "amplitude doubles": lambda x: 2 * x,
    "amplitude halves": lambda x: x / 2,
    "spectrum rises 20%": lambda x: resample_poly(x, 10, 12, axis=1),
    "spectrum falls 20%, as in fatigue": lambda x: resample_poly(x, 10, 8, axis=1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study")
    parser.add_argument("models", nargs="+")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", semgnet.DataWarning)
    models = {path: semgnet.load_model(path) for path in arguments.models}
    # One recording per person: the last that is long enough.
    twins = {}
    for row in semgnet.read_study(arguments.study).rows:
        whole = semgnet.read_emg(row.emg_path, fs=row.fs, channels=row.channels)
        span = whole.crop(*resolve_span(whole, row.start_s, row.end_s))
        if span.duration_s >= LENGTH_S:
            twins[row.subject] = steady_twin(span.crop(0, LENGTH_S), OPENING_S, 0)
    rows = []
    for twin in twins.values():
        before, after = np.split(twin.data, [round(CHANGE_S * twin.fs)], axis=1)
        for name, change in CHANGES.items():
            changed = semgnet.Recording(np.hstack([before, change(after)]), twin.fs)
            for path, model in models.items():
                labels = model.predict(changed).query(f"start_s >= {SCORED_FROM_S}")["label"]
                rows.append({"change": name, "model": path, "share": labels.mean()})
    table = pd.DataFrame(rows).pivot_table("share", "change", "model", sort=False)
    print(f"Simulated signals from {len(twins)} people's recordings\n{table.round(2)}")


if __name__ == "__main__":
    main()
