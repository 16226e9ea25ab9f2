"""A first `study.csv` for a folder of recordings, with what their names give away."""

import re
import warnings
from collections import Counter, defaultdict
from pathlib import Path, PurePosixPath

import pandas as pd

from semgnet._common.parallel import Progress, tracked
from semgnet.errors import InputError
from semgnet.study._folders import recordings_in
from semgnet.study._sources import Entry, Source, in_simulated_study

# A word with its number, as "visit1" or "sub-03"; a bare number; or a word.
_NUMBERED = {
    "subject": "sub|subj|subject|participant|person|patient|proband|athlete|user|id|vp|pp",
    "visit": "visit|ses|session|day|week",
    "exercise": "ex|exercise",
    "set": "set|trial|run|rep",
}
_TOKEN = re.compile(
    rf"(?:{'|'.join(_NUMBERED.values())})[-_ ]\d+|[^\W\d_]+\d*|\d+(?:\.\d+)?", re.IGNORECASE
)
_DATE = re.compile(
    r"(?<!\d)(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?:[-_T ]\d\d([-_.]?\d\d){2})?(?!\d)"
)
_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
_MVC = re.compile(r"mvi?c\d*")
_ANY_RATE_HZ = 1000.0


def draft_study(
    folder: Path, fs: float | None, ignore_time: bool, progress: Progress | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each recording in `folder`, and why any other file has none."""
    if not folder.is_dir():
        raise InputError(f"{folder}: this is no folder; name the one that holds your recordings.")
    files, unrated, left_out = [], set(), []
    for path in tracked(recordings_in(folder), progress):
        name = path.relative_to(folder).as_posix()
        error = None if ignore_time else _unreadable(path, None, False)
        if error or ignore_time:
            # A file that only lacks its rate is a recording, and gets a cell to fill in.
            if still := _unreadable(path, fs or _ANY_RATE_HZ, ignore_time):
                left_out.append(error or still)
                continue
            unrated.add(name)
        files.append(name)
    if not files:
        raise InputError(
            "\n  ".join([f"{folder}: no file here can be read as EMG.", *left_out[:5]])
        )
    table = guess_columns(files)
    if unrated:
        table["fs"] = table["emg"].isin(unrated).map({True: f"{fs:.10g}" if fs else "", False: ""})
    table = table.assign(start_s="auto", end_s="auto", fatigue_onset_s="")
    flags = {"ignore_time": ignore_time, "simulated": in_simulated_study(folder / files[0])}
    return table.assign(**{name: "true" for name, value in flags.items() if value}), left_out


def guess_columns(files: list[str]) -> pd.DataFrame:
    """`subject`, `emg`, and what else the names show: `visit`, `side`, `condition`, `mvc`."""
    words = [_words(name) for name in files]
    # What every name holds tells no two recordings apart.
    common = set.intersection(*({word.casefold() for word in own} for own in words))
    rows = [_guess(name, own, common) for name, own in zip(files, words, strict=True)]
    spellings: dict[str, str] = {}
    for row in rows:
        row["subject"] = spellings.setdefault(row["subject"].casefold(), row["subject"])
    trials = Counter(row["subject"] for row in rows if "mvc" not in row)
    maxima = defaultdict(list)
    for row in rows:
        if "mvc" in row and trials[row["subject"]]:
            maxima[row["subject"]].append(row)
    rows = [row for row in rows if row not in maxima.get(row["subject"], [])]
    for row in rows:
        # Another day's or the other side's electrodes have their own maximum.
        fitting = [
            own["emg"]
            for own in maxima.get(row["subject"], [])
            if all(own.get(key) in (None, row.get(key)) for key in ("visit", "side"))
        ]
        row["mvc"] = ";".join(fitting)
    table = pd.DataFrame(rows).fillna("")
    guessed = [name for name in ("visit", "exercise", "side", "condition", "set") if name in table]
    varied = [name for name in guessed if table[name].nunique() > 1]
    return table[["subject", *varied, "emg", *["mvc"] * bool(maxima)]]


def _unreadable(path: Path, fs: float | None, ignore_time: bool) -> str | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            Entry(path.name, Source(path, fs, ignore_time=ignore_time), str(path)).read()
    except InputError as error:
        return str(error)
    return None


def _words(name: str) -> list[str]:
    stem = _DATE.sub(" ", str(PurePosixPath(name).with_suffix("")))
    return list(dict.fromkeys(_TOKEN.findall(stem)))


def _guess(name: str, words: list[str], common: set[str]) -> dict[str, str]:
    row, others = {"emg": name}, []
    for word in words:
        key = word.casefold()
        kinds = [k for k, stems in _NUMBERED.items() if re.fullmatch(rf"({stems})[-_ ]?\d+", key)]
        if kinds:
            row.setdefault(kinds[0], word if kinds[0] == "subject" else re.sub(r"\D", "", word))
        elif key in _SIDES:
            row["side"] = _SIDES[key]
        elif _MVC.fullmatch(key) and key not in common:
            row["mvc"] = name
        else:
            others.append(word)
    varied = [word for word in others if word.casefold() not in common]
    if "subject" not in row:
        # A code such as P07 is a person wherever it stands; else the first word that varies.
        codes = [word for word in others if re.fullmatch(r"[PS]\d+", word, re.IGNORECASE)]
        codes += [word for word in varied if re.fullmatch(r"[^\W\d_]{1,3}\d+", word)]
        row["subject"] = [*codes, *varied, *others, PurePosixPath(name).stem][0]
    return row | {"condition": " ".join(word for word in varied if word != row["subject"])}
