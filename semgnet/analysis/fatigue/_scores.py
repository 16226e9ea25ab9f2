"""A model's windows for a recording: `builtin`'s slowing in each effort, or the user's model."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from semgnet._common.parallel import Progress
from semgnet._common.series import rows_of
from semgnet.analysis.fatigue._efforts import Plan
from semgnet.deploy import BUILTIN_EXPORT, Model, load_model
from semgnet.errors import InputError, SignalWarning
from semgnet.preprocess import processed_form
from semgnet.study import Entry, Reference, Segment, Source


def predict_entry(
    model: Model,
    entry: Entry,
    reference: Source | None,
    workers: int,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """`Model.predict`, without those warnings that the finding brings too."""
    own = ("start_s", "end_s", "fs", "channels", "ignore_time")
    options = {key: getattr(entry.source, key) for key in own}
    with warnings.catch_warnings(action="ignore", category=SignalWarning):
        return model.predict(
            entry.file_or_recording,
            **options,
            progress=progress,
            workers=workers,
            reference=reference,
        )


class Scorer:
    """Runs `model`. `known` has the tables of recordings that the user's model has scored."""

    def __init__(
        self,
        model: Model | str | Path | None,
        threads: int,
        known: Mapping[str, pd.DataFrame] | None,
    ) -> None:
        self.model = model if isinstance(model, Model) else load_model(model or BUILTIN_EXPORT)
        self._threads, self._known = threads, known

    def of_entry(self, entry: Entry, reference: Source | None) -> pd.DataFrame | None:
        """The user's model sees the span as it was given, just as in its table of windows."""
        if self._known is not None:
            return self._known.get(entry.name)
        return predict_entry(self.model, entry, reference, self._threads)

    def of_efforts(
        self, segment: Segment, plan: Plan, reference: Reference | None
    ) -> pd.DataFrame | None:
        """`builtin` sees the work alone, so no rest can become its baseline or pass for fatigue."""
        recording = segment.recording
        unread = [
            plan.idle(row) | bool(processed_form(samples, recording.fs))
            for row, samples in enumerate(rows_of(recording))
        ]
        efforts = [
            (effort.start, effort.stop, [row for row, own in enumerate(unread) if own[at]])
            for at, effort in enumerate(plan.efforts)
        ]
        # At a rate that is too low for the network, the trend decides alone.
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=SignalWarning):
            return self.model._predict_efforts(
                recording, segment.start_s, efforts, reference, self._threads
            )
        return None
