"""Text for people: users' own made safe to show, and counts."""


def printable(text: str, keep: str = "\n") -> str:
    """With a space for each control character but those to `keep`.

    They can drive a terminal, and neither SVG nor a workbook allows them.
    """
    return "".join(c if c.isprintable() or c in keep else " " for c in text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, as in 1 note and 2 notes."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"
