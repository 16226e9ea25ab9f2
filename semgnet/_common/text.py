"""Users' text, made safe to show."""


def printable(text: str, keep: str = "\n") -> str:
    """With a space for each control character but those to `keep`.

    They can drive a terminal, and neither SVG nor a workbook allows them.
    """
    return "".join(c if c.isprintable() or c in keep else " " for c in text)
