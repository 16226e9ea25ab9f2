"""Who is in which part of a fold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Split:
    """The people who fit the model, who stop and calibrate it, and who score it.

    `fold` counts from 0.
    """

    fold: int
    train: tuple[str, ...]
    validation: tuple[str, ...]
    test: tuple[str, ...]
