"""Which files of a folder are recordings."""

import os
import re
from pathlib import Path

from semgnet.errors import InputError

# Formats are told by content, so this lists what lies beside recordings and is surely none.
OTHER_SUFFIXES = {
    *(".md", ".rst", ".rtf", ".pdf", ".doc", ".docx", ".odt", ".ppt", ".pptx", ".html", ".htm"),
    *(".png", ".jpg", ".jpeg", ".gif", ".svg", ".tif", ".tiff", ".bmp", ".heic", ".fig"),
    *(".mp4", ".mov", ".avi", ".mkv", ".zip", ".7z", ".rar", ".tar", ".bak", ".tmp", ".lnk"),
    *(".json", ".xml", ".yaml", ".yml", ".toml", ".ini", ".log", ".db", ".onnx", ".safetensors"),
    *(".py", ".ipynb", ".m", ".r", ".sh", ".bat", ".exe"),
}
_OTHER_NAMES = re.compile(
    r"[.~].*|__macosx|(readme|licen[cs]e|changes|notes|participants)(\.\w+)?"
    r"|.*_(channels|events|electrodes|scans|sessions)\.tsv"
)
APP_EDITS = "semgnet-app.json"
_RESULTS = {"summary.json", "metrics.json", "manifest.json", APP_EDITS}


def is_study_table(path: Path) -> bool:
    """Whether the file is named as a study's table."""
    return path.stem.lower() == "study" and not os.path.isdir(path)  # noqa: PTH112


def recordings_in(folder: Path) -> list[Path]:
    """The files that may be recordings, at any depth, with "set2" before "set10".

    Hidden files, documents, pictures and semgnet's own results are passed over.
    """
    found = []
    for place, folders, files in os.walk(folder):
        if Path(place) != folder and _RESULTS & set(files):
            folders.clear()
            continue
        folders[:] = [name for name in folders if not _OTHER_NAMES.fullmatch(name.lower())]
        found += [
            path
            for path in without_companions([Path(place, name) for name in files])
            if path.suffix.lower() not in OTHER_SUFFIXES
            and not _OTHER_NAMES.fullmatch(path.name.lower())
        ]
    if not found:
        raise InputError(
            f"{folder}: this folder holds no recordings and no study.csv; name one that does. "
            "`semgnet simulate DIR` makes an example."
        )
    return sorted(found, key=natural_order)


def without_companions(paths: list[Path]) -> list[Path]:
    """Without a study's table, and without the `.dat` that a listed WFDB header reads."""
    headers = {path.with_suffix("") for path in paths if path.suffix.lower() == ".hea"}
    return [
        path
        for path in paths
        if not is_study_table(path)
        and not (path.suffix.lower() == ".dat" and path.with_suffix("") in headers)
    ]


def natural_order(name: object) -> list[str | int]:
    """A key that sorts the numbers within names by their size."""
    parts = re.split(r"([0-9]{1,18})", str(name).casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]
