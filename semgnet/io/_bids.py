"""A BIDS-EMG folder as the rows of a study's table."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from semgnet.errors import InputError
from semgnet.io._numbers import Cell, is_missing
from semgnet.io._tables import Record, read_records, read_table, record_of

_RECORDINGS = ("sub-*/emg/*_emg.[eb]df", "sub-*/ses-*/emg/*_emg.[eb]df")
# What a file's name says, under the titles that analyses group by.
_ENTITIES = {"ses": "visit", "task": "exercise", "run": "run", "recording": "recording"}
_EDF_LABEL_CHARACTERS = 16


def find_recordings(folder: Path) -> list[Path]:
    """The EMG files of a BIDS folder; none if it is another folder."""
    files = (file for pattern in _RECORDINGS for file in folder.glob(pattern))
    return sorted(file for file in files if file.name.startswith("sub-"))


def read_rows(folder: Path) -> list[tuple[Record, dict[str, str]]]:
    """A record for each EMG file, with its rows of `participants.tsv` and `*_scans.tsv`.

    Beside it stands the muscle of each channel, where channels' names would confuse muscles.
    """
    people = _rows_by(folder / "participants.tsv", "participant_id")
    records, targets = [], {}
    for file in find_recordings(folder):
        relative, session = file.relative_to(folder), file.parent.parent
        subject, entities = relative.parts[0], _entities(file)
        cells: dict[str, Cell] = dict(people.get(subject, {}))
        for scans in sorted(session.glob("sub-*_scans.tsv")):
            cells |= _rows_by(scans, "filename").get(f"emg/{file.name}", {})
        cells |= {title: entities[key] for key, title in _ENTITIES.items() if key in entities}
        cells |= {"subject": subject, "emg": relative.as_posix()}
        targets[file] = _targets(folder, file)
        cells.setdefault("channels", ";".join(targets[file]))
        records.append(record_of(cells, folder, str(file)))
    return list(zip(records, _muscles(targets), strict=True))


def _muscles(targets: dict[Path, dict[str, str]]) -> list[dict[str, str]]:
    """For each file, names that are equal where the muscles are, and only there."""
    devices = defaultdict(set)
    for file, own in targets.items():
        for channel, target in own.items():
            devices[file.parent, target or channel].add(_entities(file).get("recording"))
    named = []
    for file, own in targets.items():
        muscles, device, uses = {}, _entities(file).get("recording"), Counter(own.values())
        for channel, target in own.items():
            name = f"{target} {channel}" if target and uses[target] > 1 else target or channel
            is_shared = device and len(devices[file.parent, target or channel]) > 1
            muscles[channel] = f"{device} {name}" if is_shared else name
        named.append(muscles)
    pairs = {(channel, name.casefold()) for own in named for channel, name in own.items()}
    is_clear = all(len({pair[side] for pair in pairs}) == len(pairs) for side in (0, 1))
    spellings = {name.casefold(): name for own in reversed(named) for name in own.values()}
    return [
        {} if is_clear else {channel: spellings[name.casefold()] for channel, name in own.items()}
        for own in named
    ]


def _entities(file: Path) -> dict[str, str]:
    return dict(re.findall(r"([a-z]+)-([^_.]+)", file.name))


def _rows_by(path: Path, key: str) -> dict[str, dict[str, Cell]]:
    """The filled cells of each row, without the time of recording, which can identify a person."""
    records = read_records(read_table(path), (key,)) if path.is_file() else []
    return {
        record.text(key): {
            title: cell
            for title, cell in record.cells.items()
            if title not in (key, "acq_time") and not is_missing(cell)
        }
        for record in records
    }


def _targets(folder: Path, file: Path) -> dict[str, str]:
    """The good EMG channels and any muscle of each, by the nearest `channels.tsv` that fits."""
    entities = _entities(file).items()
    for parent in file.parents[: len(file.relative_to(folder).parts)]:
        tables = [path for path in parent.glob("*channels.tsv") if path.name[0] != "."]
        if fitting := [path for path in tables if _entities(path).items() <= entities]:
            path = max(fitting, key=lambda path: len(_entities(path)))
            names = {
                row.text("name")[:_EDF_LABEL_CHARACTERS]: (
                    "" if is_missing(target := row.text("target_muscle")) else target
                )
                for row in read_records(read_table(path), ("name", "type"))
                if row.text("type").upper() == "EMG" and row.text("status").lower() != "bad"
            }
            if not names:
                raise InputError(
                    f"{path}: no channel has the type EMG and a good status. Correct it, or "
                    f"list the recordings to use in {folder / 'study.csv'}."
                )
            return names
    return {}
