"""How a job in the worker's process says how far it is, and learns that it is no longer wanted."""

from typing import Any

PERCENT, IS_OUTDATED = 0, 1
_shared: Any = [0, 0]


class OutdatedError(Exception):
    """The job was given up for one that the user is waiting for."""


def report_through(shared: Any) -> None:
    """Use these two numbers, which the server's process sees too."""
    global _shared
    _shared = shared


def report_progress(done: int, total: int) -> None:
    """For a job to call. It is where a job can be given up."""
    if _shared[IS_OUTDATED]:
        raise OutdatedError
    _shared[PERCENT] = 100 * done // total
