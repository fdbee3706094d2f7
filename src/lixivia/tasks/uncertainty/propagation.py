"""Running a model at the best estimate and over seeded draws, and judging what comes out."""

import math
from dataclasses import dataclass

import numpy as np

from lixivia.analytic.arrays import Array
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.errors import ComputationError
from lixivia.inference.sampling import REPLICATES, share_with_error, sobol_indices
from lixivia.inference.sobol import sobol_points
from lixivia.model.verdict import (
    CONFIDENCE,
    INTERVAL_ENDS,
    NEGLIGIBLE,
    Model,
    Verdict,
    WorstCase,
    verdict_of,
    worst_cases,
)
from lixivia.tasks.uncertainty.inputs import UncertainStudy
from lixivia.tasks.uncertainty.result import PERCENTILES, Influence, Spread

EVERY_DRAW = "No draw is interpolated (uncertainty.run_every_draw)."
_MOST_SENSITIVITY_DRAWS = 1024
_DRAWS_FOR_AN_INTERVAL = 40  # with fewer, not one is expected beyond each end of 95 %
_DRAWS_IN_A_TAIL = 3  # if none of n draws exceeds, the chance that one does is under 3 / n


@dataclass(frozen=True)
class Outcomes:
    """The draws, and what the model made of them. ``best`` and ``worst`` are (outcome, draw)."""

    uniforms: Array
    best: Array
    worst: Array


@dataclass(frozen=True)
class Finding:
    """One outcome: its worst case at the best estimate, its spread, and the verdict on it."""

    case: WorstCase
    spread: Spread | None
    interval: tuple[float, float]
    verdict: Verdict


@dataclass(frozen=True)
class Judgement:
    """A finding for each outcome of a model. ``outcomes`` is None where nothing is uncertain."""

    findings: list[Finding]
    outcomes: Outcomes | None
    limit: float

    def high(self, index: int) -> float:
        """The upper end of an outcome's interval, or its level where it has none."""
        if self.outcomes is None:
            return self.findings[index].case.level
        return interval_of(self.outcomes.best[index], self.outcomes.worst[index])[1]


def judge(
    uncertain: UncertainStudy,
    model: Model,
    limit: float,
    notes: Notes,
    draws: int = 4096,
    sensitivity: bool = True,
    rough: Model | None = None,
) -> Judgement:
    """Each outcome of the model against the limit.

    ``draws`` and ``sensitivity`` hold where the study's ``[uncertainty]`` does not set them.
    ``rough`` is a quicker form of the model that is good enough for Sobol indices.
    """
    cases = worst_cases(uncertain.cases, model)
    outcomes: Outcomes | None = None
    spreads: list[Spread | None] = [None] * len(cases)
    if uncertain.dimensions:
        outcomes, spreads[:] = _propagate(
            uncertain, model, rough or model, limit, notes, draws, sensitivity
        )
    findings = []
    for case, spread in zip(cases, spreads, strict=True):
        interval = spread.interval if spread else (case.lowest, case.level)
        findings.append(Finding(case, spread, interval, verdict_of(*interval, limit)))
    return Judgement(findings, outcomes, limit)


def resolved_confidence(study: Study, draws: int, notes: Notes) -> tuple[float, int]:
    """The confidence that so many draws can back, and the rank from the top that stands for it."""
    asked = notes.default(study.uncertainty.confidence, "uncertainty.confidence", CONFIDENCE)
    beyond = (1 - asked) * draws + 1e-9
    if beyond >= _DRAWS_IN_A_TAIL:
        return asked, math.floor(beyond) + 1
    backed = math.floor(1000 * (1 - _DRAWS_IN_A_TAIL / draws)) / 1000
    notes.warn(
        f"{draws:,} draws cannot resolve an uncertainty.confidence of {100 * asked:g} %. The worst "
        f"draw is used, which gives {100 * backed:g} %. Set uncertainty.draws to "
        f"{math.ceil(_DRAWS_IN_A_TAIL / (1 - asked) - 1e-6):,} or more."
    )
    return backed, 1


