"""What remarks and titles say of a table's rate, its units and its channels' names."""

import re

from semgnet._common.units import COUNTS, is_unit
from semgnet.io._tables import cell_text
from semgnet.io.emg._channel import LONGEST_TITLE, Column, Source
from semgnet.io.emg._kinds import by_name
from semgnet.io.emg._titles import NUMBER, header_number, header_rate, split_unit

_VALUE = rf"(?P<value>(?:[1-9]\d?[, '](?=\d{{3}}(?!\d)))?{NUMBER})"
_RATE_KEY = (
    r"^\W*(?:fs|srate|rate|frequency)|\bfs(?= ?[:=])|sampl(?:e|ing)[ _]?(?:rate|freq\w*)|"
    r"samples per second|abtast(?:rate|frequenz)|frecuencia de muestreo|"
    r"fr.quence d.\wchantillonnage"
)
# A key and its value; then, in a sentence, the value after or before the words.
_RATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:{_RATE_KEY})[ _]?[(\[]?(?:k?hz)?[)\]]?[\s:=,;\"]*{_VALUE}[\s,;\"]*(?:k?hz)?",
        r"(?:sampl(?:ed|ing|e)|recorded|acquired|digiti[sz]ed)"
        rf"(?: (?:rate|frequency|was|is|set|at|to|of|with|a))+ {_VALUE} ?k?hz",
        rf"(?<![\d.,]){_VALUE} ?(?:k?hz sampl(?:e|ing)|samples(?: per |/)s(?:ec|econd)?\b)",
    )
]
_TITLED_RATE = re.compile(
    rf"(?:[(\[]\s*(?:(?P<unit>[^,;()\[\]]+)[,;@] ?)?(?:fs ?= ?)?|@ ?|[_ ](?=[\d.]+ ?k?hz$))"
    rf"(?P<value>{NUMBER}) ?(?P<hz>k?hz)?(?:\s*[)\]]|$)",
    re.IGNORECASE,
)
_FILTER = re.compile(
    r"notch|pass|band|filt|cut|(?<![a-z])[lhb]pf?(?![a-z])|\d ?(-|to) ?\d+ ?k?hz", re.I
)
_LOWEST_TITLED_HZ = 200.0  # of a table's fastest channel; below lie the mains and filters
_UNITS = r"(?:(?:measure(?:ment)?|signal|channel|data|emg|amplitude|y)[ _])?units?(?:_label)?"
_NAMES = r"labels|(?:channel|source|signal|muscle)[ _]?(?:name|label|title)s?|muscles"


def stated_rate(source: Source, before: int) -> float | None:
    """The rate in a remark such as "Sampling rate: 2 kHz", if all such remarks agree."""
    for patterns in (_RATES[:1], _RATES):
        rates = {
            1000 * header_number(match["value"])
            if "khz" in match[0].lower()
            else header_rate(match["value"])
            for line in source.lines[:before]
            for pattern in patterns
            for match in pattern.finditer(line[:LONGEST_TITLE])
        }
        if rates:
            return rates.pop() if len(rates) == 1 else None
    return None


def is_rate_title(title: str) -> bool:
    """Whether a column or property so called holds the EMG's sampling rate in Hz."""
    words = " ".join(re.findall(r"[^\W_]+", title[:LONGEST_TITLE].lower().replace("emg", "")))
    return bool(re.fullmatch(rf"(?:{_RATE_KEY}|fs)(?: hz)?", words))


def take_rates_from_titles(source: Source, columns: list[Column]) -> None:
    """Where nothing else gives a rate, take those of titles such as "EMG 1 (1925.926)"."""
    if any(c.fs or (c.role in ("time", "stamp") and not c.counts) for c in columns):
        return
    signals = [column for column in columns if column.role in ("signal", "optional")]
    found = {
        column: match
        for column in signals
        if not _FILTER.search(name := column.name[:LONGEST_TITLE])
        if (match := next(reversed(list(_TITLED_RATE.finditer(name))), None))
    }
    rates = {
        column: header_number(m["value"]) * (1000 if (m["hz"] or "").lower() == "khz" else 1)
        for column, m in found.items()
    }
    if max(rates.values(), default=0) < _LOWEST_TITLED_HZ or not all(rates.values()):
        return
    is_given = any(map(source.is_given, rates.values()))
    # A bare whole number may as well be a gain or a sensor's serial number.
    if not (is_given or any(m["hz"] or not m["value"].isdecimal() for m in found.values())):
        return
    if source.fs and not is_given:
        source.warn(f"its titles suggest {max(rates.values()):g} Hz; fs decides.")
        return
    for column, match in found.items():
        rest = column.name.replace(match[0], f"({match['unit']})" if match["unit"] else "")
        column.fs, column.unit = rates[column], column.unit or split_unit(rest.strip())[1]


def describe_columns(source: Source, first: int, columns: list[Column]) -> None:
    """Fill in the rate, units and names that the remarks above line index `first` give."""
    signals = [column for column in columns if column.role in ("signal", "optional")]
    filled = [column for column in signals if column.role == "signal"]
    fs = stated_rate(source, first)
    units, names, sides = (_listed(source, first, key) for key in (_UNITS, _NAMES, "side info"))
    # Outside a comment, "Units" may also head such a word as "metric".
    if not any(map(is_unit, units)) and source.find_line(r"[#%]\s*unit", first) is None:
        units = []
    for listed in (filled, columns):
        if len(units) == len(listed) > 1:
            for column, unit in zip(listed, units, strict=True):
                column.unit = column.unit or unit
    # BioSPPy states the converter's resolution when it stores raw counts.
    is_raw = source.find_line(r"#\s*resolution:=", first) is not None
    common = units[0] if len(set(units)) == 1 else COUNTS if is_raw else None
    for column in signals:
        column.fs = fs
        if column in filled:
            column.unit = column.unit or common
    if len(set(names)) < len(names) == len(sides):
        names = [f"{side} {name}" for side, name in zip(sides, names, strict=True)]
    if len(names) == len(filled):
        for column, name in zip(filled, names, strict=True):
            column.name = column.name if by_name(column.name) and not by_name(name) else name


def _listed(source: Source, first: int, key: str) -> list[str]:
    """The values in a remark "# Units:= mV, mV", in the cells after "Units", or under "[UNITS]"."""
    lines = source.lines[:first]
    for index, line in enumerate(lines):
        if re.fullmatch(rf"\[(?:{key})\]", line, re.IGNORECASE):
            below = (i for i in range(index + 1, first) if lines[i].startswith("["))
            return list(filter(None, lines[index + 1 : next(below, first)]))
        if remark := re.match(rf"[#%]?\s*(?:{key})\s*:?[:=][\s,;]*(.+)", line, re.IGNORECASE):
            values = remark[1].split("\t") if "\t" in remark[1] else re.split("[,;]", remark[1])
            return [value.strip(' "') for value in values if value.strip(' "')]
        cells = [cell_text(cell) for cell in source.rows[index]]
        # The row just above the samples is their titles, even if the first of them is "unit".
        if index < first - 1 and cells and re.fullmatch(key, cells[0], re.IGNORECASE):
            return list(filter(None, cells[1:]))
    return []
