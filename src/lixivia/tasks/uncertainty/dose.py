"""The largest dose that keeps every concentration under the limit, at a chosen confidence."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from lixivia.analytic.arrays import Array, Values
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import Key, replaced
from lixivia.errors import ComputationError
from lixivia.inference.roots import rising_roots
from lixivia.model.chain import compounds
from lixivia.model.verdict import Model
from lixivia.tasks.uncertainty.inputs import UncertainStudy
from lixivia.tasks.uncertainty.propagation import Judgement, extremes, resolved_confidence
from lixivia.tasks.uncertainty.result import LargestDose

_Rows = NDArray[np.intp]
_Run = Callable[[float, _Rows], Array]

_LEAST_FACTOR, _MOST_FACTOR = 1e-6, 1e3  # on the dose; a search does not go past them
_TOLERANCE = 2e-3  # on the logarithm of the concentration
_ROUNDING = 1e-11  # kept free, so that rounding cannot lift the dose's own run over the limit
_PILOT_TOLERANCE = 0.05
_MOST_ROUNDS = 12
_SPARE_DRAWS = 4
_GUESSED_EXCESS, _GUESSED_TOLERANCE = 1.05, 0.02
_STEEPER = 2.0


def largest_dose(
    uncertain: UncertainStudy,
    model: Model,
    judged: Judgement,
    linear: bool,
    notes: Notes,
    rough: Model | None = None,
    guess: Callable[[Study], list[Values] | None] | None = None,
) -> LargestDose:
    """For the parent and its metabolites together. ``linear``: all are proportional to the dose.

    ``rough`` is a quicker form of the model that puts each draw on its true side of the limit.
    ``guess`` is one without runs, which may have no answer, and only tells where to start.
    """
    study, outcomes, limit = uncertain.study, judged.outcomes, judged.limit
    confidence, rank = None, 1
    if outcomes is None:
        levels = np.array([[each.case.level] for each in judged.findings])
    else:
        levels = outcomes.worst
        confidence, rank = resolved_confidence(study, levels.shape[1], notes)

    def run(form: Model, factor: float, draws: _Rows) -> Array:
        assert outcomes
        return extremes(uncertain, lambda s: form(_dosed(s, factor)), outcomes.uniforms[draws])[1]

    if linear:
        level = _ranked(levels, rank)
        factor = limit / level * (1 - _ROUNDING) if level * _MOST_FACTOR > limit else None
    elif outcomes is None:
        factor, levels = _search_one(lambda f: model(_dosed(study, f)), levels, limit)
    else:
        runs = partial(run, model), partial(run, rough or model)
        start = guess and _guessed(uncertain.drawn(outcomes.uniforms), guess, rank, limit)
        factor, levels = _search_draws(*runs, levels, rank, limit, start)
    deciding = int(np.sort(levels, axis=1)[:, -rank].argmax())
    return LargestDose(
        dose=factor and factor * max(application.dose for application in study.applications),
        factor=factor,
        confidence=confidence,
        with_metabolites=bool(study.metabolites),
        limited_by=compounds(study, notes)[deciding].name if deciding and factor else None,
    )


def _ranked(levels: Array, rank: int) -> float:
    """Of the highest concentration in each draw, the one of this rank from the top."""
    return float(np.sort(levels.max(axis=0))[-rank])


def _dosed(study: Study, factor: float) -> Study:
    doses: dict[Key, float] = {
        ("applications", i, "dose"): each.dose * factor for i, each in enumerate(study.applications)
    }
    return replaced(study, doses)


def _search_one(
    run: Callable[[float], list[Values]], levels: Array, limit: float
) -> tuple[float | None, Array]:
    """The factor on the dose where nothing is drawn, and the levels at that dose."""
    seen = {1.0: levels}

    def level_at(factor: float) -> float:
        if factor not in seen:
            seen[factor] = np.array(run(factor), dtype=float)[:, None]
        return float(seen[factor].max())

    factor = _search(level_at, 1.0, limit)
    return factor, seen[factor or 1.0]


def _guessed(
    cases: list[Study], guess: Callable[[Study], list[Values] | None], rank: int, limit: float
) -> float | None:
    """A factor on the dose that is probably a little too large."""

    @cache
    def level_at(factor: float) -> float:
        found = [guess(_dosed(case, factor)) for case in cases]
        if any(each is None for each in found):
            raise _NoGuessError
        return _ranked(np.max(np.array(found), axis=0), rank)

    try:
        factor = _search(level_at, 1.0, limit * _GUESSED_EXCESS, _GUESSED_TOLERANCE)
    except _NoGuessError:
        return None
    return _MOST_FACTOR if factor is None else max(factor, _LEAST_FACTOR)


class _NoGuessError(Exception):
    pass


def _search_draws(
    run: _Run, roughly: _Run, levels: Array, rank: int, limit: float, start: float | None
) -> tuple[float | None, Array]:
    """The factor on the dose, and the levels by compound and draw at about that dose.

    A draw that meets the limit at one dose meets it at any smaller one. So the search comes down
    from a dose that is a little too large, and follows only draws that exceed there. The highest
    of those are taken to go on exceeding, which can only make the dose smaller.
    """
    spare = max(_SPARE_DRAWS, rank // 2)
    if start:
        levels = roughly(start, np.arange(levels.shape[1]))
    tried, levels = _a_little_too_large(run, roughly, start or 1.0, levels, rank, spare, limit)
    order = np.argsort(-levels.max(axis=0), kind="stable")
    if (exceeding := np.count_nonzero(levels.max(axis=0) > limit)) < rank:
        return None, levels
    # To meet the limit first, these would have to fall more than twice as steeply.
    far_over = levels.max(axis=0) > limit * (_ranked(levels, rank) / limit) ** _STEEPER
    skipped = max(rank - 1 - spare, int(far_over.sum()))
    followed = order[skipped:exceeding]
    seen = {tried: levels[:, followed]}

    def level_at(factor: float) -> float:
        if factor not in seen:
            seen[factor] = run(factor, followed)
        return _ranked(seen[factor], rank - skipped)

    if factor := _search(level_at, tried, limit):
        levels = levels * (factor / tried)
        levels[:, followed] = seen[factor]
    return factor, levels


def _a_little_too_large(
    run: _Run, roughly: _Run, tried: float, levels: Array, rank: int, spare: int, limit: float
) -> tuple[float, Array]:
    """A factor at which at least ``rank`` draws exceed, or else the largest; and the levels there.

    It is sought from the factor ``tried``, with a single draw that ranks ``spare`` places lower.
    """
    every = np.arange(levels.shape[1])
    for done in range(_MOST_ROUNDS):
        highest = levels.max(axis=0)
        surplus = np.count_nonzero(highest > limit) - rank
        if surplus >= 0 and (surplus <= 2 * spare or done >= 2 or tried == _LEAST_FACTOR):
            return tried, levels
        if surplus < 0 and tried == _MOST_FACTOR:
            return tried, levels
        pilot = np.argsort(-highest, kind="stable")[: rank + spare][-1:]
        seen = {tried: float(highest[pilot[0]])}

        def level_at(factor: float, seen: dict[float, float] = seen, draw: _Rows = pilot) -> float:
            if factor not in seen:
                seen[factor] = float(run(factor, draw).max())
            return seen[factor]

        factor = _search(level_at, tried, limit * (1 + 2 * _PILOT_TOLERANCE), _PILOT_TOLERANCE)
        tried = _MOST_FACTOR if factor is None else max(factor, _LEAST_FACTOR)
        levels = roughly(tried, every)
    raise ComputationError("the search for the largest dose does not settle")


def _search(
    level_at: Callable[[float], float], start: float, limit: float, tolerance: float = _TOLERANCE
) -> float | None:
    """A factor that was tried and met the limit, just; None if the largest of all does.

    It is sought in logarithms, where concentration against dose is nearly a straight line.
    """
    lowest, highest = math.log(_LEAST_FACTOR), math.log(_MOST_FACTOR)
    factors = {lowest: _LEAST_FACTOR, highest: _MOST_FACTOR, math.log(start): start}
    meeting = [0.0]

    def excess(log_factor: float) -> float:
        factor = factors.setdefault(log_factor, math.exp(log_factor))
        if (level := level_at(factor)) <= limit:
            meeting.append(factor)
        over = math.log(max(level / limit, 1e-30)) + tolerance / 2
        return over if abs(over) >= tolerance / 2 else 0.0

    near = math.log(start)
    stride = -excess(near)
    while excess(near):
        far = min(max(near + stride, lowest), highest)
        if excess(far) * excess(near) <= 0:
            low, high = np.sort([[near], [far]], axis=0)
            rising_roots(lambda at, _: np.array(list(map(excess, at))), low, high, tolerance / 20)
            break
        if far in (lowest, highest):
            break
        near, stride = far, 2 * stride
    return None if max(meeting) == _MOST_FACTOR else max(meeting)
