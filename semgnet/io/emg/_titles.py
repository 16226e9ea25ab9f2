"""What the titles of a table say: names, units and time columns."""

import re

import numpy as np

from semgnet._common.units import SECONDS, VOLTS, is_other_quantity, standard_unit
from semgnet.errors import InputError
from semgnet.io._numbers import is_missing, looks_numeric, plain_characters
from semgnet.io._tables import Cell, cell_text
from semgnet.io.emg._channel import LONGEST_TITLE, Column, Source, stamp_seconds
from semgnet.io.emg._kinds import by_name
from semgnet.recording import FloatArray

_TIME_WORDS = (
    r"t|x|times?|time ?(?:stamps?|series|vector|axis|points?)|ts|elapsed(?: time)?|"
    r"date ?time|zeit|zeitstempel|temps|tiempo|tempo|tijd|tid|aika|czas|\u010das|zaman|"
    r"\u0432\u0440\u0435\u043c\u044f|\u65f6\u95f4|\u6642\u9593"
)
_TIME = re.compile(rf"(?:(?:.* )?(?=time)|)(?:{_TIME_WORDS})(?: \d+)?(?: (?:in )?(\S+))?(?: \d+)?")
_COUNTER = re.compile(
    r"(samples?|frames?|index|idx|row|n|nr|no|count|counter|seq|nseq|unnamed 0)"
    r"( ?(index|number|no|nr|id|count))?|"
)
_LONG_FORM = re.compile(r"(channel|muscle|sensor|variable|electrode)s?([ _]?(name|id))?", re.I)
NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"


def time_column(title: str) -> Column | None:
    """The time or counter column that a title such as "Time (ms)" or "sample" announces."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title[:LONGEST_TITLE])
    words = " ".join(re.findall(r"[^\W_]+", spaced.lower()))
    if words in SECONDS and len(words) > 1:
        return Column(title, words, role="time")
    match = _TIME.fullmatch(words)
    if not match and "timestamp" in words:
        return Column(title, role="time")
    # X and T3 are also names of an axis and of an electrode site.
    if match and (match[1] in SECONDS or not (match[1] or re.fullmatch(r"[tx] \d+|x", words))):
        return Column(title, match[1], role="time")
    return None


def is_counter_title(title: str) -> bool:
    """Whether the title is one that row numbers get, or blank."""
    return bool(_COUNTER.fullmatch(" ".join(re.findall(r"[^\W_]+", title.lower()))))


def names_channels(title: str) -> bool:
    """Whether a column so titled says which channel each row belongs to."""
    return bool(_LONG_FORM.fullmatch(title))


def stacked(source: Source, title: str) -> InputError:
    """The refusal of a table with such a column."""
    return InputError(
        f"{source.path}: the column {title!r} suggests that the channels are stacked in one "
        "column. Save one column per channel."
    )


def runs_like_time(values: FloatArray) -> bool:
    """Whether an untitled column almost never falls and keeps rising, as no signal does."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises >= max(3, len(steps) / 50) and falls <= rises / 200)


def titled_column(title: str, cells: list[Cell], unit: str | None = None) -> Column:
    """The role, name and unit of a column, from its title and its first cells."""
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(looks_numeric, filled))
    if filled and sum(stamp_seconds(cell) is not None for cell in filled) > len(filled) / 2:
        return Column(title, "s", role="stamp")
    if time := time_column(title):
        time.unit = time.unit or (unit or "").lower() or None
        return time if numbers > len(filled) / 2 else Column(title, role="skip")
    name, own_unit = split_unit(title)
    column = Column(name, own_unit or unit)
    kind = by_name(name, column.unit)
    if numbers <= len(filled) / 2:
        has_digits = any(re.match(r"[-+]?\d", cell_text(cell)) for cell in filled)
        if filled and not (kind and has_digits):
            column.role = "skip"
        elif not kind:
            column.role = "optional"
    elif kind is False and not re.search("force|angle|torque", name, re.IGNORECASE):
        column.role = "optional"
    return column


def cells_under(source: Source, first: int, column: int) -> list[Cell]:
    """The opening cells of a column."""
    return [row[column] for row in source.rows[first:] if column < len(row)]


def header_number(text: str) -> float:
    """A number that a program wrote into a header, where a comma is a decimal mark."""
    return float(text.replace(",", "."))


def header_rate(text: str) -> float:
    """Likewise a rate in Hz. No EMG is sampled at 2.000 Hz, so that mark separates thousands."""
    is_grouped = re.fullmatch(r"[1-9]\d?[., ']\d{3}([.,]\d+)?", text)
    return header_number(re.sub("[., ']", "", text, count=1) if is_grouped else text)


# OT Bioelettronica's spelling of a share of the maximum, and of arbitrary units.
_WITH_SCALE = re.compile(r"(.*?\S)\s*\[ ?(% ?\(\w+\)|a\.u)\]")
_WITH_UNIT = re.compile(r"(.*?\S)\s*(?:[(\[]([^()\[\]]*)[)\]]|[,/]\s*([^,/]+)|[_ ](\w?V|[mu]v))")


def split_unit(title: str) -> tuple[str, str | None]:
    """Name and unit of a title such as "RF (mV)", "RF [uV]", "RF,uV" or "rf_mV".

    Brackets that hold no unit, as in "Biceps (left)", stay in the name.
    """
    if scaled := _WITH_SCALE.fullmatch(title[:LONGEST_TITLE]):
        return scaled[1], scaled[2]
    match = _WITH_UNIT.fullmatch(plain_characters(title)[:LONGEST_TITLE])
    if match:
        unit = standard_unit(match[2] or match[3] or match[4])
        # A lone L or M in brackets is a side or a muscle's head, not litres or metres.
        if unit in VOLTS or (is_other_quantity(unit) and unit not in ("L", "l", "M", "T")):
            return match[1], unit
    return title, None
