"""Independent pieces of work on threads, and their progress. The kernels release the GIL."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

from semgnet.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
# Called with how much is done, and how much there is in all.
Progress: TypeAlias = Callable[[int, int], None]


def worker_count(workers: int | None) -> int:
    """`workers`, or every core that this process may use when it is None."""
    if workers is None:
        import joblib

        return joblib.cpu_count()
    if workers < 1:
        raise InputError(f"workers is {workers}; give 1 or more, or leave it out for all cores.")
    return workers


def one_blas_thread() -> AbstractContextManager[Any]:
    """Keep the libraries of linear algebra from starting threads of their own."""
    return _libraries(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """The search is slow, and only an import can bring another, so it is kept for that count."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def tracked(tasks: Sequence[Task], progress: Progress | None) -> Iterator[Task]:
    """Each task in turn, reporting before the first and after each."""
    for done in range(len(tasks) + 1):
        if progress and tasks:
            progress(done, len(tasks))
        yield from tasks[done : done + 1]


def map_threads(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    workers: int,
    progress: Progress | None = None,
) -> list[Outcome]:
    """`function` of each task, in order."""
    pool = ThreadPoolExecutor(workers)
    try:
        # Each of our threads would otherwise start a full set of linear-algebra threads.
        with one_blas_thread():
            futures = [pool.submit(function, task) for task in tasks]
            return [future.result() for future in tracked(futures, progress)]
    finally:
        # An interrupt or a mistake must not wait for the whole queue.
        pool.shutdown(cancel_futures=True)
