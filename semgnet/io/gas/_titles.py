"""What a column holds, by its title and the unit lines under it.

Carts translate words but keep the symbols, so only the titles of time need a vocabulary.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from semgnet.io._tables import Cell

_LONGEST_TITLE = 60
KPA_IN_MMHG = 7.50062


def _squeeze(text: str) -> str:
    """Without case, accents, primes, brackets and spaces: "V'O₂ (L/min)" is "vo2l/min"."""
    letters = unicodedata.normalize("NFKD", text.replace("\u02bc", "")).casefold()
    return "".join(c for c in letters if c.isalnum() or c in "/%")


_TIME_WORDS = (
    "t time elapsed elapsedtime testtime totaltime timestamp zeit tid temps tiempo tempo tijd czas "
    "čas aika idő zaman süre timp время 时间 時間 시간 χρόνος"
)
_NAMES = {
    "time": "|".join(map(_squeeze, _TIME_WORDS.split())) + "|(?=sec|sek|min|ms$|s$)",
    "VO2": "v[o0]2|oxygenuptake",
    "VCO2": "vc[o0]2",
    "VE": "ve|ventilation|minuteventilation",
    "PetO2": "peto2|eto2",
    "PetCO2": "petco2|etco2",
    "RER": "rer|rq|r|qr",
    "VE/VO2": "ve/vo2|eqo2",
    "power": "power|load1?|work(r|rate|load)?|wr|p|last|leistung|puissance|charge|potenc?[iz]a"
    "|car(ga|ico)|(?=watt)",
    "speed": "speed|tmspe?e?d|velocity|v|geschw(indigkeit)?|vitesse|velocidade?|velocita",
    "heart rate": "hr|hf|fc|heartrate|pulse?",
}
# These say how hard the person works. No threshold rests on them.
EFFORT_QUANTITIES = ("power", "speed", "heart rate")

# Each unit's factor to seconds, mL/min or mmHg. None: a clock, whose cells speak for themselves.
_MINUTE = "(min|mn|m|minute|dk|perc|мин|分)1?"
_FLOWS = {
    f"(ml|мл)/?{_MINUTE}": 1.0,
    f"(l|л)/?{_MINUTE}|lpm": 1000.0,
    "ml/?(s|sec)1?": 60.0,
    "l/?(s|sec)1?": 60_000.0,
    "l/?hr?1?": 1000 / 60,
}
_PRESSURES = {"mmhg|torr": 1.0, "kpa": KPA_IN_MMHG}
_UNITS: dict[str, dict[str, float] | dict[str, float | None]] = {
    "time": {
        "s|secs?|seconds?|sek|seg|\u0441|\u0441\u0435\u043a|秒": 1.0,
        "mins?|mn|minutes?|minuten|мин|分": 60.0,
        "ms|msec": 0.001,
        "h|hours?": 3600.0,
        "h{0,2}mm?ss(ms|z+|f+|s+)?|minse[ck]|clock": None,
    },
    "VO2": _FLOWS,
    "VCO2": _FLOWS,
    "VE": _FLOWS,
    "PetO2": _PRESSURES,
    "PetCO2": _PRESSURES,
    "power": {"w|watts?": 1.0},
    "speed": {"km/?hr?1?|kph": 1.0, "mph": 1.609344, "m/?(s|sec)1?": 3.6, "m/?min1?": 0.06},
    "heart rate": {"bpm|(1|b|beats?|s)?/?min1?": 1.0},
}
_CONDITIONS = re.compile("stpd|btps|atps|absolute|abs")
_RELATIVE = re.compile("kg|кг|lb|%|^/|beat|pred")
_NO_READING = re.compile(f"{_RELATIVE.pattern}|rel|norm|max|peak|ref|^hr$")
_TAGGED = re.compile(r"(?P<name>[^_ .-]+)[_ .-]+(?P<tag>[^(\[/]*?) ?(?P<unit>[(\[].*)?")


@dataclass(frozen=True)
class Column:
    """A column that semgnet can use.

    Attributes:
        index: Its position in a row.
        quantity: "time", "VO2", "VCO2", "VE", "PetO2", "PetCO2", "RER", "VE/VO2", or one of
            `EFFORT_QUANTITIES`.
        factor: From the stated unit to seconds, mL/min, mmHg, W or km/h; None if there is none.
        dry: Whether the volume is stated as STPD.
    """

    index: int
    quantity: str
    factor: float | None = None
    dry: bool = False


def names_oxygen_uptake(cell: Cell) -> bool:
    """Whether a cell is a title for VO2 of any kind, which marks a possible row of titles."""
    return (
        isinstance(cell, str)
        and 3 <= len(cell) <= _LONGEST_TITLE
        and not cell[0].isdigit()
        and re.match(_NAMES["VO2"], _squeeze(cell)) is not None
    )


def without_shared_tag(titles: list[Cell]) -> list[Cell]:
    """Titles without an ending that VO2 shares with VCO2 or VE, as in "VO2_I" and "VCO2_I"."""
    parts = [_TAGGED.fullmatch(str(title)[:_LONGEST_TITLE]) for title in titles]
    tags = [
        {m["tag"] for m in parts if m and re.fullmatch(names, _squeeze(m["name"]))}
        for names in (_NAMES["VO2"], f"{_NAMES['VCO2']}|{_NAMES['VE']}")
    ]
    tagged = (m["tag"] for m in parts if m and m["tag"] in tags[0] & tags[1])
    tag = next((tag for tag in tagged if not _NO_READING.search(_squeeze(tag))), None)
    return [
        f"{m['name']} {m['unit'] or ''}" if m and m["tag"] == tag else title
        for title, m in zip(titles, parts, strict=True)
    ]


def recognise(index: int, title: Cell, below: Sequence[Cell] = ()) -> Column | None:
    """The column under `title`, or None for any other, such as VO2/kg, VE/VCO2 or VT.

    Args:
        index: The column's position.
        title: With or without a unit.
        below: The column's cells between the title and the first data row.
    """
    if not isinstance(title, str) or not 0 < len(title) <= _LONGEST_TITLE:
        return None
    lines = [_squeeze(x[:_LONGEST_TITLE]) for x in (title, *below) if isinstance(x, str) and x]
    dry = any("stpd" in line for line in lines)
    name, *notes = (_CONDITIONS.sub("", line) for line in lines)
    for quantity, pattern in _NAMES.items():
        units = _UNITS.get(quantity, {})
        match = re.fullmatch(f"(?:{pattern})(?:(?:/|in)?(?P<unit>{'|'.join(units)}))?", name)
        if not name or not match:
            continue
        # A heart rate's "/min" and "beats/min" are its own unit, and not a value per something.
        others = [note for note in notes if not any(re.fullmatch(unit, note) for unit in units)]
        if any(map(_RELATIVE.search, others)):
            continue
        stated = (
            factor
            for text in (match["unit"] or "", *notes)
            for unit, factor in units.items()
            if re.fullmatch(unit, text)
        )
        factor = next(stated, None)
        # A bare speed could be in any unit, and a bare load in kilograms or a machine's levels.
        if factor is None and quantity in ("power", "speed") and name != "power":
            return None
        return Column(index, quantity, factor, dry)
    return None
