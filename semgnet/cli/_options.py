"""The options that commands share, and the parsing of their text."""

import math
from os.path import lexists, realpath
from pathlib import Path
from typing import Annotated, Any

import typer

from semgnet.errors import InputError

_KINDS_OF_FILE = {
    *(".html", ".csv", ".xlsx", ".xls", ".ods", ".pdf", ".png", ".svg", ".jpg", ".jpeg"),
    *(".doc", ".docx", ".pptx"),
}


def option(metavar: str, text: str) -> Any:
    """An option that takes a value; its default, if any, is stated in `text`."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


Origins = Annotated[
    list[Path],
    typer.Argument(metavar="FILES_OR_FOLDER", help="EMG files, a folder of them, or a study."),
]
Out = Annotated[
    Path | None, option("DIR", "Folder for the results; default a new one in results/.")
]
OutOrWorkbook = Annotated[
    Path | None, option("DIR", "Folder or .xlsx for the results; default a new folder in results/.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace output that exists.")]
Rate = Annotated[float | None, option("HZ", "Sampling rate, if the file states none.")]
IgnoreTime = Annotated[
    bool, typer.Option("--ignore-time", help="With --fs: disregard the file's time column.")
]
Channels = Annotated[str | None, option("A,B", "Muscles, by name or number; default all EMG.")]
Start = Annotated[str | None, option("S", "Start, from the first sample: 67, 1:07 or auto.")]
End = Annotated[str | None, option("S", "End, from the first sample: 67, 1:07 or auto.")]
KeepDuplicates = Annotated[
    bool, typer.Option("--keep-duplicates", help="Count recordings that copy an earlier one.")
]
Figures = Annotated[str | None, option("svg,pdf,png", "Also save each plot in these formats.")]
MaxPlots = Annotated[int | None, option("N", "Signals that get their own plots; default 12.")]
Trials = Annotated[int | None, option("N", "Noise trials of the ensemble methods.")]
Seed = Annotated[int | None, option("N", "Seed of the added noise; default 0.")]
Reference = Annotated[
    Path | None, option("FILE", "A recording of the fresh muscles, as the baseline.")
]
Plugins = Annotated[
    list[str] | None,
    typer.Option(metavar="MODULE", help="Your module that registers parts of the model."),
]
Workers = Annotated[int | None, option("N", "Threads; default all cores.")]


def words(text: str | None) -> list[str] | None:
    """A comma-separated list; None when the option is not given."""
    return None if text is None else [word.strip() for word in text.split(",") if word.strip()]


def numbers(name: str, text: str | None, count: int | None = None) -> tuple[float, ...] | None:
    """A comma-separated list of finite numbers; exactly `count` of them, if that is given."""
    if text is None:
        return None
    try:
        values = tuple(float(word) for word in words(text) or [])
    except ValueError:
        values = ()
    if not values or count not in (None, len(values)) or not all(map(math.isfinite, values)):
        wanted = "a number" if count == 1 else f"{count or 'some'} numbers with commas between"
        raise InputError(f"{name} is {text!r}; give {wanted}.")
    return values


def seconds(name: str, text: str) -> float:
    """A time typed as 67, 1:07 or 1:02:03."""
    from semgnet.io import typed_seconds

    found = typed_seconds(text)
    if found is None:
        raise InputError(f"{name} is {text!r}; give a number of seconds, or a time such as 1:07.")
    return found


def span(start: str | None, end: str | None) -> dict[str, Any]:
    """`start_s` and `end_s` from the text of --start and --end."""

    def edge(name: str, text: str | None) -> float | str | None:
        return text if text is None or text == "auto" else seconds(name, text)

    return {"start_s": edge("--start", start), "end_s": edge("--end", end)}


def check_kind(flag: str, path: Path | None, *suffixes: str) -> None:
    """Refuse a name that promises another kind of file than the one that would be written."""
    suffix = path.suffix.lower() if path else ""
    if suffix in _KINDS_OF_FILE and suffix not in suffixes:
        pdf = " For a PDF, open the page in a browser and print it." if suffix == ".pdf" else ""
        raise InputError(
            f"{flag} is {path}, but it writes {' or '.join(suffixes)}; choose another name.{pdf}"
        )


def check_outputs(outputs: list[Path | None], inputs: list[Path], overwrite: bool) -> None:
    """Refuse, before any work, an output that would replace something."""
    taken = {realpath(path) for path in inputs}
    for output in filter(None, outputs):
        if realpath(output) in taken:
            raise InputError(f"{output}: this command already uses that file; name another.")
        taken.add(realpath(output))
        if lexists(output) and not output.is_file():
            raise InputError(f"{output}: this is a folder, device or pipe; name a file to write.")
        if lexists(output) and not overwrite:
            raise InputError(f"{output}: exists already; choose another name, or pass --overwrite.")
