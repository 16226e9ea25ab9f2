"""A second process for the library's work, so that the page and a live display never wait for it.

It also survives what a thread would not: a file that crashes its reader, or fills the memory.
"""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from semgnet.app._progress import IS_OUTDATED, PERCENT, OutdatedError, report_through
from semgnet.errors import DataWarning, InputError

Result = TypeVar("Result")


class Worker:
    """Runs functions one at a time, in the order of asking."""

    def __init__(self) -> None:
        self._context = multiprocessing.get_context("spawn")
        self._shared = self._context.RawArray("i", 2)
        self._turn = asyncio.Lock()
        self._pool = self._start()
        self._is_closed = False
        self.label = ""

    @property
    def percent(self) -> int:
        """How far the job with `label` has come."""
        return self._shared[PERCENT]

    async def run(
        self, function: Callable[..., Result], *arguments: Any, label: str = ""
    ) -> Result:
        """The function's result. Any failure comes as an InputError."""
        async with self._turn:
            self._shared[:], self.label = [0, 0], label
            try:
                return await asyncio.wrap_future(self._pool.submit(function, *arguments))
            except (InputError, OutdatedError):
                raise
            except (BrokenProcessPool, MemoryError) as error:
                if self._is_closed:
                    raise asyncio.CancelledError from error
                self._pool.shutdown(wait=False)
                self._pool = self._start()
                raise InputError(
                    "The work broke off, most likely for lack of memory. Close other programs, "
                    "or choose fewer muscles."
                ) from error
            except Exception as error:
                logging.getLogger(__name__).exception("A fault in semgnet:")
                raise InputError(
                    f"semgnet failed here ({error!r}); please report what its terminal shows."
                ) from error
            finally:
                self.label = ""

    def give_up(self) -> None:
        """End the running job with an OutdatedError, once it next reports its progress."""
        self._shared[IS_OUTDATED] = 1

    def close(self) -> None:
        """End the process at once; what it writes appears whole or not at all."""
        self._is_closed = True
        for process in multiprocessing.active_children():
            process.kill()
        self._pool.shutdown(cancel_futures=True)

    def _start(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(1, self._context, _prepare, (self._shared,))
        pool.submit(_warm_up)
        return pool


def _prepare(shared: Any) -> None:
    report_through(shared)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    warnings.simplefilter("ignore", DataWarning)  # jobs collect those that the page shows
    threading.Thread(target=_end_with_the_server, daemon=True).start()


def _warm_up() -> None:
    # Not at the top: the worker is started before the server's own long imports.
    from semgnet.app._jobs import warm_up

    warm_up()


def _end_with_the_server() -> None:
    server = multiprocessing.parent_process()
    assert server
    server.join()
    os._exit(0)
