"""A column test by the finite-volume solver, forward and backward. Importing this loads it.

An estimate reads a table of solver runs. The table spans the whole plane of `likelihood`, so that
open bounds come out as they do for the closed forms. It is probed with further runs wherever the
measurements could have come from, and divided until those agree with it to a small part of the
measurement error.
"""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from lixivia import progress
from lixivia.analytic import laws
from lixivia.analytic.arrays import Array
from lixivia.analytic.medium import Medium, SoilRegion
from lixivia.domain.notes import Notes
from lixivia.model.steady.species import warn_of_errors
from lixivia.numeric.solute import Species, TransportSetup, TreatedLayer, grid, observe, solve
from lixivia.numeric.solute.run import TimeStepper
from lixivia.tasks.column.estimate import GivenParameter
from lixivia.tasks.column.experiment import ColumnExperiment, SolverInput
from lixivia.tasks.column.likelihood import X_MAX, Y_MAX, PartsFit, fit_parts
from lixivia.tasks.column.measurements import PartArrays

_STEP_TOLERANCE = 0.15
_LEAST_SORBED = 1e-7
"""Of the dissolved capacity. Decay in the sorbed phase alone has a limit as Koc goes to 0."""
_FIRST_X = X_MAX * np.linspace(0, 1, 13) ** 2
_FIRST_Y = np.array([0.0, 0.25, 0.6, 1.0, 1.6, 2.6, 5.0, Y_MAX])
_PROBED_REACH = 3.5
"""Standard deviations from the best fit out to which the table is probed."""
_TOLERANCE = 0.03, 0.05
"""In standard deviations of a measurement: at the best fit, and more for each one away from it."""
_LEAST_TOLERANCE = 1e-4
"""Of the dose. The solver's choice of time steps leaves noise of about this size."""
_PROBE = 0.3
"""Where a cell is probed. Errors in the slopes at its ends would cancel in its middle."""
_MOST_ROUNDS = 10
_MOST_RUNS = 2500
_FINENESS = 1, 2, 4
_GOOD_ENOUGH = 0.2
"""The numerical error at the estimate, in standard deviations, that calls for no finer grid."""

Solver = Callable[[float, float], Array]


def medium_at(experiment: ColumnExperiment, retardation: float, rate: float) -> Medium:
    """The column's coefficients at a retardation factor and an overall decay rate (1/d)."""
    retardation = max(retardation, 1 + _LEAST_SORBED)
    kd = (retardation - 1) * experiment.water_content / experiment.bulk_density
    speed = rate and rate / float(experiment.rate(retardation, laws.LN2))

    def scaled(region: SoilRegion) -> SoilRegion:
        return replace(
            region,
            equilibrium_sites=kd * region.equilibrium_sites,
            kinetic_sites=kd * region.kinetic_sites,
            liquid_decay=speed * region.liquid_decay,
            vapour_decay=speed * region.vapour_decay,
            sorbed_decay=speed * region.sorbed_decay,
            kinetic_decay=speed * region.kinetic_decay,
        )

    unit = _numerics(experiment).unit
    return replace(unit, mobile=scaled(unit.mobile), immobile=scaled(unit.immobile))


def predict(
    experiment: ColumnExperiment,
    medium: Medium,
    depths: Array,
    times: Array,
    edges: Array,
    notes: Notes,
) -> dict[str, Any]:
    """The forward results. ``depths`` and ``edges`` count from the base of the treated layer."""
    numerics, setup = _numerics(experiment), _setup(experiment, medium)
    wanted = [_from_top(experiment, each) for each in ([experiment.length], depths, edges)]
    # With so many depths the error is judged against the whole dose, hence the margin.
    solution = solve(
        setup,
        np.concatenate(wanted),
        np.append(times, experiment.duration),
        numerics.accuracy / 2,
        ("passed", "stored"),
    )
    warn_of_errors(solution.error or 0.0, solution.added_dispersion, numerics.accuracy, notes)
    values, split = solution.values, 1 + depths.size
    passed, stored = values.passed[0, 0] / numerics.dose, values.stored[0, :, -1] / numerics.dose
    profile = values.total[0, 1:split, -1] / numerics.dose
    if setup.treated is None:
        profile = np.where(depths < 0, 0.0, profile)
    # The first edge is the surface. A pulse crosses it, and a treated layer starts below it.
    retained = values.passed[0, split, -1] / numerics.dose + (1.0 if setup.treated else 0.0)
    return {
        "volatilized": max(1 - float(retained), 0.0) if experiment.loses_vapour else 0.0,
        "leached": max(float(passed[-1]), 0.0),
        "residual": float(stored[0]),
        "profile": profile.tolist(),
        "effluent": (values.flux[0, 0, :-1] * experiment.flux / numerics.dose).tolist(),
        "passed": passed[:-1].tolist(),
        "held": np.diff(stored[split:]),
    }


