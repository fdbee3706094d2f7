"""How every command reaches a verdict: the worst case that the study allows, against the limit."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lixivia.analytic.arrays import Array, Values
from lixivia.domain.study import Study
from lixivia.domain.table import Key, walk

Verdict = Literal["below", "above", "inconclusive"]

Model = Callable[[Study], list[Values]]
"""From a study to its outcomes, such as the concentration of the parent and of each metabolite.

Where the study holds arrays of draws, an outcome has a value for each. An outcome that is only
bounded has its best and worst case along a further, first axis.
"""

SEVERITY: tuple[Verdict, ...] = ("below", "inconclusive", "above")

NEGLIGIBLE = 1e-6
"""Of the limit. Sobol indices count lower outcomes as equal: their logarithms would swamp all."""
INTERVAL_ENDS = 0.025, 0.975
"""The shares of the draws that lie under the two ends of an interval."""
CONFIDENCE = 0.95
"""How sure the largest dose is to meet the limit, unless the study says."""


def draws_in(study: Study) -> dict[Key, Array]:
    """The study's arrays of draws, by their keys."""
    return {key: x for key, x in walk(study) if isinstance(x, np.ndarray)}


def verdict_of(low: float, high: float, limit: float, building_up: bool = False) -> Verdict:
    """Where the interval from ``low`` to ``high`` lies with respect to ``limit``.

    An outcome that is still ``building_up`` may rise further, and so is never below.
    """
    if low > limit:
        return "above"
    return "below" if high <= limit and not building_up else "inconclusive"


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """The most severe of several verdicts."""
    return max(verdicts, key=SEVERITY.index)


def is_upper_bound(worst: Values, best: Values) -> bool:
    """Whether the cases that a column test allows differ, anywhere, by more than rounding."""
    return bool(np.any(best < worst * (1 - 1e-9)))


@dataclass(frozen=True)
class WorstCase:
    """The case in which one outcome is highest, its ``level`` there, and its lowest in any case."""

    study: Study
    level: float
    lowest: float

    @property
    def upper_bound(self) -> bool:
        """Whether another case gives less."""
        return is_upper_bound(self.level, self.lowest)


def worst_cases(cases: Sequence[Study], model: Model) -> list[WorstCase]:
    """For each outcome its own: the fast decay that spares a parent forms more metabolite."""
    found = []
    for levels in zip(*map(model, cases), strict=True):
        highest = [float(np.max(level)) for level in levels]
        index = max(reversed(range(len(cases))), key=highest.__getitem__)
        found.append(WorstCase(cases[index], highest[index], float(min(map(np.min, levels)))))
    return found
