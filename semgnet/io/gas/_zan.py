"""ZAN: an INI-like file. `[parameter]` lists the columns and `[Data]` has a line per breath."""

import re

import numpy as np

from semgnet.errors import InputError
from semgnet.io import _limits
from semgnet.io._tables import Table
from semgnet.io._text import trim
from semgnet.io.gas._clock import in_order
from semgnet.io.gas._exchange import GasExchange
from semgnet.io.gas._layout import warn_of_cut_row

# Parameters go by number, since their names follow the interface language.
_TIME, _VO2, _VCO2 = 340, 305, 306
_EXHALED_VOLUME, _EXHALING_TIME, _INHALING_TIME = 300, 301, 308
_EFFORTS = (339, 354, 310)  # power, speed and heart rate
_PARAMETER = re.compile(r"P=(\d{1,9}),(\d{1,9}(?:\.\d{1,20})?),", re.IGNORECASE)
_BREATH = re.compile(r"B\d+=", re.IGNORECASE)


def is_zan(table: Table) -> bool:
    """Whether the file has ZAN's list of parameters."""
    return any(trim(line).lower() == "[parameter]" for line in table.lines[:200])


def read_zan(table: Table) -> GasExchange:
    """The breaths, with VE from each breath's volume and duration."""
    parameters: list[tuple[int, float]] = []
    breaths: dict[int, list[str]] = {}
    section = ""
    for index, line in enumerate(map(trim, table.lines)):
        if line.startswith("["):
            section = line.lower()
        elif section == "[parameter]" and line.upper().startswith("P="):
            if not (match := _PARAMETER.match(line)) or float(match[2]) == 0:
                raise _broken(table, index)
            parameters.append((int(match[1]), float(match[2])))
        elif section == "[data]" and _BREATH.match(line):
            # The first value is a flag that the list of parameters does not name.
            cells = line.rstrip(",").split(",")[1:]
            if len(cells) == len(parameters):
                breaths[index] = cells
            elif breaths and len(cells) < len(parameters) and index == len(table.lines) - 1:
                warn_of_cut_row(table.place(index))
            else:
                raise _broken(table, index)
    if not breaths:
        raise _limits.damaged(table.path, "ZAN", "it has no breaths, so it may be cut short")

    wanted = (_TIME, _VO2, _VCO2, _EXHALED_VOLUME, _EXHALING_TIME, _INHALING_TIME)
    columns = {}
    for position, (number, divisor) in enumerate(parameters):
        if number in (*wanted, *_EFFORTS):
            values = [_whole_number(table, line, row[position]) for line, row in breaths.items()]
            columns[number] = np.array(values) / divisor
    if not {_TIME, _VO2, _VCO2} <= set(columns):
        raise _limits.damaged(table.path, "ZAN", "its parameters lack the time, VO2 or VCO2")

    ve = None
    if set(wanted) <= set(columns):
        duration_s = columns[_EXHALING_TIME] + columns[_INHALING_TIME]
        ve = 60 * columns[_EXHALED_VOLUME] / np.where(duration_s > 0, duration_s, np.nan)
    lines = list(breaths)
    time_s = in_order(columns[_TIME], lambda position: table.place(lines[position]))
    efforts = (columns[key] if np.any(columns.get(key, 0)) else None for key in _EFFORTS)
    return GasExchange(
        time_s, 1000 * columns[_VO2], 1000 * columns[_VCO2], ve, None, None, *efforts
    )


def _whole_number(table: Table, line: int, cell: str) -> int:
    if not re.fullmatch(r"\s*-?\d{1,12}\s*", cell):
        raise _broken(table, line)
    return int(cell)


def _broken(table: Table, line: int) -> InputError:
    return _limits.damaged(table.path, "ZAN", f"line {line + 1} is cut short or damaged")