@dataclass(frozen=True)
class SolvedParts:
    """The modelled amounts of some parts, on one grid, so that they vary smoothly."""

    experiment: ColumnExperiment
    parts: PartArrays
    faces: Array
    fineness: int

    @classmethod
    def of(
        cls, experiment: ColumnExperiment, parts: PartArrays, fineness: int = 1
    ) -> "SolvedParts":
        setup = _setup(experiment, medium_at(experiment, 1.0, 0.0))
        depths = _from_top(experiment, [*parts.tops, *parts.bottoms, experiment.length])
        zone = depths.max() + 15 * grid.dispersion_length(setup).max()
        faces = grid.base_faces(setup, depths, min(zone, setup.length))
        return cls(experiment, parts, grid.refined(setup, faces, fineness), fineness)

    def __call__(self, x: float, y: float) -> Array:
        """At x = ln(retardation) and y = ln(1 + rate × duration)."""
        experiment, parts = self.experiment, self.parts
        medium = medium_at(experiment, float(np.exp(x)), float(np.expm1(y)) / experiment.duration)
        run = TimeStepper(_setup(experiment, medium), self.faces, _STEP_TOLERANCE / self.fineness)
        moments = np.concatenate([parts.starts, parts.ends, [experiment.duration]])
        times, index = np.unique(moments, return_inverse=True)
        depths = _from_top(experiment, [*parts.tops, *parts.bottoms, experiment.length])
        values = observe.values_of(run.soil, np.concatenate(list(run.states(times))), depths, times)
        above = np.split(values.stored[0, :-1, index[-1]], 2)
        before = np.split(values.passed[0, -1, index[:-1]], 2)
        held = np.concatenate([above[1] - above[0], before[1] - before[0]])
        return np.maximum(held / _numerics(experiment).dose, 0.0)


def _numerics(experiment: ColumnExperiment) -> SolverInput:
    assert experiment.numerics is not None
    return experiment.numerics


def _top(experiment: ColumnExperiment) -> float:
    """The treated layer's thickness, as far as the model holds anything in it."""
    return 0.0 if experiment.model == "pulse" else experiment.layer


def _from_top(experiment: ColumnExperiment, depths: Any) -> Array:
    return np.maximum(np.asarray(depths, dtype=float) + _top(experiment), 0.0)


def _setup(experiment: ColumnExperiment, medium: Medium) -> TransportSetup:
    numerics, layer = _numerics(experiment), _top(experiment)
    diffusion = medium.mobile.water * experiment.diffusion
    medium = replace(
        medium,
        dispersion=float(laws.dispersion(experiment.dispersivity, experiment.flux, diffusion)),
        thickness=layer + experiment.length if experiment.model == "mixed-layer-finite" else np.inf,
    )
    species = (Species((medium,), numerics.isotherm, numerics.volatilization),)
    if not layer:
        return TransportSetup(species, doses=((0.0, numerics.dose),))
    mixed = experiment.model != "layer-in-column"
    return TransportSetup(species, treated=TreatedLayer(layer, numerics.dose, mixed))


class Interpolant:
    """The amounts between the nodes of a table (x, y, part), by shape-preserving cubics."""

    def __init__(self, x: Array, y: Array, values: Array) -> None:
        self.x, self.y = x, y
        self._rows = PchipInterpolator(x, values)

    def __call__(self, x: Array, y: Array) -> Array:
        """The parts (rows, columns, parts) for each x (rows) and each of its y (rows, columns)."""
        cubics = PchipInterpolator(self.y, self._rows(x), axis=1).c
        cell = _cell(self.y, y)
        a, b, c, d = cubics[:, cell, np.arange(x.size)[:, None]]
        offset = (y - self.y[cell])[..., None]
        return ((a * offset + b) * offset + c) * offset + d


