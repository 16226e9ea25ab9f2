"""A run's folder. Work happens in `unfinished/`; metrics.json arrives last and marks it whole."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from semgnet._common.output import UNFINISHED, publish, write_refusal
from semgnet.deploy import MODEL_FILES
from semgnet.errors import InputError

_MARK = "metrics.json"
_RESULTS = (_MARK, "config.yaml", "provenance.json", "predictions.csv", "report.html", "model")


class RunFolder:
    """Keeps an existing run untouched until its replacement is complete."""

    def __init__(self, path: Path, command: str = "train") -> None:
        self.path = path
        self._results = (*_RESULTS, "benchmark.csv") if command == "benchmark" else _RESULTS
        self.unfinished = path / UNFINISHED
        self.draft = self.unfinished / "result"
        self._previous = self.unfinished / "previous"

    def require_free(self, overwrite: bool) -> None:
        """Refuse a folder that holds results, unless they are to be replaced."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; give a folder as out=DIR.")
        # Results without their mark beside `previous` are a hand-over that was cut short.
        names = (_MARK,) if self._previous.exists() else self._results
        taken = [name for name in names if (self.path / name).exists()]
        if taken and not overwrite:
            raise InputError(
                f"{self.path} already holds a run ({taken[0]}). Choose another out=DIR, or add "
                "overwrite=true to replace it."
            )

    def identity(self) -> str | None:
        """What the finished run here was made from, as a digest."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            if (self.path / _MARK).exists():
                return json.loads((self.path / "provenance.json").read_bytes())["identity"]
        return None

    @contextmanager
    def working(self, scored: str | None = None) -> Iterator[None]:
        """Hold the folder for this process; on success, what `draft` holds becomes the run.

        The earlier run's model goes, unless it is the one that is `scored`.
        """
        model = self.path / "model"
        is_scored = scored and Path(scored).expanduser().resolve() == model.resolve()
        outdated = [] if is_scored else [Path("model", name) for name in MODEL_FILES]
        lock = FileLock(self.unfinished / "lock")
        try:
            self.unfinished.mkdir(parents=True, exist_ok=True)
            with lock.acquire(blocking=False):
                shutil.rmtree(self.draft, ignore_errors=True)
                self.draft.mkdir()
                yield
                publish(self.draft, self.path, _MARK, outdated)
        except Timeout as error:
            raise InputError(f"Another run is writing to {self.path}; use another out.") from error
        except OSError as error:
            refusal = write_refusal(self.path, error)
            raise InputError(f"{refusal} Finished folds are kept for the next try.") from error
        shutil.rmtree(self.unfinished, ignore_errors=True)
