"""Sorting cells into those without a result, by cause, and batches that a model can take."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lixivia.analytic import laws
from lixivia.analytic.arrays import Array
from lixivia.domain import tracking
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.model import textures
from lixivia.model.media import carried_flux
from lixivia.model.soil import Horizon, horizons
from lixivia.tasks.map.inputs import Cells, MappedValue, filled, texture_inputs

_BATCH, _SMALLEST_BATCH = 1 << 17, 1 << 12
_SAMPLED_CELLS = 4096
_MOST_CLAY_AND_SAND = 1.0101  # each may have been rounded to a whole percent

OVERFULL = "clay and sand add up to more than the whole soil"
SILT = "the texture is silt, which is no built-in soil"
NO_PORES = "bulk_density leaves no pores"
REVERSED_CURVE = "van_genuchten.theta_r is not under theta_s"
RISING_CURVE = "van_genuchten.l makes conductivity rise as the soil dries"
TOO_WET = "there is more water than pore space"
ALL_STAGNANT = "immobile_water is not under the water content"
DRY_AGGREGATES = "the aggregates hold no immobile_water"
NO_RESERVE = "wilting_point is not between 0 and field_capacity"
FAILED = "the calculation failed"

CAUSES = (
    *(OVERFULL, SILT, NO_PORES, REVERSED_CURVE, RISING_CURVE, TOO_WET),
    *(ALL_STAGNANT, DRY_AGGREGATES, NO_RESERVE, FAILED),
)

_ROUNDING = 1e-6  # of single precision, in which a saturated cell may seem to overflow


def batch_size(study: Study, slots: Sequence[int]) -> int:
    """Values at a time: enough for the compiled loop of a uniform soil, and fewer for more work."""
    layers = len(slots) or len(study.soil.layers) or 1
    # With metabolites, each value takes matrices with a row and a column for each compound.
    return max(_BATCH // (layers * (1 + len(study.metabolites)) ** 3), _SMALLEST_BATCH)


def selector(places: Any) -> Any:
    """Rising indices as a slice if they have no gaps, which spares a copy."""
    if len(places) and places[-1] - places[0] + 1 == len(places):
        return slice(places[0], places[-1] + 1)
    return places


@dataclass(frozen=True)
class CellBatch:
    """Cells that share their texture and weather. ``places`` are their indices in the block."""

    places: Any
    choices: dict[MappedValue, str]
    numbers: Cells

    def only(self, kept: Any) -> "CellBatch":
        """Those of the cells that a mask, a slice or indices pick."""
        return CellBatch(
            self.places[kept], self.choices, {k: v[kept] for k, v in self.numbers.items()}
        )

    @property
    def values(self) -> dict[MappedValue, Any]:
        return {**self.choices, **self.numbers}


@dataclass(frozen=True)
class CellFilter:
    """Decides which cells can have a result. For ``study`` and ``slots`` see `with_gaps`."""

    study: Study
    inputs: tuple[MappedValue, ...]
    slots: tuple[int, ...]
    steady: bool

    @cached_property
    def causes(self) -> tuple[str, ...]:
        """Why a cell may have no result. A cause's code is its index, and 0 means none."""
        own = (cause for each in self.inputs for cause in each.causes)
        return tuple(dict.fromkeys(["", *own, *CAUSES]))

    def batches(self, cells: Cells, codes: Any) -> Iterator[CellBatch]:
        """The cells that can have a result. Each other one gets its first cause in ``codes``."""
        for each in self.inputs:
            self._check_range(each, cells[each], codes)
        cells = {each: cells[each] for each in self.inputs if each.key}
        for clay, sand, texture in texture_inputs(self.inputs):
            cells[texture] = self._texture(cells.pop(clay), cells.pop(sand), codes)
        valid, size = np.flatnonzero(codes == 0), batch_size(self.study, self.slots)
        named = [each for each in cells if each.choices]
        for group in _groups(valid, [cells[each] for each in named]):
            choices = {each: each.choices[int(cells[each][group[0]])] for each in named}
            for places in np.split(group, range(size, len(group), size)):
                numbers = {k: v[selector(places)] for k, v in cells.items() if not k.choices}
                batch = self._consistent(CellBatch(places, choices, numbers), codes)
                if len(batch.places):
                    yield batch

    def _mark(self, codes: Any, where: Any, cause: str) -> None:
        codes[where & (codes == 0)] = self.causes.index(cause)

    def _check_range(self, each: MappedValue, values: Array, codes: Any) -> None:
        (low, high), (missing, unfit) = each.bounds, each.causes
        if not low <= values.min() <= values.max() <= high:
            self._mark(codes, np.isnan(values), missing)
            self._mark(codes, (values < low) | (values > high), unfit)

    def _texture(self, clay: Array, sand: Array, codes: Any) -> Array:
        clay, sand = np.where(codes == 0, clay, 0.0), np.where(codes == 0, sand, 0.0)
        self._mark(codes, clay + sand > _MOST_CLAY_AND_SAND, OVERFULL)
        texture = textures.texture_index(clay, sand)
        self._mark(codes, texture == textures.SILT, SILT)
        return texture

    def _consistent(self, batch: CellBatch, codes: Any) -> CellBatch:
        while len(batch.places):
            with tracking.recording(counts=False):
                study = filled(self.study, self.slots, batch.values)
                conflict = next((x for x in _conflicts(study, self.steady) if np.any(x[1])), None)
            if conflict is None:
                break
            cause, where = conflict[0], np.broadcast_to(conflict[1], batch.places.shape)
            codes[batch.places[where]] = self.causes.index(cause)
            batch = batch.only(~where)
        return batch


