"""Doing independent pieces of work on Dask: in local threads, or on a cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lixivia import progress
from lixivia._version import __version__
from lixivia.errors import ComputationError, InputError
from lixivia.formats.maps.store import Store
from lixivia.tasks.map.blocks import Part

MOST_THREADS = 8
"""Unless the user asks for more: each holds a block in memory."""

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 5
_WAITING_FOR_EACH_THREAD = 2


def thread_count(workers: int | None) -> int:
    """As given, else one for each core that this process may use."""
    if workers is not None and workers < 1:
        raise InputError("workers must be at least 1")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return workers or min(cores or 1, MOST_THREADS)


@dataclass(frozen=True)
class Work:
    """``count`` pieces, each ``function(piece(index))``. Both go to the worker, ``piece`` not."""

    name: str
    message: str
    count: int
    function: Callable[[Any], Part]
    piece: Callable[[int], Any]
    with_arrays: bool = True
    """Whether the arrays are wanted in memory, besides on disk."""


@dataclass(frozen=True)
class WorkRunner:
    """Does the pieces that ``store`` does not hold yet, on the cluster of ``client`` if any."""

    threads: int
    client: Any
    store: Store | None
    prefix: str = ""
    """On the names of the pieces, where the same work is done a second time."""

    def __call__(self, work: Work) -> list[Part]:
        """The outcomes in the order of the pieces, however they were scheduled."""
        parts: dict[int, Part] = {}
        work = replace(work, name=self.prefix + work.name)

        def keep(index: int, part: Part) -> None:
            parts[index] = part if work.with_arrays else (part[0], {})

        def finish(index: int, part: Part) -> None:
            if self.store:
                self.store.save(f"{work.name}-{index}", *part)
            keep(index, part)

        def tell(*_: Any) -> None:
            progress.report(work.message, len(parts) / work.count)

        for index in range(work.count if self.store else 0):
            if self.store and (saved := self.store.load(f"{work.name}-{index}")):
                keep(index, saved)
        if parts:
            progress.report(f"{work.message}: resuming with {len(parts)} of {work.count} done")
        waiting = [index for index in range(work.count) if index not in parts]
        if self.client is None:
            self._in_threads(work, waiting, finish, tell)
        else:
            for index, part in _on_cluster(self.client, work, waiting):
                finish(index, part)
                tell()
        return [parts[index] for index in range(work.count)]

    def _in_threads(
        self, work: Work, waiting: Sequence[int], finish: Callable[..., None], tell: Any
    ) -> None:
        import dask.threaded

        def do(index: int) -> None:
            finish(index, work.function(work.piece(index)))

        graph: Any = {(work.name, index): (partial(do, index),) for index in waiting}
        callbacks = [(None, None, None, tell, None)]
        # Leaving the pool waits for the pieces under way, so an interruption loses none of them.
        with ThreadPoolExecutor(self.threads) as pool:
            dask.threaded.get(graph, list(graph), pool=pool, callbacks=callbacks)


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at this address, or None without one."""
    if address is None:
        yield None
        return
    from distributed import Client

    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty; it looks like tcp://HOST:8786")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def _checked(version: str, function: Callable[[Any], Part], piece: Any) -> Part:
    if version != __version__:
        raise InputError(f"a worker has Lixivia {__version__}, not {version}; install the same")
    return function(piece)


def _on_cluster(client: Any, work: Work, waiting: list[int]) -> Iterator[tuple[int, Part]]:
    """Only a few pieces are out at a time, so results cannot pile up in the workers' memory.

    Each piece carries all that it needs, so the scheduler can give a lost one to another worker.
    """
    from distributed import KilledWorker, wait

    running: dict[Any, int] = {}
    task = partial(_checked, __version__, work.function)
    try:
        while waiting or running:
            threads = sum(client.nthreads().values())
            while waiting and len(running) < _WAITING_FOR_EACH_THREAD * max(threads, 1):
                index = waiting.pop(0)
                running[client.submit(partial(task, work.piece(index)), pure=False)] = index
            try:
                with client.as_current():
                    done = wait(list(running), _SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED").done
            except TimeoutError:
                if not threads:
                    progress.report("Waiting for the cluster to have a worker")
                continue
            for future in done:
                yield running.pop(future), future.result()
    except (KilledWorker, CancelledError, OSError, ImportError, RuntimeError) as error:
        raise ComputationError(
            f"the cluster gave up ({type(error).__name__}: {str(error)[:300]}). Check that its "
            "scheduler and workers have Lixivia with the maps extra, and 0.5 GB for each thread."
        ) from None
