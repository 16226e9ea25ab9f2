"""Every cart that exports a table: COSMED, Cortex, ParvoMedics, Vyntus, Breeze and plain files.

They differ in what surrounds the table and in how they spell titles, units and times. None of
that is looked up by maker, so another interface language or column order reads the same.
"""

import warnings

import numpy as np

from semgnet.errors import DataWarning, InputError
from semgnet.io._numbers import is_missing
from semgnet.io._tables import Table
from semgnet.io.gas import _clock as clock
from semgnet.io.gas._exchange import GasExchange
from semgnet.io.gas._layout import Block, find_block
from semgnet.io.gas._titles import EFFORT_QUANTITIES, KPA_IN_MMHG, Column
from semgnet.recording import FloatArray

# The range of a person's median value in mL/min or mmHg, and the factors to try if no unit is
# stated. The range is narrower than the ratio of the factors, so only one of them can fit.
_PLAUSIBLE = {
    "VO2": (100.0, 8000.0, (1.0, 1000.0)),
    "VCO2": (80.0, 9000.0, (1.0, 1000.0)),
    "VE": (2000.0, 300_000.0, (1000.0, 1.0)),
    "PetO2": (50.0, 350.0, (1.0, KPA_IN_MMHG)),
    "PetCO2": (10.0, 70.0, (1.0, KPA_IN_MMHG)),
    "RER": (0.4, 2.5, (1.0,)),
    "VE/VO2": (10.0, 150.0, (1.0,)),
    "power": (5.0, 1000.0, (1.0,)),
    "speed": (1.0, 70.0, (1.0,)),
    "heart rate": (30.0, 230.0, (1.0,)),
}
_REQUIRED = ("VO2", "VCO2")


def read_tabular(table: Table) -> GasExchange:
    """The breaths of the file's longest gas-exchange table."""
    block = find_block(table)
    time_s = _times(block)
    vo2, vco2, ve = (_signal(block, quantity) for quantity in ("VO2", "VCO2", "VE"))
    if vo2 is not None and vco2 is None and (ratio := _signal(block, "RER")) is not None:
        vco2 = ratio * vo2
    if vo2 is None or vco2 is None:
        raise InputError(
            f"{block.place()}: no column holds values of {'VO2' if vo2 is None else 'VCO2'}, which "
            "every threshold needs. Add it to the export, in mL/min or L/min."
        )
    if ve is None and (ratio := _signal(block, "VE/VO2")) is not None:
        ve = ratio * vo2
    ve_l_min = None if ve is None else ve / 1000
    others = (_signal(block, quantity) for quantity in ("PetO2", "PetCO2", *EFFORT_QUANTITIES))
    return GasExchange(time_s, vo2, vco2, ve_l_min, *others)


def _times(block: Block) -> FloatArray:
    column = block.columns[0]
    stamps = [clock.stamp_seconds(cell) for cell in block.cells(column)]
    is_stamp = np.array([stamp is not None for stamp in stamps])
    if is_stamp.all():
        seconds = clock.from_stamps(np.array(stamps), block.place)
    elif is_stamp.any():
        raise InputError(
            f"{block.place(int(np.argmax(is_stamp != is_stamp[0])))}: the time column mixes "
            "clock times with plain numbers. Write every time the same way."
        )
    else:
        values = _numbers(block, column)
        if not (readable := np.abs(values) < 1e12).all():
            raise InputError(
                f"{block.place(int(np.argmin(readable)))}: the time is no usable number; "
                "correct it or delete the row."
            )
        seconds = clock.from_numbers(values, column.factor, block.place)
    return clock.in_order(seconds, block.place)


def _signal(block: Block, quantity: str) -> FloatArray | None:
    """The quantity in semgnet's unit, from the best column whose values fit its unit."""
    # VE is stated at body conditions by custom, and a stated unit beats an inferred one.
    columns = sorted(
        (column for column in block.columns if column.quantity == quantity),
        key=lambda column: (column.factor is None, quantity == "VE" and column.dry),
    )
    usable, misfit = [], None
    for column in columns:
        values = _numbers(block, column)
        if np.any(values > 0):
            factor = _fitting_factor(values[values > 0], column)
            if factor is None:
                misfit = misfit or column
            else:
                usable.append((column, values * factor))
    if not usable:
        if misfit and quantity not in EFFORT_QUANTITIES:
            _object_to_unit(block, misfit)
        return None
    (first, values), *others = usable
    if quantity in _REQUIRED and any(np.any(np.abs(x - values) > 100) for _, x in others):
        warnings.warn(
            f"{block.place()}: several columns hold {quantity} and they differ; column "
            f"{first.index + 1} is read. To use another, delete this one.",
            DataWarning,
            stacklevel=2,
        )
    return values


def _fitting_factor(values: FloatArray, column: Column) -> float | None:
    low, high, guesses = _PLAUSIBLE[column.quantity]
    for factor in (column.factor,) if column.factor else guesses:
        # Values a thousandfold off show that 1.234 and 987 were written side by side.
        astray = (values < low / 10 / factor) | (values > high * 10 / factor)
        if low / factor <= np.median(values) <= high / factor and astray.mean() <= 0.05:
            return factor
    return None


def _object_to_unit(block: Block, column: Column) -> None:
    unit = "the unit stated" if column.factor else "any usual unit"
    fault = (
        f"{block.place()}: the values of {column.quantity} (column {column.index + 1}) are not "
        f"those of a person in {unit}."
    )
    if column.quantity in _REQUIRED:
        raise InputError(
            f"{fault} Title it with its true unit, mL/min or L/min (not per kg), and write the "
            "numbers without thousands separators."
        )
    warnings.warn(f"{fault} The column is left out.", DataWarning, stacklevel=2)


def _numbers(block: Block, column: Column) -> FloatArray:
    """NaN for the carts' own marks, such as `-` and `>.39`, and with a warning for other text."""
    values = np.full(len(block.rows), np.nan)
    strange = []
    for position, cell in enumerate(block.cells(column)):
        value = block.table.number(cell, block.place(position))
        if value is not None and abs(value) < 1e15:
            values[position] = value
        elif not is_missing(cell) and not str(cell).startswith(("<", ">", "--", "*")):
            strange.append(position)
    if strange and column.quantity not in ("time", *EFFORT_QUANTITIES):
        warnings.warn(
            f"{block.place(strange[0])}: {column.quantity} is no number, so the cell is left out "
            f"({len(strange)} in all).",
            DataWarning,
            stacklevel=2,
        )
    return values