def _groups(places: Any, choices: Sequence[Array]) -> list[Any]:
    if not len(places):
        return []
    if not choices:
        return [places]
    order, starts = _runs([each[places].astype(np.uint16) for each in choices])
    return np.split(places[order], np.flatnonzero(starts)[1:])


def _runs(columns: Sequence[Any], order: Any = None) -> tuple[Any, Any]:
    """The order that sorts rows, and which of the sorted rows differ from the one before."""
    order = np.lexsort(columns) if order is None else order
    starts = np.zeros(len(order), bool)
    starts[0] = True
    for column in columns:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    return order, starts


def has_repeats(batch: CellBatch) -> bool:
    """Whether enough cells may be equal to pay for `distinct`, as far as a sample tells."""
    if len(batch.places) < 8 * _SAMPLED_CELLS:
        return True
    some = batch.only(np.random.default_rng(0).choice(len(batch.places), _SAMPLED_CELLS, False))
    return len(distinct(some)[0].places) < _SAMPLED_CELLS


def distinct(batch: CellBatch) -> tuple[CellBatch, Any]:
    """One cell of each kind, and for every cell the index of its kind."""
    columns = list(batch.numbers.values()) or [np.zeros(len(batch.places))]
    # Equal rows have equal sums, and one sort is quicker than one for each column.
    blend: Any = sum(np.float64(math.sqrt(index + 2.5)) * x for index, x in enumerate(columns))
    order, starts = _runs(columns, np.argsort(blend))
    if not np.diff(blend[order[starts]]).all():  # two kinds have the same sum
        order, starts = _runs(columns)
    kinds = np.empty(len(order), np.intp)
    kinds[order] = np.cumsum(starts) - 1
    return batch.only(order[starts]), kinds


def _conflicts(study: Study, steady: bool) -> Iterator[tuple[str, Any]]:
    """Each cause with its cells, in an order in which each test can rely on those before it."""
    layers = horizons(study.soil, Notes())
    for layer in layers:
        table = layer.table
        if curve := table.van_genuchten:
            yield REVERSED_CURVE, curve.theta_r >= curve.theta_s
            yield RISING_CURVE, layer.connectivity <= -2 / (1 - 1 / curve.n)
        if table.bulk_density is not None and table.porosity is None and not curve:
            yield NO_PORES, table.bulk_density >= laws.PARTICLE_DENSITY
    for layer in layers:
        yield from _under_steady_flow(study, layer, layers) if steady else _under_weather(layer)


def _under_steady_flow(
    study: Study, layer: Horizon, layers: list[Horizon]
) -> Iterator[tuple[str, Any]]:
    table, flux = layer.table, study.flow.flux
    bounded = table.porosity is None if table.van_genuchten else bool(table.texture)
    if flux is None or (bounded and table.water_content is None and table.immobile_water is None):
        return
    water = layer.water_content(carried_flux(flux, layers, layer.notes))
    yield TOO_WET, water > layer.porosity() + _ROUNDING
    if table.immobile_water is not None:
        yield ALL_STAGNANT, table.immobile_water >= water
        if table.exchange_rate is None:
            yield DRY_AGGREGATES, table.immobile_water == 0


def _under_weather(layer: Horizon) -> Iterator[tuple[str, Any]]:
    full, wilted = layer.table.field_capacity, layer.table.wilting_point
    if full is not None:
        yield TOO_WET, full > layer.porosity() + _ROUNDING
    if wilted is not None:
        yield NO_RESERVE, (wilted <= 0) | (wilted >= (1.0 if full is None else full))
