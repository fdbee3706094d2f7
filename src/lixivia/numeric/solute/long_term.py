"""The share of a dose that leaches in the end, with relative accuracy however small it is."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from lixivia import progress
from lixivia.analytic.arrays import Array
from lixivia.errors import ComputationError, InputError
from lixivia.numeric.solute import grid, loading, rows
from lixivia.numeric.solute import steady_kernel as kernel
from lixivia.numeric.solute.model import Buried, Species, TransportSetup
from lixivia.numeric.solute.run import TimeStepper

LEAST_FRACTION = 1e-10
"""A smaller leached fraction is held to the accuracy of one of this size."""
_FOR_EVER = 1e40
_BASE_TOLERANCE = 0.4
_LEVELS = 1, 2, 4, 8, 16
_MOST_CELLS = 10_000
_MOST_CYCLES = 4096


@dataclass(frozen=True)
class Dosing:
    """A dose, as a mass per area: once, or every ``interval`` (d) for ever."""

    species: tuple[Species, ...]
    depth: float
    dose: float
    interval: float | None = None
    buried: Buried = ()
    least_fraction: float = LEAST_FRACTION


@dataclass(frozen=True)
class FinalFate:
    """By species, in mass per mass of parent applied. All but ``volatilized`` end at the depth."""

    formed: Array
    leached: Array
    degraded: Array
    taken_up: Array
    volatilized: Array
    error: float
    """The estimated relative error of ``leached``."""
    added_dispersion: float


def final_fate(dosing: Dosing, accuracy: float = 0.01) -> FinalFate:
    """The fate of one dose or, once the pattern repeats itself, of each dose in a series.

    The log of the leached fraction is extrapolated from two grids to cells of no width.
    """
    given = dosing.depth, dosing.dose, 1.0 if dosing.interval is None else dosing.interval
    if not all(0 < value < math.inf for value in given):
        raise InputError("the depth, the dose and the interval between doses must be above 0")
    setup = TransportSetup(dosing.species, buried=dosing.buried)
    if dosing.depth > setup.length * (1 + 1e-9):
        raise InputError("the depth lies below the outlet")
    bottom = min(dosing.depth + 15 * grid.dispersion_length(setup).max(), setup.length)
    base = grid.base_faces(setup, np.array([dosing.depth]), bottom)
    coarse, estimate = _fate(setup, dosing, base, _BASE_TOLERANCE, accuracy), None
    for parts in _LEVELS[1:]:
        faces = grid.refined(setup, base, parts)
        fine = _fate(setup, dosing, faces, _BASE_TOLERANCE / parts, accuracy)
        ratio = np.maximum(fine[1], 1e-300) / np.maximum(coarse[1], 1e-300)
        leached = np.maximum(fine[1], 0.0) * np.clip(ratio, 1e-3, 8.0) ** (1 / 3)
        # Extrapolation leaves far less than the step that it takes, which alone is known at first.
        gap = np.abs(leached - (fine[1] if estimate is None else estimate)) / 2
        if added := grid.added_dispersion(setup, faces, dosing.depth):
            gap = np.maximum(gap, min(added, 1.0) * np.abs(fine[1] - coarse[1]))
        error = float((gap / np.maximum(leached, dosing.least_fraction)).max())
        if error <= accuracy or faces.size > _MOST_CELLS / 2:
            break
        coarse, estimate = fine, leached
    formed, _, degraded, taken_up, volatilized = fine
    leached = np.minimum(leached, np.maximum(formed - volatilized, fine[1]))
    # What the extrapolation moved is taken from the losses, so that the shares still add up.
    lost = degraded + taken_up
    scale = np.maximum(lost + fine[1] - leached, 0.0) / np.where(lost > 0, lost, 1.0)
    return FinalFate(formed, leached, degraded * scale, taken_up * scale, volatilized, error, added)


def final_fates(
    dosings: Sequence[Dosing], accuracy: float = 0.01, workers: int | None = None
) -> list[FinalFate]:
    """`final_fate` of many draws, on all cores. The result does not depend on ``workers``."""
    # The first runs here, so that compilation is reported to whoever listens to this thread.
    fates = [final_fate(dosing, accuracy) for dosing in dosings[:1]]
    with ThreadPoolExecutor(loading.worker_count(workers)) as pool:
        for fate in pool.map(lambda dosing: final_fate(dosing, accuracy), dosings[1:]):
            fates.append(fate)
            progress.report("Leaching the draws", len(fates) / len(dosings))
    return fates


def _fate(
    setup: TransportSetup, dosing: Dosing, faces: Array, step_tolerance: float, accuracy: float
) -> Array:
    """The five shares by species, on one grid."""
    face = int(np.abs(faces - dosing.depth).argmin())
    if dosing.interval is None:
        run = TimeStepper(replace(setup, doses=((0.0, dosing.dose),)), faces, step_tolerance)
        state = next(run.states(np.array([_FOR_EVER])))[0]
    else:
        run = TimeStepper(setup, faces, step_tolerance)
        state = _repeating(run, dosing, dosing.interval, face, accuracy)
    masses = state[..., :face].sum(axis=1) @ run.soil.widths[:face] / dosing.dose
    passed = state[:, 0, rows.PASSED] / dosing.dose
    applied = np.arange(len(masses)) == 0
    formed, degraded, taken_up = masses[:, [rows.ADDED, rows.DEGRADED, rows.TAKEN_UP]].T
    volatilized = (applied - passed[:, 0]) * [bool(x.vapor_loss) for x in setup.species]
    gained = masses[:, rows.MASS] + masses[:, rows.SLOW_MASS]
    imbalance = applied + formed - volatilized - passed[:, face] - degraded - taken_up - gained
    loading.check_balance(imbalance, 1.0 + formed.max())
    return np.array([applied + formed, passed[:, face], degraded, taken_up, volatilized])


def _repeating(
    run: TimeStepper, dosing: Dosing, interval: float, face: int, accuracy: float
) -> Array:
    """The change of the state over one interval, once that no longer changes."""
    soil, dose = run.soil, dosing.dose
    soil.set_flux(run.setup.flux)
    shape = *soil.work.shape[:2], rows.STATE_ROWS, soil.size + 1
    states = np.empty((2, *shape))

    def advance(intervals: Array) -> None:
        run.clock[:] = 0.0
        soil.work[:, :, rows.ADDED : rows.PASSED + 1] = 0.0
        run.advance(intervals, states, dose, chosen=True)

    # The steady state under an even inflow is close, and takes few steps however slow the solute.
    even = np.zeros((1, 6))
    rate = dose / interval
    even[0, [kernel.END, kernel.LEVEL]] = 1e12 * interval, soil.on_surface * soil.entering * rate
    soil.cells[0, 0, rows.PRODUCTION] = rate * soil.buried / soil.widths
    advance(even)
    soil.cells[0, 0, rows.PRODUCTION] = 0.0
    cycles, before = 2, None
    while cycles <= _MOST_CYCLES:
        intervals = np.zeros((cycles, 6))
        intervals[:, kernel.END] = interval * np.arange(1, cycles + 1)
        intervals[:, kernel.DOSE], intervals[-2:, kernel.KEPT] = dose, 1.0
        advance(intervals)
        change = states[1] - states[0]
        # Cells above the depth are watched too, since a change takes long to arrive there.
        passed = change[:, 0, rows.PASSED, : face + 1] / dose
        if before is not None:
            gap = np.abs(passed - before) / np.maximum(np.abs(passed), dosing.least_fraction)
            if gap.max() < accuracy / 4:
                return change
            cycles *= 2
        before = passed
    raise ComputationError(f"the leaching does not settle within {2 * _MOST_CYCLES:,} doses")
