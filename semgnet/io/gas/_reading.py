"""A cart's file, through the reader that suits it."""

from pathlib import Path

from semgnet.io._tables import read_table
from semgnet.io.gas._exchange import GasExchange
from semgnet.io.gas._tabular import read_tabular
from semgnet.io.gas._zan import is_zan, read_zan


def read_gas(path: str | Path) -> GasExchange:
    """Read a cart's export or a plain table, recognised by content; see docs/formats.md.

    Raises:
        InputError: The file is damaged or ambiguous, or lacks the time, VO2 or VCO2.
    """
    table = read_table(path)
    return read_zan(table) if is_zan(table) else read_tabular(table)
