"""The share of the draws that exceed the limit in each cell, and the verdict on their interval."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from lixivia.analytic.arrays import Array, Values
from lixivia.analytic.screening import COMPILED_FROM
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import replaced
from lixivia.errors import InputError
from lixivia.inference.interpolation import Rows
from lixivia.inference.low_rank import positive_entries
from lixivia.inference.sampling import REPLICATES, counts_with_error
from lixivia.inference.sobol import sobol_points
from lixivia.model.verdict import draws_in
from lixivia.tasks.map.cell_filter import CellBatch, batch_size
from lixivia.tasks.map.closed_form import closed_form, log_excess, missing_decay
from lixivia.tasks.map.inputs import filled
from lixivia.tasks.map.tally import Tally
from lixivia.tasks.uncertainty import EVERY_DRAW, UncertainStudy, interval_of

_Excess = Callable[[Study, float], list[Values]]
"""For each compound, a smooth measure that is positive where it is above the limit."""

_WORTH_COMPILING = 2_000_000  # cells × draws in a batch
_COMPARED_AT_ONCE = 1 << 24  # cells × draws × compounds × cases
_LARGE_ARRAY = 4_000_000


def drawn_studies(uncertain: UncertainStudy, draws: int, seed: int, notes: Notes) -> list[Study]:
    """The cases with the draws that ``lixivia assess`` makes for the same count and seed."""
    if not draws:
        return []
    if uncertain.study.uncertainty.run_every_draw:
        notes.read(EVERY_DRAW)
    if _interval_ranks(draws)[0] == 0:
        notes.warn(
            f"{draws} draws cannot resolve a 95 % interval, so the verdicts rest on their whole "
            "range. Raise uncertainty.draws."
        )
    return uncertain.drawn(sobol_points(draws, uncertain.dimensions, seed, REPLICATES))


@dataclass(frozen=True)
class CellDraws:
    """The cases of a study with arrays of draws, which every cell shares."""

    drawn: list[Study]
    draws: int
    slots: tuple[int, ...]
    limit: float

    def __call__(self, batch: CellBatch, tally: Tally) -> tuple[Array, Any]:
        """The exceedance probabilities and the verdicts, by compound and cell."""
        # Once it has freed a large array, glibc keeps the memory of smaller ones for the next.
        # Else it hands each back to the system, which more than doubles the time.
        np.empty(_LARGE_ARRAY)
        chances = np.empty((1 + len(self.drawn[0].metabolites), len(batch.places)))
        verdicts = np.empty(chances.shape, np.uint8)
        size = max(_COMPARED_AT_ONCE // (self.draws * len(self.drawn) * len(chances)), 1)
        at_once = batch_size(self.drawn[0], self.slots)
        if len(batch.places) * self.draws < _WORTH_COMPILING:
            at_once = min(at_once, COMPILED_FROM // 3)
        for part in (slice(start, start + size) for start in range(0, len(batch.places), size)):
            some = batch.only(part)
            found = self._from_sides(some, at_once, tally)
            chances[:, part], verdicts[:, part] = found or self._from_levels(some, at_once, tally)
        return chances, verdicts

    def _from_sides(self, batch: CellBatch, at_once: int, tally: Tally) -> tuple[Array, Any] | None:
        """The same, from each draw's side of the limit. None if that saves nothing."""
        if (sides := self._sides(batch, at_once)) is None:
            return None
        sides = sides.reshape(len(self.drawn), -1, len(batch.places), self.draws)
        counts = least = _count(reduce(np.logical_or, sides), tally)
        if len(sides) > 1:
            least = counts_with_error(reduce(np.logical_and, sides))[0]
        within = self.draws - np.array([least, counts])
        ranks = np.array(_interval_ranks(self.draws))[:, None, None]
        exceeds = within <= ranks
        verdicts = verdict_codes(*exceeds)
        # An end of the interval that lies between a draw over the limit and one under it.
        if (close := np.flatnonzero((~exceeds & (within == np.ceil(ranks))).any(axis=(0, 1)))).size:
            verdicts[:, close] = self._from_levels(batch.only(close), at_once, tally)[1]
        return counts / self.draws, verdicts

    def _sides(self, batch: CellBatch, at_once: int) -> Any:
        """By case and compound, cell and draw: whether the concentration is above the limit."""
        study = self.drawn[0]
        if study.uncertainty.run_every_draw:
            return None
        is_plain = not study.metabolites and len(self.slots or study.soil.layers) <= 1
        # Each with the most draws that it takes where it is smooth.
        measures: list[tuple[_Excess, int]] = [(missing_decay, 12), (log_excess, 24)]
        for excess, most in measures[0 if is_plain else 1 :]:
            entries = partial(self._entries, excess, batch)
            # A few draws may be refused that pass among all of them.
            with suppress(InputError):
                sides = positive_entries(entries, len(batch.places), self.draws, most, at_once)
                if sides is not None:
                    return sides
        return None

    def _entries(self, excess: _Excess, batch: CellBatch, cells: Rows, draws: Rows) -> Array:
        values = batch.choices | {key: x[cells] for key, x in batch.numbers.items()}
        found = []
        for case in self.drawn:
            some = {key: x[draws] for key, x in draws_in(case).items()}
            found += excess(filled(replaced(case, some), self.slots, values), self.limit)
        return np.array([np.broadcast_to(x, np.broadcast(cells, draws).shape) for x in found])

    def _parts(self, batch: CellBatch, at_once: int) -> Iterator[tuple[slice, Iterator[Study]]]:
        """Some of the cells, and their cases with values by cell and draw."""
        size = max(at_once // self.draws, 1)
        for start in range(0, len(batch.places), size):
            part = slice(start, start + size)
            values = batch.choices | {k: v[part, None] for k, v in batch.numbers.items()}
            yield part, map(partial(filled, slots=self.slots, values=values), self.drawn)

    def _from_levels(self, batch: CellBatch, at_once: int, tally: Tally) -> tuple[Array, Any]:
        """The same, from the concentration of each draw."""
        cells, (low, high) = len(batch.places), _interval_ranks(self.draws)
        chances = np.empty((1 + len(self.drawn[0].metabolites), cells))
        verdicts = np.empty(chances.shape, np.uint8)
        for part, studies in self._parts(batch, at_once):
            shape = chances[0, part].size, self.draws
            levels = [closed_form(study, Notes.silent())[1] for study in studies]
            for index, cases in enumerate(zip(*levels, strict=True)):
                best = np.broadcast_to(reduce(np.minimum, cases), shape)
                worst = np.broadcast_to(reduce(np.maximum, cases), shape)
                counts = _count(worst > self.limit, tally)
                least = np.count_nonzero(best > self.limit, axis=1) if len(cases) > 1 else counts
                finite = np.isfinite(worst.max(axis=1))
                chances[index, part] = np.where(finite, counts / self.draws, np.nan)
                verdicts[index, part] = verdict_codes(
                    self._exceeds(best, least, low), self._exceeds(worst, counts, high)
                )
        return chances, verdicts

    def _exceeds(self, draws: Array, counts: Any, rank: float) -> Any:
        """Whether the level at this rank among each row's draws is above the limit.

        The ``counts`` of draws above it settle that without sorting, unless the limit lies between
        the two draws on either side of the rank.
        """
        within = self.draws - counts
        exceeds = within <= rank
        if (close := ~exceeds & (within == math.ceil(rank))).any():
            lower = np.where(draws[close] <= self.limit, draws[close], -np.inf).max(axis=1)
            upper = np.where(draws[close] > self.limit, draws[close], np.inf).min(axis=1)
            exceeds[close] = lower + (upper - lower) * (rank % 1) > self.limit
        return exceeds


def _interval_ranks(draws: int) -> tuple[float, float]:
    """Where the ends of the 95 % interval lie among the sorted draws, counted from 0."""
    ranks = np.arange(float(draws))
    return interval_of(ranks, ranks)


def verdict_codes(low_exceeds: Any, high_exceeds: Any) -> Any:
    """`verdict_of` for many intervals, as indices of SEVERITY: one step for each end above."""
    return np.add(low_exceeds, high_exceeds, dtype=np.uint8)


def _count(above: Any, tally: Tally) -> Any:
    """The true values in each row. The tally keeps the largest error of their share."""
    counts, error = counts_with_error(above)
    tally.largest_error = max(tally.largest_error, error)
    return counts
