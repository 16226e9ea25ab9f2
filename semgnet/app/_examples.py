"""Simulated recordings, for somebody who has none at hand."""

from pathlib import Path

import numpy as np
import pandas as pd

from semgnet._common.output import staged_folder, write_csv
from semgnet.app._catalogue import seconds_cell
from semgnet.io import write_edf
from semgnet.simulate import simulate_hold, simulate_test, write_person

# Each person's slowing at the end of the heavy hold.
_HEAVY_PERCENT = (28, 19, 34, 23)


def write_examples(folder: Path) -> None:
    """A study of a light and a heavy hold by four people, and a cycling test with its gas file."""
    with staged_folder(folder, overwrite=True, mark="study.csv") as draft:
        rows: list[dict[str, object]] = []
        for person, heavy in enumerate(_HEAVY_PERCENT, 1):
            subject, rng = f"sim{person:02d}", np.random.default_rng(person)
            for load, slowing in (("light", 0), ("heavy", heavy)):
                hold, onset_s = simulate_hold(slowing, rng)
                write_edf(hold, draft / (file := f"{subject}_{load}.edf"))
                row = {"subject": subject, "emg": file, "condition": load, "simulated": "true"}
                rows.append({**row, "fatigue_onset_s": seconds_cell(round(onset_s, 1))})
        cyclist = len(_HEAVY_PERCENT) + 1
        rows.append(write_person(draft, cyclist, simulate_test(cyclist, stage_s=25)))
        write_csv(pd.DataFrame(rows), draft / "study.csv")
