"""The 80th percentiles for a study that holds arrays of draws.

Draws that agree in everything that moves water share one water run, and are leached as a batch.
Where all draws do, a `Surrogate` spares most of their runs.
"""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from lixivia import progress
from lixivia.analytic.arrays import Array, Values
from lixivia.domain.notes import Notes
from lixivia.domain.simulate import PercentileRule
from lixivia.domain.study import Study
from lixivia.domain.table import Key, replaced
from lixivia.errors import ComputationError, InputError
from lixivia.inference.interpolation import Rows
from lixivia.model.field.doses import Schedule
from lixivia.model.field.long_run import LongRun, days_lacking, leach_on, long_run
from lixivia.model.field.solutes import leach
from lixivia.model.field.timeline import eightieth, mean_concentration
from lixivia.model.field.water import FieldWater, water_of
from lixivia.model.similarity import at_unit_dose
from lixivia.model.surrogate import ROUGH, Demand, Surrogate, Surrogates, can_be_interpolated
from lixivia.model.target import concentration_limit
from lixivia.model.verdict import draws_in
from lixivia.numeric.solute.loading import worker_count

_WET_SOIL_KEYS = {"thickness", "van_genuchten", "field_capacity", "wilting_point"}
_DAILY_VALUES = 10_000_000  # in one batch, which bounds the memory
_SMALLEST_BATCH = 64


def moves_water(key: Key) -> bool:
    """Whether the value at ``key`` enters the run of water and heat."""
    if key[0] == "soil":
        return not _WET_SOIL_KEYS.isdisjoint(key)
    if key[0] == "simulate":
        return key[-1] != "air_layer"
    return key[0] in ("crop", "rotation") or key == ("flow", "temperature")


