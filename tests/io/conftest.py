"""Every refusal that a test here provokes is also put to the test: its advice has to work."""

import re
import warnings
from dataclasses import replace

import pytest

from semgnet.errors import InputError
from semgnet.io.emg import _reading

_FLAG = re.compile(r"--\w|Leave fs out")
_EDIT = re.compile(r"line (\d+)[:,].*(delete the (line|row)|empty it)")
_MOST_STEPS = 6


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording"


def ways_out(message, source, channels, scratch):
    """Each thing that the message tells a user to do, as the source and channels to read next."""
    rates = [float(rate) for rate in re.findall(r"(?:says|states|shows?) ([\d.]+) Hz", message)]
    if "Leave fs out" in message:
        yield replace(source, fs=None), channels
    if "--ignore-time" in message:
        fs = source.fs or (1000 if "--fs" in message else None)
        yield replace(source, fs=fs, ignore_time=True), channels
    elif "Give the right one with --fs" in message:
        yield from ((replace(source, fs=rate), channels) for rate in rates)
    elif "--fs" in message:
        yield replace(source, fs=1000), channels
    if offered := re.search(r"from: (.*?)(?:; or give a number from 1 to (\d+))?\.$", message):
        names = offered[1].split(", ") + [offered[2]] * bool(offered[2])
        yield from ((source, [name]) for name in names)
    if scratch and (edit := _EDIT.search(message)):
        lines, at = source.path.read_text(encoding="latin-1").split("\n"), int(edit[1]) - 1
        if edit[2] == "empty it":
            cells = lines[at].split(delimiter := source.table.delimiter)
            cells[int(re.search(r"column (\d+)", message)[1]) - 1] = ""
            lines[at] = delimiter.join(cells)
        else:
            del lines[at]
        scratch.write_text("\n".join(lines), encoding="latin-1")
        yield replace(source, path=scratch), channels


@pytest.fixture(autouse=True)
def _advice_is_followed(monkeypatch, tmp_path_factory, request):
    # Random damage to a header cannot be mended in the row where it shows.
    is_edited = "mutated" not in request.node.name

    def follow(read, message, source, channels, steps):
        scratch = is_edited and tmp_path_factory.mktemp("advice") / "edited"
        ways = list(ways_out(message, source, channels, scratch))
        assert ways or not _FLAG.search(message), f"Teach ways_out this advice: {message}"
        for source, channels in ways:
            try:
                with warnings.catch_warnings(action="ignore"):
                    read(replace(source), channels)
            except InputError as error:
                # A file may have a second fault, and then its advice has to work.
                advises = _FLAG.search(str(error)) or _EDIT.search(str(error))
                assert steps and advises, f"{message} Then: {error}"
                follow(read, str(error), source, channels, steps - 1)

    def checked(read):
        def reading(source, channels=None):
            try:
                return read(source, channels)
            except InputError as error:
                follow(read, str(error), source, channels, _MOST_STEPS)
                raise

        return reading

    for name in ("_choose", "_every_channel"):
        monkeypatch.setattr(_reading, name, checked(getattr(_reading, name)))
