"""Running the scenarios of a study on several threads, with the outcome of running them in turn."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from threading import Event
from typing import TypeVar

from lixivia import progress
from lixivia.domain.notes import Notes
from lixivia.errors import ComputationError
from lixivia.model.field.site import Site
from lixivia.numeric.solute.loading import worker_count

Outcome = TypeVar("Outcome")


def at_each_site(
    sites: Sequence[Site], run: Callable[[Site, Notes], Outcome], workers: int | None, notes: Notes
) -> list[Outcome]:
    """The outcomes in the order of the sites, whose remarks reach ``notes`` in that order too."""
    outside, abandoned = copy_context(), Event()
    found, remarks = [], [Notes() for _ in sites]

    def named(site: Site, own: Notes) -> Outcome:
        try:
            return run(site, own)
        except ComputationError as error:
            place = f"{site.scenario}: " if site.scenario else ""
            raise ComputationError(f"{place}{error}") from None

    def listen(message: str, share_done: float | None) -> None:
        if abandoned.is_set():
            raise CancelledError
        if share_done is None:
            outside.copy().run(progress.report, message)

    def apart(index: int) -> Outcome:
        with progress.listening(listen):
            return named(sites[index], remarks[index])

    if len(sites) == 1:
        return [named(sites[0], notes)]
    # Nine sites on two cores run three at a time, or the last would leave a core idle.
    rounds = max(len(sites) // worker_count(workers), 1)
    pool = ThreadPoolExecutor(workers or math.ceil(len(sites) / rounds))
    try:
        jobs = [pool.submit(outside.copy().run, apart, index) for index in range(len(sites))]
        for done, (site, job, own) in enumerate(zip(sites, jobs, remarks, strict=True)):
            progress.report(f"Running {site.scenario}", done / len(sites))
            found.append(job.result())
            notes.extend(own)
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
    return found
