"""Terminal output shared by the commands. Users' text is never read as markup."""

import errno
import io
import re
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from semgnet._common.terminal import note
from semgnet._common.text import printable
from semgnet.errors import DataWarning, InputError, missing_package

USER_ERROR = 2
INTERRUPTED = 130
_MOST_ALIKE, _ADVICE = 2, 14
# torch and onnxruntime raise no MemoryError.
_NO_MEMORY = re.compile(
    r"(can't|cannot|failed to) allocate|(not enough|out of) memory|bad.alloc", re.I
)


def say(message: str) -> None:
    """Print a result to standard output."""
    print(printable(message), flush=True)


def print_table(
    titles: Sequence[str], rows: Iterable[Sequence[str]], title: str = "", *, as_note: bool = False
) -> None:
    """Print formatted cells as a table, the first column to the left and the others right."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=Text(title) if title else None, title_justify="left", box=None)
    for position, name in enumerate(titles):
        justify: Any = "right" if position else "left"
        table.add_column(Text(printable(name)), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    stream = sys.stderr if as_note else sys.stdout
    Console(stderr=as_note, width=None if stream.isatty() else 200).print(table)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show data warnings as one line each."""
    _use_utf8()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, DataWarning):
            note(f"Warning: {message}")
        else:
            show_other(message, category, *rest, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def few_warnings() -> Iterator[list[str]]:
    """Show the first data warnings of each kind, and count the others. Yields them all."""
    messages: list[str] = []
    kinds = Counter[str]()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, DataWarning):
            if str(message) in messages:
                return
            messages.append(str(message))
            # Messages of one kind differ in their names and numbers, and end in the same advice.
            kind = re.sub(r"[\d.]+|'.*?'", "", str(message))[-_ADVICE:]
            kinds[kind] += 1
            if kinds[kind] > _MOST_ALIKE:
                return
        show_other(message, category, *rest, **more)

    with warnings.catch_warnings(action="always", category=DataWarning):
        warnings.showwarning = show
        yield messages
    if hidden := sum(max(count - _MOST_ALIKE, 0) for count in kinds.values()):
        note(f"More warnings like those: {hidden}. The HTML page lists them all.")


@contextmanager
def plain_failures() -> Iterator[None]:
    """Show data warnings plainly, and end with exit status 2 what the user can mend."""
    with plain_warnings():
        try:
            yield
        except InputError as error:
            note(f"Error: {error}")
            sys.exit(USER_ERROR)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except Exception as error:
            if (explanation := _fault_of_the_computer(error)) is None:
                raise
            note(f"Error: {explanation}")
            sys.exit(USER_ERROR)


def _fault_of_the_computer(error: Exception) -> str | None:
    if isinstance(error, ModuleNotFoundError) and not (error.name or "").startswith("semgnet"):
        return str(missing_package("This command", error))
    is_memory = isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM
    if is_memory or _NO_MEMORY.search(str(error)):
        return (
            "This computer ran out of memory. Close other programs, or use fewer channels, a "
            "shorter span or fewer workers."
        )
    return None


def _use_utf8() -> None:
    """Windows gives redirected output a code page, which lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
