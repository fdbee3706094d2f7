"""The concentrations of many draws from true runs of some of them.

Ranking the periods of a run is not smooth in the inputs, but the mass that leaches in each period
is, and so that is interpolated. Steady flow has one period. Each further batch of true runs is
predicted first, and so is a check. The draws on which a result turns are always run. Where the
checks fail, in the end all draws are.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lixivia.analytic.arrays import Array
from lixivia.domain.study import Study
from lixivia.domain.table import Key, walk
from lixivia.inference.interpolation import Rows, farthest, interpolated
from lixivia.model.verdict import CONFIDENCE, INTERVAL_ENDS, NEGLIGIBLE
from lixivia.numeric.solute.rows import LANES

Mask = NDArray[np.bool_]

FEWEST_DRAWS = 3 * LANES
"""With fewer, the first runs and their check leave nothing to save."""
CLOSE, ROUGH = 0.05, 0.25
"""The most by which any draw of a check may be mispredicted, as a natural logarithm."""

_SMALL = 0.01  # of the limit; an error counts against the concentration plus this much
_SMALLEST_TOP = 1e-4  # of the limit, which the highest draw stands in for down to here
_SAFETY, _LEAST_MARGIN = 2.0, 0.02
_MOST_NODES = 768
_HEADROOM = 3.0
_LOG_FAINT = math.log(1e-9)  # of the highest mass
_SAME = 1e-12
_LEAST_MASS = 1e-200


@dataclass(frozen=True)
class Demand:
    """What must come out right. Draws near the ``limit`` are run if their side of it counts.

    So are those at some ranks. ``ends`` are shares of the ranked draws of each compound, and
    ``confidence`` is such a share for the highest compound of each draw. If no draw's side counts,
    the draws are for Sobol indices. The ``tolerance`` is then that of the root mean square, down to
    negligible concentrations.
    """

    limit: float
    tolerance: float
    sides_count: bool
    ends: Sequence[float] = ()
    confidence: float | None = None

    @classmethod
    def of_a_verdict(cls, study: Study, limit: float) -> "Demand":
        """The exceedance probability, the interval and the largest dose."""
        confidence = dict(study.uncertainty)["confidence"] or CONFIDENCE
        return cls(limit, CLOSE, True, INTERVAL_ENDS, confidence)


class Surrogate:
    """The true runs of one use in one field, whose draws differ in the same inputs.

    Masses are by draw, compound, any further axes, period, and last the net sum and the sum of the
    days' absolute values. ``levels_of`` turns net masses into concentrations by draw and compound.
    """

    def __init__(self, inputs: Array, levels_of: Callable[[Array], Array]) -> None:
        self._levels_of = levels_of
        self._unit = 0.1 * np.abs(inputs).mean(axis=0)
        bent = np.arcsinh(inputs / self._unit)  # a logarithm that can pass through zero
        self._centre, self._spread = bent.mean(axis=0), bent.std(axis=0)
        self._nodes = np.empty((0, inputs.shape[1]))
        self._masses: list[Array] = []

    def guess(self, inputs: Array) -> Array | None:
        """The concentrations as the runs so far predict them, with no check. None without runs."""
        return self._predicted(self._points(inputs)) if self._masses else None

    def _points(self, inputs: Array) -> Array:
        return (np.arcsinh(inputs / self._unit) - self._centre) / self._spread

    def levels(self, inputs: Array, run: Callable[[Rows], Array], demand: Demand) -> Array:
        """The concentrations by draw and compound. ``run`` gives the true masses of some draws."""
        points = self._points(inputs)
        points, first, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
        solved = np.zeros(len(points), bool)
        true: dict[int, Array] = {}

        def solve(rows: Rows) -> Array:
            masses = run(first[rows])
            if len(self._nodes) <= _MOST_NODES:
                self._nodes = np.vstack([self._nodes, points[rows]])
                self._masses.append(masses)
            found = self._levels_of(masses[..., 0])
            solved[rows] = True
            true.update(zip(rows.tolist(), found, strict=True))
            return found

        if not self._masses:
            solve(farthest(points, self._nodes, LANES))
        miss = math.inf
        while not solved.all() and len(self._nodes) <= _MOST_NODES:
            levels = self._predicted(points)
            if true:
                levels[list(true)] = list(true.values())
            top = levels.max(axis=0)
            small = _SMALL * np.clip(top, _SMALLEST_TOP * demand.limit, demand.limit)
            least = NEGLIGIBLE * np.clip(top, _LEAST_MASS, demand.limit)
            trusted = miss <= demand.tolerance
            margin = max(_SAFETY * miss, _LEAST_MARGIN) if trusted else _LEAST_MARGIN
            if demand.sides_count:
                deciding = np.unique(place[_deciding(levels[place], demand, margin, small)])
            else:
                deciding = _bearing_the_variance(levels, least)
            deciding = deciding[~solved[deciding]]
            if trusted and not deciding.size:
                return np.asarray(levels[place])
            rows = self._batch(points, solved, deciding, trusted)
            found, floor = solve(rows), small if demand.sides_count else least
            errors = np.abs(np.log((found + floor) / (levels[rows] + floor)))
            if not demand.sides_count:
                errors = np.sqrt(np.square(errors).mean(axis=0))
            miss = max(miss if trusted else 0.0, float(errors.max()))
        if not solved.all():
            solve(np.flatnonzero(~solved))
        return np.array([true[row] for row in place.tolist()])

    def _batch(self, points: Array, solved: Mask, deciding: Rows, trusted: bool) -> Rows:
        """The draws to run next. At least half of a check lies where the least is known."""
        if trusted and len(deciding) < LANES // 2:
            return deciding
        if trusted:
            size = LANES * math.ceil(len(deciding) / LANES)
        else:
            size = LANES * max(int(solved.sum()) // (3 * LANES), 1)
            deciding = deciding[: size // 2]
        others = np.setdiff1d(np.flatnonzero(~solved), deciding)
        known = np.vstack([self._nodes, points[deciding]])
        rows = np.append(deciding, others[farthest(points[others], known, size - len(deciding))])
        return rows if rows.size else others

    def _predicted(self, points: Array) -> Array:
        """A net mass may change sign, and so is taken as a share of the absolute one.

        That falls about exponentially with a power of each input, which two logarithms straighten.
        """
        masses = np.concatenate(self._masses)
        net = np.empty((len(points), *masses.shape[1:-1]))
        for compound in range(masses.shape[1]):
            own, whole = masses[:, compound].reshape(len(masses), -1, 2).transpose(2, 0, 1)
            whole = np.maximum(whole, _LEAST_MASS)
            ceiling = np.log(whole.max(axis=0)) + _HEADROOM
            both = np.hstack([np.log(ceiling - np.log(whole)), own / whole])
            nodes = self._telling(np.log(whole).max(axis=1))
            fall, share = np.hsplit(interpolated(self._nodes[nodes], both[nodes], points), 2)
            found = np.exp(ceiling - np.exp(np.minimum(fall, 7.0))) * np.clip(share, -1.0, 1.0)
            net[:, compound] = found.reshape(net[:, compound].shape)
        return self._levels_of(net)

    def _telling(self, logs: Array) -> Mask:
        """The runs to interpolate between, given the logarithm of their largest mass.

        Under a Freundlich isotherm that mass ends abruptly, and runs beyond that end would bend
        the spline where it matters. They are left out if the others show them to be faint too.
        """
        ceiling, faint = logs.max() + _HEADROOM, logs < logs.max() + _LOG_FAINT
        if not faint.any() or np.count_nonzero(~faint) < LANES // 2:
            return np.ones(len(logs), bool)
        falls = np.log(ceiling - logs[~faint, None])
        expected = interpolated(self._nodes[~faint], falls, self._nodes)[:, 0]
        return ~faint | (expected < math.log(_HEADROOM - _LOG_FAINT / 1.3))


class Surrogates:
    """One `Surrogate` for each study, so that further sets of its draws share the true runs."""

    def __init__(self) -> None:
        self._known: dict[str, Surrogate] = {}

    def of(
        self, study: Study, drawn: dict[Key, Array], levels_of: Callable[[Array], Array]
    ) -> tuple[Surrogate, Array]:
        """The study's surrogate, and its inputs by draw."""
        varying = {key: values for key, values in drawn.items() if _varies(values)}
        inputs = np.column_stack(list(varying.values()))
        fixed = [(k, x[0] if k in drawn else x) for k, x in walk(study) if k not in varying]
        name = repr((fixed, list(varying)))
        return self._known.setdefault(name, Surrogate(inputs, levels_of)), inputs


