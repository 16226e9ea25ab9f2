"""A first `study.csv` for a folder of recordings, with what their names give away."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

import pandas as pd

from semgnet._common.parallel import Progress, tracked
from semgnet.errors import InputError
from semgnet.study._folders import recordings_in
from semgnet.study._names import SIDES, moment_of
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
_CODE = re.compile(r"[^\W\d_]{1,3}\d+")
_PERSON = re.compile(r"[PS]\d+", re.IGNORECASE)
# T1, V2, D3 and W4 mostly count times, visits, days and weeks.
_OCCASION = re.compile(r"[TVDW]\d{1,2}", re.IGNORECASE)
_LOADS = {"light", "medium", "heavy", "low", "high", "easy", "hard", "hold", "control", "placebo"}
_MVC = re.compile(r"mvi?c\d*")
ANY_RATE_HZ = 1000.0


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
            if still := _unreadable(path, fs or ANY_RATE_HZ, ignore_time):
                left_out.append(error or still)
                continue
            unrated.add(name)
        files.append(name)
    if not files:
        raise InputError(
            "\n  ".join([f"{folder}: no file here can be read as EMG.", *left_out[:5]])
        )
    table = guess_columns(files)
    if any(fresh := guess_references(table.to_dict("records"))):
        table["reference"] = fresh
    if unrated:
        table["fs"] = table["emg"].isin(unrated).map({True: f"{fs:.10g}" if fs else "", False: ""})
    table = table.assign(start_s="auto", end_s="auto", fatigue_onset_s="")
    said = all(map(says_simulated, files))
    flags = {"ignore_time": ignore_time, "simulated": said or in_simulated_study(folder / files[0])}
    return table.assign(**{name: "true" for name, value in flags.items() if value}), left_out


def guess_columns(files: list[str]) -> pd.DataFrame:
    """`subject`, `emg`, and what else the names show: `visit`, `side`, `condition`, `mvc`."""
    words = [_words(name) for name in files]
    # What every name holds tells no two recordings apart.
    common = set.intersection(*({word.casefold() for word in own} for own in words))
    named = _names_outnumber_codes(words, common)
    rows = [_guess(name, own, common, named) for name, own in zip(files, words, strict=True)]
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
    return table[["subject", *varied, "emg", *(["mvc"] if maxima else [])]]


def guess_references(rows: Sequence[Mapping[str, str]]) -> list[str]:
    """For each row after an exercise, the one recording from before it that is otherwise alike."""
    kinds, moments, before = [], [], defaultdict(list)
    for row in rows:
        condition = row.get("condition", "")
        words = [word for word in condition.casefold().split() if moment_of(word) is None]
        same = (row.get(key) for key in ("subject", "visit", "side", "exercise", "set"))
        kinds.append((*same, *words))
        moments.append(moment_of(condition))
        if moments[-1] == 0:
            before[kinds[-1]].append(row["emg"])
    return [
        before[kind][0] if moment and len(before[kind]) == 1 else ""
        for kind, moment in zip(kinds, moments, strict=True)
    ]


def says_simulated(name: str) -> bool:
    """Whether a file's name calls it simulated."""
    return "simulated" in map(str.casefold, _words(name))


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


def _may_be_a_name(word: str) -> bool:
    key = word.casefold()
    known = key in _LOADS or key in SIDES or moment_of(key) is not None or _MVC.fullmatch(key)
    return word.isalpha() and not known


def _names_outnumber_codes(words: list[list[str]], common: set[str]) -> bool:
    """Whether files such as anna_S1 and ben_S1 have more names in front than codes behind."""
    names, codes = set(), set()
    for own in words:
        name = next((word for word in own if word.casefold() not in common), "")
        behind = own[own.index(name) :] if _may_be_a_name(name) else []
        if code := next(filter(_CODE.fullmatch, behind), None):
            names.add(name.casefold())
            codes.add(code.casefold())
    # P7 and S07 are people wherever they stand.
    return len(names) > len(codes) and all(re.fullmatch(r"[^p]\d", code) for code in codes)


def _guess(name: str, words: list[str], common: set[str], named: bool) -> dict[str, str]:
    row, others = {"emg": name}, []
    for word in words:
        key = word.casefold()
        kinds = [k for k, stems in _NUMBERED.items() if re.fullmatch(rf"({stems})[-_ ]?\d+", key)]
        if kinds:
            row.setdefault(kinds[0], word if kinds[0] == "subject" else re.sub(r"\D", "", word))
        elif key in SIDES:
            row["side"] = SIDES[key]
        elif _MVC.fullmatch(key) and key not in common:
            row["mvc"] = name
        else:
            others.append(word)
    varied = [word for word in others if word.casefold() not in common]
    if "subject" not in row:
        names = [word for word in varied if _may_be_a_name(word)]
        # From the surest sign of a person to the last resort.
        guesses = [
            *(names if named else []),
            *filter(_PERSON.fullmatch, others),
            *(word for word in varied if _CODE.fullmatch(word) and not _OCCASION.fullmatch(word)),
            *(word for word in varied if word in names or word[0].isdigit()),
            # Of anna_T1 and anna_T2: one person too few leaks nothing, and one too many would.
            *(word for word in others if _may_be_a_name(word) and word in PurePosixPath(name).stem),
            *(word for word in varied if not word.isalpha()),
            *(word for word in others if word not in varied),
            # Files such as pre and post, or left and right, are one person's.
            "person" if words else PurePosixPath(name).stem,
        ]
        row["subject"] = guesses[0]
    return row | {"condition": " ".join(word for word in varied if word != row["subject"])}
