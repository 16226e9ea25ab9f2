"""Remarks and progress on standard error, so that piped results stay clean."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from semgnet._common.text import printable
from semgnet.errors import InputError


def note(message: str) -> None:
    """Print a remark."""
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Yield a callback `(done, total)` that moves a bar. A third argument is shown after it."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TextColumn

    detail = TextColumn("{task.fields[detail]}")
    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), detail)
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None, detail="")

        def move(done: int, total: int, detail: str = "") -> None:
            bar.update(task, completed=done, total=total, detail=detail)

        try:
            yield move
        except InputError:
            bar.remove_task(task)
            raise
