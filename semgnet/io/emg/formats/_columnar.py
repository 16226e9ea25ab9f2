"""What TDMS and Parquet share: typed columns with titles, and properties that may hold a rate."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from semgnet.io.emg._channel import Column
from semgnet.io.emg._remarks import is_rate_title
from semgnet.io.emg._titles import is_counter_title, runs_like_time, split_unit, time_column
from semgnet.recording import FloatArray

_JUDGED_ROWS = 1200


def typed_column(title: str, stored: np.ndarray, unit: str, zero: Any) -> tuple[Column, FloatArray]:
    """What a column of numbers, moments or durations is, and its values.

    Moments become seconds from `zero`.
    """
    if stored.dtype.kind in "mM":
        since = stored - zero if stored.dtype.kind == "M" else stored
        return Column(title, "s", role="time"), since / np.timedelta64(1, "s")
    values = stored.astype(float)
    if clock := time_column(title):
        clock.unit = clock.unit or unit.lower() or None
        return clock, values
    is_index = is_counter_title(title) or title.startswith("__index_level_")
    if is_index and runs_like_time(values[:_JUDGED_ROWS]):
        return Column(title, role="time", counts=True), values
    name, own_unit = split_unit(title)
    return Column(name, unit or own_unit), values


def rate_among(properties: Mapping[str, Any]) -> float | None:
    """The sampling rate in Hz, if a property's name announces it."""
    for name, value in properties.items():
        with suppress(TypeError, ValueError):
            if is_rate_title(name) and float(value) > 0:
                return float(value)
    return None
