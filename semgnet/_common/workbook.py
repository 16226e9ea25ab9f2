"""Tables as an Excel workbook, in which text stays text."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from semgnet._common.output import atomic_path, write_csv
from semgnet._common.text import printable

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 1_048_575  # of a sheet, below its titles


def is_workbook(path: Path) -> bool:
    """Whether the name asks for a workbook."""
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def write_tables(tables: Mapping[str, "pd.DataFrame"], path: Path) -> None:
    """Write a sheet for each table if `path` names a workbook, and else the first as CSV."""
    if not is_workbook(path):
        write_csv(next(iter(tables.values())), path)
        return
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    with atomic_path(path) as draft:
        book = Workbook(write_only=True)
        for name, table in tables.items():
            for part, first in enumerate(range(0, max(len(table), 1), _MOST_ROWS), 1):
                sheet = book.create_sheet(name if part == 1 else f"{name} {part}")
                sheet.freeze_panes = "A2"
                for at, (title, column) in enumerate(table.head(50).items(), 1):
                    texts = [title, *(cell for cell in column if isinstance(cell, str))]
                    width = min(max(8, *map(len, texts)) + 2, 60)
                    sheet.column_dimensions[get_column_letter(at)].width = width
                sheet.append([_cell(sheet, title) for title in table.columns])
                for row in table.iloc[first : first + _MOST_ROWS].itertuples(index=False):
                    sheet.append([_cell(sheet, value) for value in row])
        book.save(draft)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if not isinstance(value, str):
        return value
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, printable(value, keep=""))
    cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
    return cell
