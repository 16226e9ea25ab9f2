"""What the names of conditions, files and muscles say: before or after, and which side."""

import re
from collections.abc import Iterable

from semgnet.study._folders import natural_order

SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
_MOMENTS = (
    ("baseline", "base", "pre", "pretest", "before", "fresh", "rested", "start", "first"),
    ("mid", "middle", "during"),
    ("post", "posttest", "after", "tired", "fatigued", "fatigue", "end", "last"),
    ("recovery", "recovered", "followup", "retest"),
)
_WORD = re.compile(r"[^\W\d_]+")
_SIDE = re.compile(r"(?<![^\W_])(l|r|lt|rt|left|right)(?![^\W_])", re.IGNORECASE)


def moment_of(condition: str) -> int | None:
    """0 for before the exercise, 1 during it, 2 after it and 3 later still; None if unsaid."""
    words = _WORD.findall(condition.casefold().replace("follow-up", "followup"))
    return next((at for word in words for at, own in enumerate(_MOMENTS) if word in own), None)


def in_natural_order(conditions: Iterable[str]) -> list[str]:
    """Before ahead of after, left of right, and numbers by their size; others as they come."""
    levels = list(dict.fromkeys(conditions))
    if all(moment_of(level) is not None for level in levels):
        return sorted(levels, key=lambda level: (moment_of(level), natural_order(level)))
    if all(level.casefold() in SIDES for level in levels):
        return sorted(levels, key=str.casefold)
    try:
        return sorted(levels, key=float)
    except ValueError:
        numbered = len({re.sub(r"\d+", "0", level.casefold()) for level in levels}) == 1
        return sorted(levels, key=natural_order) if numbered else levels


def split_side(name: str) -> tuple[str | None, str]:
    """The side that a name such as "L Biceps" or "VL_right" holds, and the name without it."""
    if not (found := list(_SIDE.finditer(name))):
        return None, name
    side = found[-1]
    rest = re.sub(r"\(\s*\)|[ _]{2,}", " ", name[: side.start()] + name[side.end() :])
    return SIDES[side[0][0].lower()], rest.strip(" _-.:,") or "muscle"
