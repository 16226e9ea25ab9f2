"""Choose among a file's channels, and say what speaks against those that are used."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from semgnet._common.text import printable
from semgnet.errors import InputError
from semgnet.io.emg._channel import Signal, Source
from semgnet.io.emg._kinds import could_be_emg

_LONGEST_NAME = 120


def plain_name(text: str) -> str:
    """A name or unit from a file, fit to be shown."""
    shown = printable(text[:_LONGEST_NAME], keep="")
    return unicodedata.normalize("NFC", " ".join(shown.split()))


def refusal_of(signal: Signal, source: Source) -> InputError | None:
    """Why the signal cannot be used, if it cannot."""
    if signal.left_out:
        return InputError(f"{source.path}: {signal.name} cannot be read: {signal.left_out}.")
    return signal.refusal


@dataclass(frozen=True)
class Found:
    """A file's channels: those `listed`, and those `unlisted` for want of a rate or of samples.

    `doubts` has, by name, the reason for each listed channel that is left out of the EMG in doubt.
    """

    source: Source
    listed: list[Signal]
    unlisted: list[Signal]
    doubts: dict[str, str]

    def used(self, channels: Sequence[str | int] | None) -> list[Signal]:
        """The named channels, or else the EMG. A fault in one of them is refused here."""
        if channels:
            names = [channels] if isinstance(channels, str | int) else channels
            named = [pair for name in names for pair in self._named(str(name)).items()]
            used = [signal for signal, _ in named]
            for signal, name in named:
                signal.name = name
            if len({signal.name for signal in used}) < len(used):
                raise InputError(
                    f"{self.source.path}: a channel is named twice in `channels`; name each once."
                )
        else:
            used = [signal for signal in self.listed if signal.is_emg]
            used += [s for s in self.unlisted if could_be_emg(s) and not (used and s.left_out)]
            if not used and all(signal.refusal for signal in self.listed):
                used = self.listed
        sound = [signal for signal in used if not (signal.refusal or signal.left_out)]
        for signal in used:
            if refusal := refusal_of(signal, self.source):
                if channels or not sound or not signal.refusal:
                    raise refusal
                raise InputError(
                    f"{refusal} To do without {signal.name}, name the others in `channels` "
                    f"(--channels), from: {_names(sound)}."
                )
        return used

    def warn(self, signals: Sequence[Signal]) -> None:
        """Give the remarks on these signals, naming the channels where not all are concerned."""
        for remark in dict.fromkeys(remark for signal in signals for remark in signal.remarks):
            concerned = [signal for signal in self.listed if remark in signal.remarks]
            is_of_all = len(concerned) == len(self.listed)
            self.source.warn(remark if is_of_all else f"{_names(concerned, 8)}: {remark}")

    def warn_of_doubts(self) -> None:
        """Name what might have been EMG, and is not taken."""
        self._warn_of_left_out(filter(could_be_emg, self.unlisted))
        if self.doubts:
            self.source.warn(
                f"not taken as EMG: {_with_reasons(self.doubts)}. "
                "To choose the channels yourself, name them in `channels` (--channels)."
            )

    def warn_of_unusable(self) -> None:
        """Name every part of the file that could not be used, even if it were asked for."""
        self._warn_of_left_out(self.unlisted)
        faulty = [signal for signal in (*self.listed, *self.unlisted) if signal.refusal]
        for refusal in dict.fromkeys(signal.refusal for signal in faulty):
            names = _names((signal for signal in faulty if signal.refusal is refusal), 8)
            reason = str(refusal).removeprefix(str(self.source.path)).lstrip(":, ")
            self.source.warn(f"{names} cannot be used: {reason}")

    def no_emg(self) -> str:
        """What to tell of a file in which no channel is taken as EMG."""
        reasons = f": {_with_reasons(self.doubts)}" if self.doubts else ""
        sound = [signal for signal in self.listed if not signal.refusal]
        return (
            f"no channel is EMG by its name, unit and signal{reasons}. If one is, name it in "
            f"`channels` (--channels), from: {_names(sound)}."
        )

    def _warn_of_left_out(self, signals: Iterable[Signal]) -> None:
        if reasons := {signal.name: signal.left_out for signal in signals if signal.left_out}:
            self.source.warn(f"left out: {_with_reasons(reasons)}.")

    def _named(self, name: str) -> dict[Signal, str]:
        """What `name` stands for, and what each is to be called: "RF=EMG1" gives a new name."""
        every, wanted = [*self.listed, *self.unlisted], plain_name(name).casefold()
        matches = [signal for signal in every if signal.name == name] or [
            s for s in every if wanted in (s.name.casefold(), f"{s.name} ({s.unit})".casefold())
        ]
        if len(matches) == 1:
            return {matches[0]: matches[0].name}
        if not matches and wanted in map(str, range(1, len(self.listed) + 1)):
            return self._named(self.listed[int(wanted) - 1].name)
        members = [s for s in every if wanted in (plain_name(g).casefold() for g in s.groups)]
        muscle, _, channel = name.rpartition("=")
        if not (matches or members) and plain_name(muscle):
            found = self._named(channel)
            return {
                signal: plain_name(f"{muscle} {number}" if len(found) > 1 else muscle)
                for number, signal in enumerate(found, 1)
            }
        if matches or not members:
            raise InputError(
                f"{self.source.path}: there is no channel {name!r}; choose from: "
                f"{_names(self.listed)}; or give a number from 1 to {len(self.listed)}."
            )
        return {signal: signal.name for signal in members}


def _with_reasons(doubts: dict[str, str]) -> str:
    parts = []
    for reason in dict.fromkeys(doubts.values()):
        names = [name for name in doubts if doubts[name] == reason]
        more = f" and {len(names) - 8} more" if len(names) > 8 else ""
        parts.append(f"{', '.join(names[:8])}{more} ({reason})")
    return "; ".join(parts)


def _names(signals: Iterable[Signal], most: int = 40) -> str:
    names = [signal.name for signal in signals]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and more, which `semgnet inspect` lists"
