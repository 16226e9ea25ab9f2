"""Simulated recordings, for somebody who has none at hand."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

import pandas as pd

from semgnet._common.output import staged_folder, write_csv
from semgnet.app._catalogue import seconds_cell
from semgnet.io import write_edf
from semgnet.simulate import SimulatedEffort, simulate_effort, simulate_test
from semgnet.simulate._cohort import write_person

_PEOPLE = 4
_HEAVY_PERCENT = (20, 40)  # the slowing at the end of a hold to exhaustion


def write_examples(folder: Path) -> None:
    """A study of a light and a heavy hold by four people, and a cycling test with its gas file."""
    loads = {"light": _holds(tires=False), "heavy": _holds(tires=True)}
    with staged_folder(folder, overwrite=True, mark="study.csv") as draft:
        rows: list[dict[str, object]] = []
        for subject in (f"sim{person:02d}" for person in range(1, _PEOPLE + 1)):
            for load, holds in loads.items():
                hold, file = next(holds), f"{subject}_{load}.edf"
                write_edf(replace(hold.emg, names=("Biceps",)), draft / file)
                onset = seconds_cell(round(hold.onset_s, 1))
                row = {"subject": subject, "emg": file, "condition": load, "fatigue_onset_s": onset}
                rows.append({**row, "simulated": "true"})
        rows.append(write_person(draft, _PEOPLE + 1, simulate_test(_PEOPLE + 1, stage_s=25)))
        write_csv(pd.DataFrame(rows), draft / "study.csv")


def _holds(tires: bool) -> Iterator[SimulatedEffort]:
    for number in count(1):
        hold = simulate_effort(
            number, seed=int(tires), kind="hold", tires=tires, fs=2000, duration_s=60
        )
        if not tires or _HEAVY_PERCENT[0] <= hold.compression_percent[-1] <= _HEAVY_PERCENT[1]:
            yield hold
