"""Simulated people, and the study folder that holds them."""

from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from pathlib import Path

import numpy as np
import pandas as pd

from semgnet._common.output import contents, staged_folder, write_csv
from semgnet._common.parallel import Progress, tracked
from semgnet.errors import InputError
from semgnet.io import write_edf
from semgnet.recording import FloatArray, Recording
from semgnet.simulate._cycling import (
    PAPER_STAGE_S,
    Bend,
    Course,
    draw_course,
    draw_response,
    simulate_emg,
    simulate_gas,
)

_SHORTEST_STAGE_S, _LONGEST_STAGE_S = 10.0, 600.0
_MOST_PEOPLE = 1000


@dataclass(frozen=True, eq=False)
class SimulatedTest:
    """One simulated person's test, with the truth behind it. Times are on the EMG clock.

    Attributes:
        emg: RF, VL, VM, TA and GA at 2000 Hz in uV, from the first stage to exhaustion.
        gas: A row every 5 s on the cart's clock, with the units in the column names.
        gas_offset_s: EMG time = gas time + offset.
        vt1_s: The true ventilatory threshold.
        vt1_vo2_ml_min: The noise-free VO2 at that time.
        top_dead_centres_s: `(turns,)` times at which the crank passes the top.
    """

    emg: Recording
    gas: pd.DataFrame
    gas_offset_s: float
    vt1_s: float
    vt1_vo2_ml_min: float
    top_dead_centres_s: FloatArray


def simulate_test(
    person: int = 1,
    *,
    seed: int = 0,
    stage_s: float = PAPER_STAGE_S,
    bends: bool = False,
    varied: bool = False,
) -> SimulatedTest:
    """Simulate person number `person` (from 1) of the cohort `seed`, with `stage_s` s stages.

    With `bends`, RF, VL and VM have a clear EMG threshold at VT1, and TA and GA have none. With
    `varied`, the spectrum rises with the load in odd-numbered people and falls faintly in the
    others, and noise differs tenfold between people.
    """
    check_settings(person, seed, stage_s)
    if bends and varied:
        raise InputError("bends and varied are two kinds of cohort; choose one.")
    course_rng, gas_rng, emg_rng, response_rng = np.random.default_rng([seed, person]).spawn(4)
    course = draw_course(course_rng, stage_s)
    gas, gas_offset_s, vt1_vo2 = simulate_gas(course, gas_rng)
    response = draw_response(person % 2 == 1, response_rng) if varied else None
    emg, top_dead_centres_s = simulate_emg(
        course, emg_rng, _bends(course) if bends else None, response
    )
    return SimulatedTest(emg, gas, gas_offset_s, course.vt1_s, vt1_vo2, top_dead_centres_s)


def _bends(course: Course) -> dict[str, Bend]:
    clear, straight = Bend(course.vt1_s, steepening=3.0, slowing=0.2), Bend(course.vt1_s)
    return {"RF": clear, "VL": clear, "VM": clear, "TA": straight, "GA": straight}


def write_cohort(
    folder: str | Path,
    *,
    people: int = 20,
    seed: int = 0,
    stage_s: float = PAPER_STAGE_S,
    progress: Progress | None = None,
    bends: bool = False,
    varied: bool = False,
) -> Path:
    """Write a simulated study: `study.csv`, `emg/sim01.edf`, `gas/sim01.csv` and so on.

    Args:
        folder: A new or empty folder. It gets the whole study or nothing.
        people: A larger cohort begins with the people of a smaller one.
        seed: The same seed gives the same files.
        stage_s: Seconds at each load; a test has 6.5 to 11 stages.
        progress: Called with (people done, people).
        bends: Clear EMG thresholds in place of gradual fatigue; see `simulate_test`.
        varied: Spectra that rise in half the people, as published; see `simulate_test`.

    Returns:
        The folder.
    """
    check_settings(people, seed, stage_s)
    folder = Path(folder)
    with staged_folder(folder, overwrite=True, mark="study.csv") as draft:
        refuse_existing(folder)
        numbers = tracked(range(1, people + 1), progress)
        simulate = partial(simulate_test, seed=seed, stage_s=stage_s, bends=bends, varied=varied)
        rows = [write_person(draft, person, simulate(person)) for person in numbers]
        write_csv(pd.DataFrame(rows), draft / "study.csv")
        refuse_existing(folder)
    return folder


def write_person(folder: Path, person: int, test: SimulatedTest) -> dict[str, object]:
    """Write a test's two files into a study's folder, and give its row."""
    subject = f"sim{person:02d}"
    emg, gas = f"emg/{subject}.edf", f"gas/{subject}.csv"
    write_edf(test.emg, folder / emg)
    write_csv(test.gas, folder / gas)
    return {
        "subject": subject,
        "emg": emg,
        "gas": gas,
        "gas_offset_s": test.gas_offset_s,
        "simulated": "true",
        # Not fatigue_onset_s: the labels are to come from the gas exchange, as in a real study.
        "true_vt1_s": test.vt1_s,
        "true_vt1_vo2_ml_min": round(test.vt1_vo2_ml_min),
    }


def refuse_existing(folder: Path) -> None:
    """Simulated data goes into a new or empty folder only."""
    if contents(folder):
        raise InputError(
            f"{folder}: already exists and is not an empty folder. "
            "Simulated data never replaces files; name a new folder."
        )


def check_settings(people: object, seed: object, stage_s: object = PAPER_STAGE_S) -> None:
    """Refuse a size, seed or stage that cannot be simulated."""
    if not (isinstance(people, Integral) and 1 <= int(people) <= _MOST_PEOPLE):
        raise InputError(f"people is {people!r}; give a whole number from 1 to {_MOST_PEOPLE}.")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed is {seed!r}; give a whole number, 0 or more.")
    if not (isinstance(stage_s, Real) and _SHORTEST_STAGE_S <= float(stage_s) <= _LONGEST_STAGE_S):
        raise InputError(
            f"stage_s is {stage_s!r}; give {_SHORTEST_STAGE_S:g} to {_LONGEST_STAGE_S:g} seconds."
        )
