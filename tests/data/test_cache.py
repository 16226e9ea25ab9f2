import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from semgnet._common import cache as module
from semgnet._common.cache import Cache, Cached
from semgnet.errors import DataWarning


class Work:
    calls = 0

    def __call__(self):
        self.calls += 1
        time.sleep(0.02)
        return Cached({"x": np.arange(99.0)}, {"note": "text"})


def test_jobs_that_want_one_entry_compute_it_once(tmp_path):
    work = Work()
    with ThreadPoolExecutor(4) as pool:
        entries = list(pool.map(lambda _: Cache(tmp_path).fetch("kind", 1, work), range(4)))
    assert work.calls == 1
    assert all(e.facts == {"note": "text"} and e.arrays["x"][98] == 98 for e in entries)


def test_key_is_the_values_and_the_code(tmp_path, monkeypatch):
    work, cache = Work(), Cache(tmp_path)
    cache.fetch("kind", {"a": 1, "b": 2}, work)
    cache.fetch("kind", {"b": 2, "a": 1}, work)
    assert work.calls == 1
    cache.fetch("kind", {"a": 1, "b": 3}, work)
    monkeypatch.setattr(module, "code_version", lambda: "another")
    cache.fetch("kind", {"a": 1, "b": 2}, work)
    assert work.calls == 3


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-1] + b"?"])
def test_a_damaged_entry_is_recomputed(tmp_path, damage):
    work, cache = Work(), Cache(tmp_path)
    cache.fetch("kind", 1, work)
    (entry,) = (path for path in (tmp_path / "kind").iterdir() if not path.suffix)
    entry.write_bytes(damage(entry.read_bytes()))
    assert cache.fetch("kind", 1, work).facts == {"note": "text"}
    assert work.calls == 2


def test_an_unusable_folder_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(DataWarning, match="cannot be written"):
        assert Cache(tmp_path / "file").fetch("kind", 1, Work()).facts == {"note": "text"}


def test_pruning_drops_what_went_unused_longest_and_nothing_foreign(tmp_path, monkeypatch):
    work, cache = Work(), Cache(tmp_path)
    for key in (1, 2, 3, 1):
        cache.fetch("features", key, work)
        time.sleep(0.02)
    size = max(path.stat().st_size for path in (tmp_path / "features").iterdir())
    (foreign := tmp_path / "features/notes.txt").write_text("mine" * size)
    monkeypatch.setenv("SEMGNET_CACHE_GB", str(2.5 * size / 1e9))
    cache.prune()
    for key, calls in ((1, 3), (3, 3), (2, 4)):
        cache.fetch("features", key, work)
        assert work.calls == calls
    assert foreign.exists()


def test_a_help_text_is_no_part_of_the_key(tmp_path, monkeypatch):
    for name in ("cli/_predict.py", "features/_spectral.py"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("old")
    monkeypatch.setattr(module, "_PACKAGE", tmp_path)
    version, before = module.code_version.__wrapped__, module.code_version.__wrapped__()
    (tmp_path / "cli/_predict.py").write_text("new")
    assert version() == before
    (tmp_path / "features/_spectral.py").write_text("new")
    assert version() != before
