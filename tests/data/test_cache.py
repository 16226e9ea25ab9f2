import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from semgnet.data import cache as module
from semgnet.data.cache import Cache, Entry
from semgnet.errors import DataWarning


class Work:
    calls = 0

    def __call__(self):
        self.calls += 1
        time.sleep(0.02)
        return Entry({"x": np.arange(99.0)}, {"note": "text"})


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
