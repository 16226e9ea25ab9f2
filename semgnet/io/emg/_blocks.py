"""Parse a block of lines at once, if it holds nothing but numbers and missing cells."""

import io

import numpy as np
import pandas as pd

from semgnet.io._limits import MIB
from semgnet.io._numbers import MISSING
from semgnet.io._text import SPACES
from semgnet.io.emg._channel import Layout, Source, stamp_seconds
from semgnet.recording import FloatArray

# In a smaller file, loading numba takes longer than it saves.
_COMPILED_FROM_BYTES = 96 * MIB
# pandas needs large blocks to pay for each call; the compiled parser is fastest within the cache.
_BLOCK_CHARACTERS = 2 * MIB
_MISSING_CELLS = sorted({*MISSING, *map(str.upper, MISSING), "NaN", "-NaN", "None"})


class BlockParser:
    """Parses the blocks of one table."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self.file_bytes = source.path.stat().st_size
        self.delimiter = source.table.delimiter or "\t"
        self.extra_cells = layout.extra_cells
        self.roles = [column.role for column in layout.columns]
        self.used = [i for i, role in enumerate(self.roles) if role != "skip"]
        is_simple = self.delimiter in ",;\t|" and "stamp" not in self.roles
        self.is_compiled = is_simple and self.file_bytes >= _COMPILED_FROM_BYTES
        self.block_characters = _BLOCK_CHARACTERS // (8 if self.is_compiled else 1)
        # Some programs end every row with a delimiter.
        if any(row[len(self.roles) :] == [""] for row in source.rows[layout.first :][:1]):
            self.roles.append("skip")

    def parse(self, raw: bytes, lines: int, mark: str) -> list[FloatArray]:
        """A `(lines,)` array for each column that is not skipped; none if a cell is unusual.

        `raw` is UTF-8 and ends with a newline; `mark` is the decimal mark.
        """
        return self._compiled(raw, lines, mark) or self._with_pandas(raw, lines, mark)

    def _compiled(self, raw: bytes, lines: int, mark: str) -> list[FloatArray]:
        if not self.is_compiled or mark == self.delimiter:
            return []
        slots = np.full(len(self.roles), -1, dtype=np.intp)
        slots[self.used] = range(len(self.used))
        out = np.full((len(self.used), lines), np.nan)
        codes = np.frombuffer(raw, np.uint8)
        try:
            from semgnet.io.emg._fast_rows import parse_rows

            is_plain = parse_rows(codes, ord(self.delimiter), ord(mark), slots, out)
        except (ImportError, OSError):  # pandas does the same work without a compiler
            self.is_compiled = is_plain = False
        return list(out) if is_plain else []

    def _with_pandas(self, raw: bytes, lines: int, mark: str) -> list[FloatArray]:
        # A first row of the right width keeps pandas from taking a surplus cell as an index.
        template = self.delimiter.join(["0"] * len(self.roles)) + "\n"
        as_text = ("skip", "stamp")
        try:
            frame = pd.read_csv(
                io.BytesIO(template.encode() + raw),
                sep=r"\s+" if self.delimiter == SPACES else self.delimiter,
                decimal=mark,
                header=None,
                usecols=self.used if self.extra_cells else None,
                dtype={
                    i: object if role in as_text else float for i, role in enumerate(self.roles)
                },
                na_values=_MISSING_CELLS,
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
        except ValueError:
            return []
        # To pandas, a stray quote joins lines and a NUL ends a number.
        if len(frame) != lines + 1 or b"\x00" in raw:
            return []
        columns = []
        for i in self.used:
            cells = frame[i].to_numpy()[1:]
            if self.roles[i] == "stamp":
                seconds = np.array([stamp_seconds(cell) for cell in cells], dtype=float)
                if (np.isnan(seconds) & ~pd.isna(cells)).any():
                    return []
                cells = seconds
            columns.append(cells)
        return columns
