"""Which of a stream's columns are muscles, and what they are called."""

from collections.abc import Collection, Sequence

from semgnet.errors import InputError
from semgnet.io.emg import by_name, split_unit


def choose_muscles(
    titles: Sequence[str],
    numeric: Sequence[int],
    others: Collection[int],
    channels: Sequence[str],
    noun: str = "column",
) -> dict[str, int]:
    """The position of each muscle, by name, among the `numeric` ones.

    `channels` picks by title or by number from 1. Where there are no titles, it may instead name
    all the signals. `others` are known to be no muscles, and are taken only when picked.
    """
    names = {column: split_unit(titles[column])[0] or f"{noun} {column + 1}" for column in numeric}
    for column, name in names.items():
        if list(names.values()).index(name) != numeric.index(column):
            names[column] = f"{name} ({column + 1})"
    signals = [column for column in numeric if column not in others]
    known = {
        key.casefold(): column
        for column in numeric
        for key in (str(column + 1), titles[column], names[column])
    }
    if len({name.casefold() for name in channels}) == len(channels):
        if not channels:
            chosen = [c for c in signals if by_name(*split_unit(titles[c])) is not False]
            if chosen:
                return {names[column]: column for column in chosen}
        elif all(name.casefold() in known for name in channels):
            return {names[column]: column for column in (known[n.casefold()] for n in channels)}
        elif not any(titles) and len(channels) == len(signals):
            return dict(zip(channels, signals, strict=True))
    can_name = signals and not any(titles)
    raise InputError(
        f"The input has the {noun}s {', '.join(names.values())}. Choose the muscles with "
        "--channels, each once, by title or by number from 1"
        + (f"; or give {len(signals)} names for its signals." if can_name else ".")
    )
