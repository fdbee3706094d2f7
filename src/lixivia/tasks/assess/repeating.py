"""Which lab test is worth repeating: how far the error of each, alone, moves the concentration."""

from collections.abc import Callable, Sequence

import numpy as np

from lixivia import progress
from lixivia.analytic.arrays import Array
from lixivia.analytic.special import normal_probability
from lixivia.domain import tracking
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import Key, replaced
from lixivia.errors import ComputationError, InputError
from lixivia.model.measured import Measurement
from lixivia.model.verdict import Verdict
from lixivia.tasks.assess.result import LabAdvice, LabEffect
from lixivia.tasks.assess.variants import UnderSteadyFlow, UnderWeather
from lixivia.tasks.uncertainty import UncertainStudy

_NORMAL_95 = 1.959964
_NEGLIGIBLE = 1e-12  # of the limit; lower concentrations count as equal


def lab_advice(
    measurements: Sequence[Measurement],
    uncertain: UncertainStudy,
    variants: UnderWeather | UnderSteadyFlow,
    names: Sequence[str],
    verdicts: Sequence[Verdict],
    limit: float,
    notes: Notes,
) -> LabAdvice | None:
    """For the compound whose verdict is open, or else for the one that leaches most."""
    if not measurements:
        return None
    progress.report("Weighing the lab tests", 0.0)
    keys = list(uncertain.values)
    # A value that is held cannot be correlated.
    study = replaced(variants.study, {("uncertainty", "correlations"): ()})
    index = max(
        range(len(names)), key=lambda i: (verdicts[i] == "inconclusive", variants.highest(i))
    )

    def level_at(own: Sequence[Key], scores: Array) -> float:
        moved = zip(own, normal_probability(scores), strict=True)
        values = {key: float(uncertain.values[key].quantile(np.array(p))) for key, p in moved}
        variant: Study = replaced(study, values)
        return max(variants.level(variant, index), _NEGLIGIBLE * limit)

    def interval_of(own: list[Key]) -> tuple[float, float]:
        rows = [keys.index(key) for key in own]
        correlation = uncertain.correlation[np.ix_(rows, rows)]
        return _interval(lambda scores: level_at(own, scores), correlation)

    drawn = [(each, [key for key in each.values if key in keys]) for each in measurements]
    others = [key for key in keys if not any(key in own for _, own in drawn)]
    try:
        with tracking.recording(counts=False):
            effects = [
                LabEffect(
                    test=each.table,
                    compound=each.compound,
                    soils=each.soils,
                    endpoints_for=each.endpoints_for,
                    incomplete=each.incomplete,
                    interval=interval_of(own),
                )
                for each, own in drawn
            ]
            rest = interval_of(others) if others else None
    except (InputError, ComputationError) as error:
        notes.warn(f"The lab tests could not be weighed against each other: {error}")
        return None
    effects.sort(key=lambda each: -each.factor)
    return LabAdvice(
        compound=names[index],
        verdict=verdicts[index],
        in_weather_check=isinstance(variants, UnderSteadyFlow) and variants.check_decides(index),
        tests=effects,
        other_inputs=rest,
    )


def _interval(level_at: Callable[[Array], float], correlation: Array) -> tuple[float, float]:
    """The levels at the two ends of the 95 % interval, in the direction that moves them most.

    The argument of `level_at` is the normal score of each value.
    """
    steps = _NORMAL_95 * np.eye(len(correlation))
    slopes = np.array([np.log(level_at(step) / level_at(-step)) for step in steps])
    size = np.sqrt(max(slopes @ correlation @ slopes, 0.0))
    worst = _NORMAL_95 * correlation @ slopes / size if size else np.zeros(len(slopes))
    low, high = sorted((level_at(-worst), level_at(worst)))
    return low, high
