"""Each muscle's EMG thresholds beside the ventilatory ones, and how well the two agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from semgnet._common.parallel import Progress
from semgnet.analysis._emg_bends import BEND_INDICES, BOTH_INDICES
from semgnet.analysis._incremental import QUANTITIES, SHORTEST_S, Cart, MuscleBends, examine_muscles
from semgnet.analysis._result import Analysis, finish
from semgnet.errors import InputError, check_choice
from semgnet.io.gas import read_gas
from semgnet.labels import METHODS, find_threshold
from semgnet.preprocess import FilterSettings
from semgnet.stats import FEWEST_PEOPLE, mean_test
from semgnet.study import Activity, AnySource, Batch, Entry, Segment, clock_fault

CHECKED = (
    "EMG thresholds are checked on simulated data only: no real test with both EMG and gas "
    "exchange was available."
)
GAS_THRESHOLDS = ("vt1", "rcp")
_LIMITS_Z = 1.96


@dataclass(frozen=True, eq=False)
class Examined:
    """One test: what its plot shows."""

    entry: Entry
    unit: str | None
    span_s: tuple[float, float]
    cart: Cart | None
    muscles: list[MuscleBends]


def emg_thresholds(
    source: AnySource,
    *,
    method: str = "vslope",
    notch_hz: float | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Find where each muscle's amplitude and median frequency bend in an incremental test.

    A study's gas files give VT1 and the compensation point to compare them with. The EMG
    thresholds are checked on simulated data only.

    Args:
        source: A study, EMG files, or a Recording.
        method: Of VT1; see `semgnet.labels.find_threshold`.
        notch_hz: 50 or 60, to remove mains hum.
        progress: Called with (per cent done, 100).

    Returns:
        The tables `emg`, with a row per muscle and index ("rms", "mf" or "both"); `gas`, with a
        row per ventilatory threshold; and `agreement`, EMG minus gas across people. Times are
        seconds on the EMG's clock, and NaN where there is no threshold.

    Example:
        >>> found = semgnet.analysis.emg_thresholds("study/emg/sim01.edf")
        >>> found.tables["emg"]["index"].unique().tolist()
        ['rms', 'mf', 'both']
    """
    check_choice("The threshold method", method, METHODS)
    FilterSettings(notch_hz=notch_hz)
    batch = Batch(source, skip_rest=True)
    tests = [
        _examine(segment, _read_cart(segment, method, batch), notch_hz, batch)
        for segment, _ in batch.segments(progress)
    ]
    emg = pd.DataFrame([row for test in tests for row in _emg_rows(test)])
    gas = pd.DataFrame([row for test in tests for row in _gas_rows(test)])
    if emg.empty and gas.empty:
        raise InputError(
            f"{batch.name}: no recording can show a threshold, which needs {SHORTEST_S:.0f} s or "
            "more of work under a rising load. For a hold or a set, use `semgnet trend`."
        )
    tables = {"emg": emg, "gas": gas, "agreement": agreement(emg, gas)}
    settings = {"method": method, "notch_hz": notch_hz}
    result = finish("emg_thresholds", batch, settings, tables, list(_conclusions(tests, tables)))
    result.views.extend(tests)
    return result


def _read_cart(segment: Segment, method: str, batch: Batch) -> Cart | None:
    """None, with a note, if the row's gas file cannot be read: its EMG still counts."""
    row = segment.entry.row
    if not (row and row.gas_path):
        return None
    try:
        gas = read_gas(row.gas_path)
    except InputError as error:
        batch.note(f"{row.place}: {error} The EMG is analysed alone.")
        return None
    found = find_threshold(gas, method, resamples=0)
    cautions = list(found.cautions)
    if found.reason:
        cautions.append(f"VT1 is indeterminate by {method}: {found.reason}.")
    fault = clock_fault(gas, found, row.gas_offset_s, Activity.of(segment.entry.read()))
    for caution in [*cautions, *([fault] if fault else [])]:
        batch.note(f"{row.place}: {row.emg}: {caution}")
    return Cart(gas, found, row.gas_offset_s)


def _examine(segment: Segment, cart: Cart | None, notch_hz: float | None, batch: Batch) -> Examined:
    entry, recording = segment.entry, segment.recording
    span_s, muscles = examine_muscles(recording, segment.start_s, cart, notch_hz)
    if (length_s := max(span_s[1] - span_s[0], 0)) < SHORTEST_S:
        batch.note(
            f"{entry.name}: only {length_s:.0f} s of EMG lie in the test, and an EMG threshold "
            f"needs {SHORTEST_S:.0f} s."
        )
    elif lost := sorted(set(recording.names) - {muscle.name for muscle in muscles}):
        batch.note(f"{entry.name}: too little signal in the test, so left out: {', '.join(lost)}.")
    return Examined(entry, recording.unit, span_s, cart, muscles)