def can_be_interpolated(study: Study, drawn: dict[Key, Array]) -> bool:
    """Whether these arrays of draws are many, finite and different, and the study allows it."""
    arrays = drawn.values()
    if min(map(len, arrays), default=0) < FEWEST_DRAWS:
        return False
    if not all(np.isfinite(x).all() for x in arrays):
        return False
    return any(map(_varies, arrays)) and not study.uncertainty.run_every_draw


def _varies(values: Array) -> bool:
    return bool(values.max() - values.min() > _SAME * np.abs(values).max())


def _deciding(levels: Array, demand: Demand, margin: float, small: Array) -> Mask:
    """The draws that an error of ``margin`` could carry over the limit or into a wanted rank."""
    logs = np.log(np.maximum(levels, _LEAST_MASS))
    near = np.asarray((np.abs(logs - math.log(demand.limit)) < margin).any(axis=1))
    wanted = [
        (own, end, least) for own, least in zip(logs.T, small, strict=True) for end in demand.ends
    ]
    if demand.confidence:
        wanted += [(logs.max(axis=1), share, small.max()) for share in (demand.confidence, 1.0)]
    for own, share, least in wanted:
        position = share * (len(own) - 1)
        lower, upper = np.sort(own)[[math.floor(position), math.ceil(position)]]
        if upper > math.log(least / 10):
            near |= (own > lower - margin) & (own < upper + margin)
    return near


def _bearing_the_variance(levels: Array, least: Array) -> Rows:
    """The draws that rise towards ``least`` or above, for each compound in which they are few."""
    rising = levels > _SMALL * least
    return np.flatnonzero(rising[:, rising.sum(axis=0) <= FEWEST_DRAWS].any(axis=1))
