"""Transport between the cells: the weights of the faces, and the tridiagonal system."""

from typing import Any

import numpy as np

from lixivia.analytic import laws
from lixivia.analytic.arrays import Array
from lixivia.compiled import inline, routine, use_wide_vectors
from lixivia.numeric.solute import rows
from lixivia.numeric.solute.chemistry import larger

_dispersion: Any = inline(laws.dispersion)
# Arithmetic on numbers near underflow is a hundred times slower.
_LEAST = 1e-200


@inline
def shifted(i: int, by: int) -> Any:
    """An index without a sign, since the test for a negative one stops vectorization."""
    return np.uint64(i) + np.uint64(by)


@inline
def _half_cell(mobile: Array, i: int, flux: float) -> float:
    """The conductance between a cell's centre and a face."""
    spread = _dispersion(mobile[rows.DISPERSIVITY, i], flux, mobile[rows.DIFFUSION, i])
    return 2.0 * larger(spread, 1e-30) / mobile[rows.WIDTH, i]


@routine
def connect(mobile: Array, size: int, lanes: int) -> None:
    """Central differences, with as much upwinding as keeps both weights of a face positive.

    The concentration on a face is the one that makes the dispersive flux continuous. Water leaves
    the bottom with the last cell's concentration, and enters there clean.
    """
    use_wide_vectors()
    for i in range(size - lanes):
        below = shifted(i, lanes)
        flux = mobile[rows.FLUX, below]
        gross = larger(abs(flux), mobile[rows.GROSS_FLUX, below])
        upper, lower = _half_cell(mobile, i, gross), _half_cell(mobile, below, gross)
        up = larger(lower * (upper - flux) / (upper + lower), larger(-flux, 0.0))
        mobile[rows.UP, below], mobile[rows.DOWN, below] = up, up + flux
    for lane in range(lanes):
        flux, transfer = mobile[rows.FLUX, lane], mobile[rows.SURFACE_TRANSFER, lane]
        inward = _half_cell(mobile, lane, flux)
        mobile[rows.UP, lane] = inward / (1.0 + (inward + larger(flux, 0.0)) / transfer)
        mobile[rows.DOWN, size + lane] = larger(mobile[rows.FLUX, size + lane], 0.0)


@routine
def sweep(mobile: Array, size: int, lanes: int, inflow: float) -> None:
    """Solve for CONCENTRATION by elimination, with ``inflow`` entering the top per area and time.

    It carries each pivot's excess over the outflow below. Then nothing is subtracted, and mass
    closes to rounding however long the step (the idea of Grassmann, Taksar and Heyman).
    """
    diagonal, right, width = mobile[rows.DIAGONAL], mobile[rows.RIGHT], mobile[rows.WIDTH]
    up, down, found = mobile[rows.UP], mobile[rows.DOWN], mobile[rows.CONCENTRATION]
    if lanes == 1:
        _sweep_one(diagonal, right, width, up, down, found, size, inflow)
    else:
        returning, arriving = mobile[rows.NEXT_MASS], mobile[rows.NEXT_SLOW_MASS]
        _sweep_batch(diagonal, right, width, up, down, found, returning, arriving, size, inflow)


@inline
def _flushed(value: float) -> float:
    return 0.0 if abs(value) < _LEAST else value


@inline
def _sweep_one(
    diagonal: Array,
    right: Array,
    width: Array,
    up: Array,
    down: Array,
    found: Array,
    size: int,
    inflow: float,
) -> None:
    returning, arriving = up[0], inflow
    for i in range(size):
        excess = diagonal[i] * width[i] + returning
        inverse = 1.0 / (excess + down[i + 1])
        returning = (up[i + 1] * excess) * inverse
        alone = _flushed((right[i] * width[i] + arriving) * inverse)
        arriving = down[i + 1] * alone
        diagonal[i], right[i] = up[i + 1] * inverse, alone
    value = 0.0
    for back in range(size):
        i = size - 1 - back
        value = right[i] + diagonal[i] * value
        found[i] = value


@routine
def _sweep_batch(
    diagonal: Array,
    right: Array,
    width: Array,
    up: Array,
    down: Array,
    found: Array,
    returning: Array,
    arriving: Array,
    size: int,
    inflow: float,
) -> None:
    # Separate rows and a constant stride let the compiler see that the lanes are independent.
    use_wide_vectors()
    for i in range(rows.LANES):
        returning[i], arriving[i] = up[i], inflow
    for i in range(size):
        below = i + rows.LANES
        excess = diagonal[i] * width[i] + returning[i]
        inverse = 1.0 / (excess + down[below])
        alone = _flushed((right[i] * width[i] + arriving[i]) * inverse)
        following = up[below] * inverse
        returning[below], arriving[below] = following * excess, down[below] * alone
        diagonal[i], right[i] = following, alone
    for back in range(size):
        i = shifted(size - 1 - back, 0)
        found[i] = right[i] + diagonal[i] * found[shifted(i, rows.LANES)]
