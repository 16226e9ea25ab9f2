"""Independent pieces of work on threads. The kernels release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

from semgnet.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def worker_count(workers: int | None) -> int:
    """`workers`, or every core that this process may use when it is None."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if workers < 1:
        raise InputError(f"workers is {workers}; give 1 or more, or leave it out for all cores.")
    return workers


def map_threads(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    workers: int,
    advance: Callable[[float], None] = lambda share: None,
) -> list[Outcome]:
    """`function` of each task, in order; `advance` receives the share that is done."""
    outcomes = []
    pool = ThreadPoolExecutor(workers)
    try:
        # Each of our threads would otherwise start a full set of linear-algebra threads.
        with threadpool_limits(1):
            for outcome in pool.map(function, tasks):
                outcomes.append(outcome)
                advance(len(outcomes) / len(tasks))
    finally:
        # An interrupt or a mistake must not wait for the whole queue.
        pool.shutdown(cancel_futures=True)
    return outcomes
