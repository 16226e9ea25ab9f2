"""A word that stands out, on a page or in the terminal."""

from typing import Literal, NamedTuple

Tone = Literal["alert", "caution", "good", "unknown", "neutral"]


class Verdict(NamedTuple):
    """A table's cell that stands out by its tone's colour and, for print, by its mark."""

    text: str
    tone: Tone

    def __str__(self) -> str:
        return self.text