def _emg_rows(test: Examined) -> Iterator[dict[str, Any]]:
    for muscle in test.muscles:
        for index, bend in muscle.thresholds.items():
            times = (bend.time_s, bend.low_s, bend.high_s) if bend else (np.nan,) * 3
            yield {
                **test.entry.labels,
                "channel": muscle.name,
                "index": index,
                "over": "load" if test.cart and test.cart.load else "time",
                "found": bend is not None,
                **dict(zip(("time_s", "low_s", "high_s"), times, strict=True)),
                **_state(test.cart, bend.time_s if bend else None),
            }


def _gas_rows(test: Examined) -> Iterator[dict[str, Any]]:
    if not test.cart:
        return
    for key in GAS_THRESHOLDS:
        time_s = test.cart.time_of(key)
        times = np.array([time_s, *(test.cart.interval_of(key) or (None, None))], dtype=float)
        yield {
            **test.entry.labels,
            "threshold": key,
            "found": time_s is not None,
            **dict(zip(("time_s", "low_s", "high_s"), times, strict=True)),
            **_state(test.cart, time_s),
        }


def _state(cart: Cart | None, time_s: float | None) -> dict[str, float]:
    known = cart.state_at(time_s) if cart else {}
    return {name: known.get(name) or np.nan for name in QUANTITIES[1:]}


def pairs_by_person(emg: pd.DataFrame, gas: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Each person's mean `emg` and `gas` value, over the tests that have both thresholds."""
    keys = ["subject", "recording"]
    pairs = pd.merge(
        emg[[*keys, "channel", "index"]].assign(emg=emg[quantity]),
        gas[[*keys, "threshold"]].assign(gas=gas[quantity]),
    ).dropna()
    groups = pairs.groupby(["channel", "index", "threshold", "subject"], sort=False)
    return groups[["emg", "gas"]].mean().reset_index()


def agreement(emg: pd.DataFrame, gas: pd.DataFrame) -> pd.DataFrame:
    """Bland and Altman's bias and 95 % limits of EMG minus gas; a person counts once."""
    if emg.empty or gas.empty:
        return pd.DataFrame()
    tested = emg[emg["recording"].isin(gas["recording"])].groupby("channel", sort=False)["subject"]
    rows = []
    for quantity in QUANTITIES:
        pairs = pairs_by_person(emg, gas, quantity).groupby(["channel", "index", "threshold"])
        for key in product(tested.groups, (*BEND_INDICES, BOTH_INDICES), GAS_THRESHOLDS):
            if key not in pairs.groups:
                continue
            own = pairs.get_group(key)
            differences = own["emg"] - own["gas"]
            bias = mean_test(differences)
            half = _LIMITS_Z * differences.std() if len(own) >= FEWEST_PEOPLE else np.nan
            rows.append(
                dict(zip(("channel", "index", "threshold"), key, strict=True))
                | {"quantity": quantity, "people": len(own), "tested": tested.nunique()[key[0]]}
                | {"bias": bias["mean"], "bias_low": bias["low"], "bias_high": bias["high"]}
                | {"limit_low": bias["mean"] - half, "limit_high": bias["mean"] + half}
            )
    return pd.DataFrame(rows)


def _conclusions(tests: list[Examined], tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    yield CHECKED
    muscles = [muscle for test in tests for muscle in test.muscles]
    rms, mf = (sum(bool(muscle.thresholds[index]) for muscle in muscles) for index in BEND_INDICES)
    yield f"Of {len(muscles)} signals, amplitude bends in {rms} and median frequency in {mf}."
    if alone := sum(not (test.cart and test.cart.climb_s) for test in tests if test.muscles):
        yield (
            f"In {alone} of {len(tests)} recordings no gas exchange shows where the load rises, so "
            "the end of a warm-up can pass for a bend. Start the span after the warm-up."
        )
    agreed = tables["agreement"]
    if len(tables["gas"]) and (agreed.empty or agreed["people"].max() < FEWEST_PEOPLE):
        yield f"Limits of agreement need {FEWEST_PEOPLE} people with both kinds of threshold."
