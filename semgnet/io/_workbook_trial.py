"""Open a workbook on trial and print its number of cells: `python _workbook_trial.py FILE BYTES`.

This runs as a process of its own, with its memory capped at BYTES. An xls or ods file can ask for
any amount in a few bytes, and calamine aborts the interpreter when it is refused.
"""

import faulthandler
import sys
from pathlib import Path

_PATIENCE_S = 60


def main(path: str, most_bytes: str) -> None:
    from python_calamine import CalamineWorkbook

    faulthandler.dump_traceback_later(_PATIENCE_S, exit=True)
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (int(most_bytes), int(most_bytes)))
    with Path(path).open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    ends = (book.get_sheet_by_name(name).end or (0, 0) for name in book.sheet_names)
    print(sum((row + 1) * (column + 1) for row, column in ends))


if __name__ == "__main__":
    main(*sys.argv[1:])