def interval_of(best: Array, worst: Array) -> tuple[float, float]:
    """The 95 % interval of an outcome's draws, or their whole range if they are too few for it."""
    low, high = INTERVAL_ENDS if len(worst) >= _DRAWS_FOR_AN_INTERVAL else (0.0, 1.0)
    return float(np.quantile(best, low)), float(np.quantile(worst, high))


def _propagate(
    uncertain: UncertainStudy,
    model: Model,
    rough: Model,
    limit: float,
    notes: Notes,
    draws: int,
    sensitivity: bool,
) -> tuple[Outcomes, list[Spread]]:
    settings = uncertain.study.uncertainty
    count = notes.default(settings.draws, "uncertainty.draws", draws)
    seed = notes.default(settings.seed, "uncertainty.seed", 0)
    if settings.run_every_draw:
        notes.read(EVERY_DRAW)
    if count < _DRAWS_FOR_AN_INTERVAL:
        notes.warn(
            f"{count} draws cannot resolve a 95 % interval. It is given as their whole range, "
            f"which holds about {100 * (count - 1) / (count + 1):.0f} %. Raise uncertainty.draws."
        )
    first, second = np.hsplit(sobol_points(count, 2 * uncertain.dimensions, seed, REPLICATES), 2)
    best, worst = extremes(uncertain, model, first)
    influences: list[tuple[Influence, ...]] = [()] * len(worst)
    if sensitivity if settings.sensitivity is None else settings.sensitivity:
        n = min(count, _MOST_SENSITIVITY_DRAWS)
        influences = _influences(uncertain, rough, first[:n], second[:n], worst[:, :n], limit)
    spreads = [_spread(*each, limit, seed) for each in zip(best, worst, influences, strict=True)]
    return Outcomes(first, best, worst), spreads


def extremes(uncertain: UncertainStudy, model: Model, uniforms: Array) -> tuple[Array, Array]:
    """The lowest and highest outcomes that each draw allows; the same unless a bound is open."""
    shape = 2, len(uniforms)
    cases = np.array(
        [[np.broadcast_to(x, shape) for x in model(study)] for study in uncertain.drawn(uniforms)]
    )
    if failed := np.count_nonzero(~np.isfinite(cases).all(axis=(0, 1, 2))):
        raise ComputationError(f"{failed} of {len(uniforms)} draws gave no finite outcome")
    return cases.min(axis=(0, 2)), cases.max(axis=(0, 2))


def _spread(
    best: Array, worst: Array, influences: tuple[Influence, ...], limit: float, seed: int
) -> Spread:
    probability, error = share_with_error(worst > limit)
    levels = np.percentile(worst, PERCENTILES)
    return Spread(
        draws=len(worst),
        seed=seed,
        interval=interval_of(best, worst),
        percentiles={f"{p:g}": level for p, level in zip(PERCENTILES, levels, strict=True)},
        exceedance_probability=probability,
        exceedance_error=error,
        bounded=bool(np.mean(best != worst) > 0.025),
        influences=influences,
    )


def _influences(
    uncertain: UncertainStudy, model: Model, first: Array, second: Array, known: Array, limit: float
) -> list[tuple[Influence, ...]]:
    groups = uncertain.groups()
    axes = np.arange(uncertain.dimensions)
    mixtures = [np.where(np.isin(axes, columns), second, first) for columns in groups.values()]
    _, outcomes = extremes(uncertain, model, np.vstack([second, *mixtures]))
    found = []
    for own, others in zip(known, outcomes, strict=True):
        runs = np.vstack([own, others.reshape(len(groups) + 1, -1)])
        floor = max(NEGLIGIBLE * min(limit, runs.max()), np.finfo(float).tiny)
        logs = np.log(np.maximum(runs, floor))
        alone, total = sobol_indices(logs[0], logs[1], logs[2:])
        shares = [
            Influence(input=name, first_order=alone[i], total=total[i])
            for i, name in enumerate(groups)
        ]
        found.append(tuple(sorted(shares, key=lambda share: -share.total)))
    return found
