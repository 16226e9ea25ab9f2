"""Gas-exchange files of metabolic carts."""

from pathlib import Path

import pandas as pd

from semgnet.errors import InputError
from semgnet.io.gas.exchange import GasExchange

__all__ = ["GasExchange", "read_gas"]


def read_gas(path: str | Path) -> GasExchange:
    """Read a CSV file with titles such as `time (s),VO2 (mL/min),VCO2 (mL/min),VE (L/min)`."""
    try:
        table = pd.read_csv(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as CSV. Export it again.") from error
    titles = ("time (s)", "VO2 (mL/min)", "VCO2 (mL/min)")
    if not set(titles) <= set(table):
        raise InputError(f"{path}: give it the columns {', '.join(titles)}.")
    more = ("VE (L/min)", "PetO2 (mmHg)", "PetCO2 (mmHg)")
    return GasExchange(*(table.get(title) for title in (*titles, *more)))
