"""Sheets of cells from xlsx, xls, ods and Excel 2003 XML."""

import datetime
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import IO, Any

from semgnet.errors import InputError
from semgnet.io import _limits, _workbook_trial
from semgnet.io._numbers import Cell
from semgnet.io._text import trim

Sheets = list[tuple[str, list[list[Cell]]]]

_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_CELL_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d+)["']""")
_TEXT_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")
# Day 0 in Excel's two date systems. A duration shown as a time is a moment soon after one.
_EPOCHS = (datetime.datetime(1899, 12, 31), datetime.datetime(1904, 1, 1))
_LONGEST_DURATION = datetime.timedelta(days=31)


def is_workbook(start: bytes) -> bool:
    """Whether a file that begins so is a ZIP or OLE container, or XML."""
    text = start.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    is_xml = text.startswith((b"<?xml", b"<Workbook", b"<!DOCTYPE"))
    return is_xml or start.startswith((b"PK\x03\x04", _OLE))


def read_sheets(path: Path, start: bytes) -> Sheets:
    """Every sheet's name and rows, with cell A1 at `[0][0]`."""
    with _limits.refusing_damage(path, "workbook"):
        if not start.startswith((b"PK", _OLE)):
            return _read_xml(path)
        # Before the trial, in which a failed import would look like damage.
        from python_calamine import CalamineWorkbook

        if start.startswith(_OLE):
            _try_opening(path)
        else:
            _check_zipped(path)
        # Given a path, calamine would go by the extension, which carts often get wrong.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets: Sheets = []
        cells = 0
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            _check_cells(path, cells)
            rows = sheet.to_python(skip_empty_area=False)
            _restore_midnights(rows)
            sheets.append((name, [[_cell(value) for value in row] for row in rows]))
        return sheets


def _check_zipped(path: Path) -> None:
    """Measure each sheet first: calamine allocates its whole rectangle, however empty."""
    with zipfile.ZipFile(path) as archive:
        _limits.check_archive(path, archive, _limits.MAX_WORKBOOK_BYTES)
        if not {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            raise InputError(
                f"{path}: this ZIP archive is no xlsx or ods workbook. "
                "Unpack it and name a file in it, or save the table as xlsx or CSV."
            )
        cells = 0
        for member in archive.infolist():
            with archive.open(member) as part:
                cells += _spanned_cells(path, part)
            _check_cells(path, cells)
        # Without addresses, or with much text to repeat, this count does not bound the memory.
        text_bytes = sum(m.file_size for m in archive.infolist() if "sharedStr" in m.filename)
        if not cells or cells * text_bytes > _limits.MAX_WORKBOOK_BYTES:
            _try_opening(path)


def _spanned_cells(path: Path, part: IO[bytes]) -> int:
    rows, columns, overlap = 0, 0, b""
    while block := part.read(_limits.MIB):
        block, overlap = overlap + block, block[-64:]
        if b"<!ENTITY" in block:
            raise _entities(path)
        for count in _TEXT_COUNT.findall(block):
            _check_cells(path, int(count))
        if addresses := _CELL_ADDRESS.findall(block):
            letters, numbers = map(set, zip(*addresses, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
    return rows * columns


def _try_opening(path: Path) -> None:
    most_bytes = _limits.allowed_expansion(path, 2 * _limits.MAX_WORKBOOK_BYTES) + 64 * _limits.MIB
    trial = subprocess.run(
        [sys.executable, "-P", _workbook_trial.__file__, str(path), str(most_bytes)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if trial.returncode:
        cause = "it is cut short, damaged or locked with a password, or it expands too far"
        raise _limits.damaged(path, "workbook", cause)
    _check_cells(path, int(trial.stdout))


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters[:9].upper()[::-1]))


def _check_cells(path: Path, cells: int) -> None:
    if cells > _limits.MAX_CELLS:
        raise InputError(
            f"{path}: its sheets span {cells:,} cells or more, and the limit is "
            f"{_limits.MAX_CELLS:,}. Delete stray cells far from the table, or save it as CSV."
        )


def _entities(path: Path) -> InputError:
    return InputError(
        f"{path}: its XML declares entities, which no export needs and semgnet never expands. "
        "Export it again, or save it as CSV."
    )


def _read_xml(path: Path) -> Sheets:
    from defusedxml import DefusedXmlException, ElementTree

    _limits.check_file(path, _limits.MAX_TABLE_BYTES)
    try:
        root = ElementTree.parse(path).getroot()
    except DefusedXmlException:
        raise _entities(path) from None
    if root.tag != f"{_SPREADSHEET}Workbook":
        raise InputError(f"{path}: this XML file is no spreadsheet; export it as xlsx or CSV.")
    sheets: Sheets = []
    cells = 0
    for sheet in root.iter(f"{_SPREADSHEET}Worksheet"):
        rows: list[list[Cell]] = []
        for row in sheet.iter(f"{_SPREADSHEET}Row"):
            skipped = max(0, int(row.get(f"{_SPREADSHEET}Index", 0)) - 1 - len(rows))
            # An empty row costs as much memory as about ten cells.
            cells += 10 * skipped
            _check_cells(path, cells)
            rows += [[] for _ in range(skipped + 1)]
            for cell in row.iter(f"{_SPREADSHEET}Cell"):
                before = max(0, int(cell.get(f"{_SPREADSHEET}Index", 0)) - 1 - len(rows[-1]))
                after = max(0, int(cell.get(f"{_SPREADSHEET}MergeAcross", 0)))
                cells += before + 1 + after
                _check_cells(path, cells)
                rows[-1] += [""] * before + [_xml_cell(cell)] + [""] * after
        sheets.append((sheet.get(f"{_SPREADSHEET}Name", ""), rows))
    return sheets


def _xml_cell(cell: Any) -> Cell:
    data = cell.find(f"{_SPREADSHEET}Data")
    if data is None:
        return ""
    text = trim("".join(data.itertext()))
    try:
        if data.get(f"{_SPREADSHEET}Type") == "Number":
            return float(text)
        if data.get(f"{_SPREADSHEET}Type") == "DateTime":
            return _cell(datetime.datetime.fromisoformat(text))
    except ValueError:
        pass  # Carts mark "-" and "1,5" as numbers too; as text they get the usual parsing.
    return text


def _restore_midnights(rows: list[list[Any]]) -> None:
    """calamine gives a bare date for a moment at midnight, also in a column of moments."""
    timed = {i for row in rows for i, value in enumerate(row) if type(value) is datetime.datetime}
    for row in rows:
        for i in timed:
            if type(row[i]) is datetime.date:
                row[i] = datetime.datetime.combine(row[i], datetime.time())


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EPOCHS[0], value)
    if isinstance(value, datetime.date) and value.year <= _EPOCHS[-1].year:
        moment = datetime.datetime.fromisoformat(value.isoformat()).replace(tzinfo=None)
        value = next((moment - e for e in _EPOCHS if e <= moment < e + _LONGEST_DURATION), value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        clock = f"{int(minutes // 60)}:{int(minutes % 60):02d}:{seconds:09.6f}"
        return clock.rstrip("0").rstrip(".")
    return trim(str(value))