@dataclass(frozen=True)
class _FitRequest:
    """What a fit depends on, comparable by value, so that the draws reuse the estimate's table."""

    experiment: ColumnExperiment
    parts: PartArrays
    known: GivenParameter | None
    rough: bool

    def _key(self) -> tuple[object, ...]:
        arrays = (np.asarray(each, dtype=float).tobytes() for each in astuple(self.parts))
        return self.experiment, self.known, self.rough, *arrays

    def __hash__(self) -> int:
        return hash(self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _FitRequest) and self._key() == other._key()


def fit_by_solver(
    experiment: ColumnExperiment,
    parts: PartArrays,
    known: GivenParameter | None,
    rough: bool = False,
) -> PartsFit:
    """As `fit_parts`. A ``rough`` fit holds near its best point only, and is not checked."""
    return _checked_fit(_FitRequest(experiment, parts, known, rough))


@lru_cache(maxsize=32)
def _checked_fit(request: _FitRequest) -> PartsFit:
    experiment, parts = request.experiment, request.parts
    for fineness in _FINENESS:
        fit = _tabulated(request, cache(SolvedParts.of(experiment, parts, fineness).__call__))
        if request.rough:
            break
        # A second-order error is 4/3 of the change to a grid that is twice as fine.
        finer = SolvedParts.of(experiment, parts, 2 * fineness)(*fit.point)
        miss = 4 / 3 * np.abs(finer - fit.fitted) / (parts.error * fit.widening)
        fit = replace(fit, numerical_error=max(float(miss.max()), fit.numerical_error))
        if miss.max() <= _GOOD_ENOUGH:
            break
    return fit


def _tabulated(request: _FitRequest, solver: Solver) -> PartsFit:
    x, y, parts = _FIRST_X, _FIRST_Y, request.parts
    known = {node: solver(*node) for node in product(x, y)}
    values = np.array([[known[a, b] for b in y] for a in x])
    for number in range(_MOST_ROUNDS):
        progress.report("Reading the column test with the solver", number / _MOST_ROUNDS)
        interpolant = Interpolant(x, y, values)
        fit = fit_parts(request.experiment, parts, request.known, interpolant)
        failed = _failed_cells(interpolant, fit, parts, solver, request.rough)
        if not failed or len(known) > _MOST_RUNS:
            break
        halves = [(_halves(x, i), _halves(y, j)) for i, j in failed]
        known |= {node: solver(*node) for pair in halves for node in product(*pair)}
        x, y = (np.unique(axis) for axis in zip(*known, strict=True))
        # Far from the measurements, the new nodes take what the old table gives there.
        values = interpolant(x, np.tile(y, (x.size, 1)))
        for (a, b), amounts in known.items():
            values[np.searchsorted(x, a), np.searchsorted(y, b)] = amounts
    return replace(fit, numerical_error=max(failed.values(), default=0.0))


def _halves(nodes: Array, cell: int) -> tuple[float, float, float]:
    return nodes[cell], (nodes[cell] + nodes[cell + 1]) / 2, nodes[cell + 1]


def _cell(nodes: Array, at: Array) -> NDArray[np.intp]:
    return np.clip(np.searchsorted(nodes, at, side="right") - 1, 0, nodes.size - 2)


def _failed_cells(
    interpolant: Interpolant, fit: PartsFit, parts: PartArrays, solver: Solver, rough: bool
) -> dict[tuple[int, int], float]:
    """The cells in reach where a run differs too much, and by how many standard deviations."""
    slices, x, y = fit.slices, interpolant.x, interpolant.y
    distance = np.sqrt(slices.misfit - fit.chi_square) / fit.widening
    nearest = np.full((x.size - 1, y.size - 1), math.inf)
    np.minimum.at(nearest, (_cell(x, slices.x)[:, None], _cell(y, slices.y)), distance)
    i, j = np.nonzero(nearest <= (1.0 if rough else _PROBED_REACH))
    at_x, at_y = x[i] + _PROBE * np.diff(x)[i], y[j] + _PROBE * np.diff(y)[j]
    runs = np.array([solver(*point) for point in zip(at_x, at_y, strict=True)])
    miss = np.maximum(np.abs(runs - interpolant(at_x, at_y[:, None])[:, 0]) - _LEAST_TOLERANCE, 0)
    miss = (miss / (parts.error * fit.widening)).max(axis=1)
    allowed = (_TOLERANCE[0] + _TOLERANCE[1] * nearest[i, j]) * (3 if rough else 1)
    return {(i[k], j[k]): float(miss[k]) for k in np.flatnonzero(miss > allowed)}
