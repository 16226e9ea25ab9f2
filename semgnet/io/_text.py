"""From bytes to lines and cells: encoding, line ends and delimiter."""

import codecs
import csv
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import TextIO

from semgnet.errors import DataWarning, InputError
from semgnet.io._limits import MAX_LINE_CHARACTERS
from semgnet.io._numbers import looks_numeric

SPACES = " "  # as a delimiter: any run of white space
DELIMITERS = "\t;|,"
_SAMPLE_BYTES = 2**18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PADDING = " \t\r\n\xa0\u202f\u3000\u200b\ufeff\x00\x1a"
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_WESTERN = "semgnet-western"
_MANY_FRACTIONS = 100


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    # Its five unassigned bytes stay distinct, or two subjects' names could become one.
    codes = error.object[error.start : error.end]
    return "".join(bytes([c]).decode("cp1252", "ignore") or chr(c) for c in codes), error.end


# Bytes that are no UTF-8 are Windows-1252, wherever in a long file the first one comes.
codecs.register_error(_WESTERN, _as_western)


def open_text(path: Path) -> TextIO:
    """Open a text file in its own encoding, with every kind of line end read as a newline."""
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    encoding = _find_encoding(sample)
    errors = _WESTERN if encoding.startswith("utf-8") else "replace"
    text = sample.decode(encoding, errors)
    # Some carts end their files with a few NULs, so only a share of control codes is damning.
    if len(_CONTROL.findall(text.rstrip("\x00"))) > 0.02 * len(text) or not text.strip("\x00"):
        raise InputError(
            f"{path}: this is binary data in no format that semgnet knows, or a damaged file. "
            "Export it again as CSV or another format in docs/formats.md."
        )
    return path.open(encoding=encoding, errors=errors)


def warn_of_code_page(path: Path) -> None:
    """Western text never has four bytes in a row beyond ASCII; Cyrillic and Chinese text has."""
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    if _find_encoding(sample) != "utf-8":
        return
    for run in re.findall(rb"[\x80-\xff]{4,}(?=[\x00-\x7f])", sample):
        if run.decode("utf-8", "ignore").encode() != run:
            warnings.warn(
                f"{path}: its text is in a code page that the file does not name, so names in it "
                "may look garbled. Numbers are not affected. Save it as UTF-8 to mend this.",
                DataWarning,
                stacklevel=2,
            )
            return


def decode(raw: bytes) -> str:
    """A label from a binary header: UTF-8 or Windows-1252, without its padding."""
    return trim(raw.split(b"\x00")[0].decode("utf-8", _WESTERN))


def other_readings(text: str) -> set[str]:
    """What text that was read as Windows-1252 says in the other Windows code pages."""
    if text.isascii():
        return {text}
    raw = b"".join(c.encode("cp1252", "ignore") or c.encode("latin-1", "ignore") for c in text)
    pages = (*range(1250, 1259), 874, 932, 936, 949, 950, 850)
    return (
        {raw.decode(f"cp{page}", "replace") for page in pages} if len(raw) == len(text) else set()
    )


def trim(cell: str) -> str:
    """Without the spaces, visible or not, at either end."""
    return cell.strip(_PADDING)


def read_line(file: TextIO, path: Path) -> str:
    """The next line with its newline, or "" at the end."""
    line = file.readline(MAX_LINE_CHARACTERS + 1)
    # After a crash, zeros fill the room that the system had set aside for the file.
    while line.endswith("\x00") and len(line := line.rstrip("\x00")) <= MAX_LINE_CHARACTERS:
        line += file.readline(MAX_LINE_CHARACTERS + 1)
    if len(line) > MAX_LINE_CHARACTERS:
        raise InputError(
            f"{path}: a line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
            "Save one column per channel and one row per sample."
        )
    return line


def split_line(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line."""
    if line.count('"') % 2 or '"' not in line:
        cells = line.split() if delimiter == SPACES else line.split(delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == SPACES else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [trim(cell) for cell in cells]


def find_delimiter(lines: list[str]) -> str:
    """The delimiter that splits most lines alike: tab, `;`, `|`, `,` or `SPACES`.

    A file of one column gets a tab, which leaves its decimal commas alone.
    """
    declared = _DECLARED.fullmatch(lines[0]) if lines else None
    # The declaration may have outlived a change of delimiter.
    if declared and any(declared[1] in line for line in lines[1:]):
        return declared[1]
    filled = [line.rstrip("\n") for line in lines if trim(line)]
    # Titles and metadata come first, so the later lines say more about the table.
    sample = filled[len(filled) // 2 :][:: len(filled) // 100 + 1] if len(filled) > 60 else filled
    rows = {mark: [split_line(line, mark) for line in sample] for mark in DELIMITERS}
    if _is_one_column_of_decimal_commas(filled, sample):
        return "\t"
    shares = {mark: _share_alike(split) for mark, split in rows.items()}
    spaced = [line.split() for line in sample if ", " not in line]
    numeric = sum(len(row) > 1 and all(map(looks_numeric, row)) for row in spaced)
    best = max(shares.values())
    if numeric > 0.5 * len(sample) and not any(shares[mark] >= 0.5 for mark in "\t;|"):
        return SPACES
    if best == 0:
        return "\t"
    # Commas also occur inside numbers and remarks, and `;` inside a study's channel lists.
    close = [mark for mark, share in shares.items() if share >= 0.6 * best]
    return max(close, key=lambda mark: _share_clean(rows[mark]))


def _share_alike(rows: list[list[str]]) -> float:
    """Mostly the share of rows that are split at all; a little, the share of the usual width."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return (3 * widths.total() + max(widths.values())) / (4 * len(rows)) if widths else 0.0


def _share_clean(rows: list[list[str]]) -> float:
    """The share of cells in which no other delimiter is left over."""
    cells = [cell for row in rows for cell in row]
    return sum(looks_numeric(c) or not re.search(r"[\t;|,]", c) for c in cells) / len(cells)


def _is_one_column_of_decimal_commas(lines: list[str], sample: list[str]) -> bool:
    """Tell `0,012` under one title from two columns of whole numbers."""
    numbers = [line for line in map(trim, sample) if re.match(r"[-+]?\d", line)]
    if not numbers or not all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", n) for n in numbers):
        return False
    first = next(i for i, line in enumerate(lines) if re.match(r"\s*[-+]?\d", line))
    if first and "," in lines[first - 1]:
        return False
    # No program writes a whole number as 012 or -0.
    padded = any(re.search(r",0\d|^-0,", number) for number in numbers)
    # Of so many fractions, some would begin with a zero.
    fractions = re.findall(r",(\d)\d", "\n".join(lines[first:]))
    if not padded and len(fractions) >= _MANY_FRACTIONS and "0" not in fractions:
        return False
    return padded or (first > 0 and not lines[first - 1].startswith(("#", "%")))


def _find_encoding(sample: bytes) -> str:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > 0.3 * len(sample) and min(even, odd) < 0.02 * len(sample):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
