"""Carrying the uncertain values of a study, and of its column test, through any model."""

from lixivia.tasks.uncertainty.dose import largest_dose
from lixivia.tasks.uncertainty.inputs import (
    STEADY_TABLES,
    UncertainStudy,
    literature_values,
    uncertain_study,
    with_link,
)
from lixivia.tasks.uncertainty.propagation import (
    EVERY_DRAW,
    Finding,
    Judgement,
    Outcomes,
    extremes,
    interval_of,
    judge,
    resolved_confidence,
)
from lixivia.tasks.uncertainty.result import Influence, LargestDose, Spread

__all__ = [
    "EVERY_DRAW",
    "STEADY_TABLES",
    "Finding",
    "Influence",
    "Judgement",
    "LargestDose",
    "Outcomes",
    "Spread",
    "UncertainStudy",
    "extremes",
    "interval_of",
    "judge",
    "largest_dose",
    "literature_values",
    "resolved_confidence",
    "uncertain_study",
    "with_link",
]