@dataclass(frozen=True)
class FieldModel:
    """A `verdict.Model` of a field. ``central`` is its water at the best estimate."""

    central: FieldWater
    schedule: Schedule
    rule: PercentileRule
    workers: int | None = None
    notes: Notes = field(default_factory=Notes)
    continued: bool = False
    """Whether each run goes on under the same weather, to give its long-term concentration."""
    _surrogates: Surrogates = field(default_factory=Surrogates, init=False)

    def __call__(self, study: Study) -> list[Values]:
        """The 80th percentile of the substance and of each metabolite, by draw."""
        return self._levels(study, Demand.of_a_verdict(study, _limit(study)))

    def roughly(self, study: Study) -> list[Values]:
        """The same with fewer runs, and good enough for Sobol indices."""
        return self._levels(study, Demand(_limit(study), ROUGH, sides_count=False))

    def about_the_limit(self, study: Study) -> list[Values]:
        """As `roughly`, but with each draw on its true side of the limit."""
        return self._levels(study, Demand(_limit(study), ROUGH, sides_count=True))

    def guess(self, study: Study) -> list[Values] | None:
        """The same from earlier runs alone, and unchecked. None if they tell nothing of it."""
        drawn = draws_in(study)
        if any(map(moves_water, drawn)) or not can_be_interpolated(study, drawn):
            return None
        surrogate, inputs, dose = self._surrogate(study)
        levels = surrogate.guess(inputs)
        return None if levels is None else list(dose * levels.T)

    def may_be_unsettled(self, study: Study) -> NDArray[np.bool_]:
        """By draw, whether the run may be too short. The water is that of the best estimate."""
        drawn = draws_in(study)
        typical = {key: np.median(x) for key, x in drawn.items() if moves_water(key)}
        return days_lacking(replaced(study, typical), self.central, self.schedule) > 0

    def long_run(self, study: Study) -> LongRun:
        """The long term of a study without draws."""
        return long_run(study, self.central, self.schedule, self.rule, self.workers)

    def _levels(self, study: Study, demand: Demand) -> list[Values]:
        drawn = draws_in(study)
        if not drawn:
            masses = self._masses(study, self.central, self.workers)
            return list(_percentiles(masses[..., 0], self.central, self.rule)[0])
        count = len(next(iter(drawn.values())))
        try:
            if any(map(moves_water, drawn)):
                return list(self._by_water(study, drawn, count).T)
            if can_be_interpolated(study, drawn):
                return list(self._interpolated(study, drawn, demand).T)
            masses = self._in_batches(study, drawn, np.arange(count), self.central, self.workers)
            return list(_percentiles(masses[..., 0], self.central, self.rule).T)
        except (InputError, ComputationError) as error:
            raise type(error)(f"in one of the draws, {error}") from None

    def _interpolated(self, study: Study, drawn: dict[Key, Array], demand: Demand) -> Array:
        surrogate, inputs, dose = self._surrogate(study)
        # This also refuses a draw that cannot be, whether or not it comes to be run.
        lacking = float(days_lacking(study, self.central, self.schedule).max())

        def run(rows: Rows) -> Array:
            return self._in_batches(study, drawn, rows, self.central, self.workers, lacking) / dose

        return dose * surrogate.levels(inputs, run, replace(demand, limit=demand.limit / dose))

    def _surrogate(self, study: Study) -> tuple[Surrogate, Array, float]:
        """The study's surrogate and inputs, and the dose per which that gives concentrations."""
        similar, dose = at_unit_dose(study)
        drawn = draws_in(similar)
        levels_of = partial(_percentiles, water=self.central, rule=self.rule)
        return *self._surrogates.of(similar, drawn, levels_of), dose

    def _by_water(self, study: Study, drawn: dict[Key, Array], count: int) -> Array:
        wet = [key for key in drawn if moves_water(key)]
        dry = {key: values for key, values in drawn.items() if key not in wet}
        kinds, kind = np.unique([drawn[key] for key in wet], axis=1, return_inverse=True)
        found = np.empty((count, 1 + len(study.metabolites)))

        def run(index: int) -> None:
            single = replaced(study, dict(zip(wet, kinds[:, index], strict=True)))
            water = water_of(single, self.central.plan, self.notes)
            rows = np.flatnonzero(kind == index)
            masses = self._in_batches(single, dry, rows, water, 1)
            found[rows] = _percentiles(masses[..., 0], water, self.rule)

        pool = ThreadPoolExecutor(worker_count(self.workers))
        try:
            for done, _ in enumerate(pool.map(run, range(kinds.shape[1])), start=1):
                progress.report("Running the water of each draw", done / kinds.shape[1])
        finally:
            pool.shutdown(cancel_futures=True)
        return found

    def _in_batches(
        self,
        study: Study,
        drawn: dict[Key, Array],
        rows: Rows,
        water: FieldWater,
        workers: int | None,
        lacking: float | None = None,
    ) -> Array:
        """The `_masses` of these rows of the draws."""
        fitting = _DAILY_VALUES // ((1 + len(study.metabolites)) * len(water.percolation))
        size, found = max(fitting // _SMALLEST_BATCH, 1) * _SMALLEST_BATCH, []
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            part = replaced(study, {key: values[batch] for key, values in drawn.items()})
            with progress.listening(_Part(start, len(batch), len(rows))):
                masses = self._masses(part, water, workers, lacking)
            found.append(np.broadcast_to(masses, (len(batch), *masses.shape[1:])))
        return np.concatenate(found)

    def _masses(
        self, study: Study, water: FieldWater, workers: int | None, lacking: float | None = None
    ) -> Array:
        """By draw, compound, round and period: the net mass that leaches, and the absolute one."""
        if self.continued:
            if lacking is None:
                lacking = float(days_lacking(study, water, self.schedule).max())
            passed = np.moveaxis(leach_on(study, water, self.schedule, lacking, workers)[0], 0, 2)
        else:
            passed = leach(study, water, self.schedule, self.notes, workers=workers).passed
            passed = passed[:, :, None]
        sums = water.plan.site.timeline.by_period
        return np.stack([sums(passed), sums(np.abs(passed))], axis=-1)


def _percentiles(net: Array, water: FieldWater, rule: PercentileRule) -> Array:
    """By draw and compound, in the round in which it is highest."""
    percolation = water.plan.site.timeline.by_period(water.percolation)
    return np.asarray(eightieth(mean_concentration(net, percolation), rule).max(axis=-1))


def _limit(study: Study) -> float:
    return concentration_limit(study, Notes.silent())


class _Part:
    """Passes on the progress of one batch as a share of all the draws."""

    def __init__(self, start: int, size: int, count: int) -> None:
        self.start, self.size, self.count = start, size, count
        self.outside = copy_context()

    def __call__(self, message: str, share_done: float | None) -> None:
        if share_done is not None:
            share_done = (self.start + share_done * self.size) / self.count
        self.outside.run(progress.report, message, share_done)
