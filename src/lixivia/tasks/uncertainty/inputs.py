"""Finding what is uncertain in a study, and putting draws in its place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lixivia.analytic.arrays import Array
from lixivia.analytic.special import normal_score
from lixivia.domain import builtin, tracking
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.substance import Substance
from lixivia.domain.table import Key, dotted, replaced, suggestion, walk
from lixivia.domain.uncertain import LogNormal, Normal, Uncertain
from lixivia.errors import InputError
from lixivia.inference.sampling import correlated

if TYPE_CHECKING:
    from lixivia.tasks.column import ColumnResult
    from lixivia.tasks.uncertainty.column_link import ColumnLink

STEADY_TABLES = (
    *("substance", "metabolites", "soil", "flow", "screen", "applications"),
    *("simulate.depth", "simulate.air_layer"),
)
"""The tables and keys whose uncertain values bear on a concentration under steady flow."""

_NOTABLE_TRUNCATION = 2.0  # standard deviations from a physical bound


@dataclass(frozen=True)
class UncertainStudy:
    """A study with the sources of its uncertainty. Each takes one column of uniform deviates."""

    study: Study
    values: dict[Key, Uncertain]
    correlation: Array
    link: "ColumnLink | None"

    @property
    def column(self) -> "ColumnResult | None":
        """The column test, if the study has one with measurements."""
        return self.link.result if self.link else None

    @property
    def estimated(self) -> tuple[str, ...]:
        """The keys of ``[substance]`` that the column test supplies."""
        return self.link.estimated if self.link else ()

    @property
    def dimensions(self) -> int:
        return len(self.values) + (2 if self.estimated else 0)

    def groups(self) -> dict[str, list[int]]:
        """The columns of each independent source, by name. Correlated values are one source."""
        names = [dotted(key) for key in self.values]
        linked = np.linalg.matrix_power(self.correlation != 0, len(names))
        members = [np.flatnonzero(row).tolist() for row in linked]
        groups = {" with ".join(names[i] for i in each): each for each in members}
        first = len(names)
        if self.estimated and self.column and self.column.fit:  # the draws mix its measurements
            groups["column"] = [first, first + 1]
        elif self.estimated:
            groups |= {"column.leached": [first], "column.residual": [first + 1]}
        return groups

    @cached_property
    def cases(self) -> list[Study]:
        """The studies of `central`, which are the same objects each time."""
        return self.central()

    def least_favourable(self, notes: Notes) -> Study:
        """The case in which most parent leaches: the weakest sorption and the slowest decay."""
        if len(self.cases) > 1:
            notes.warn(
                "The column test only bounds the substance. The results take the weakest sorption "
                "and the slowest decay that the test allows."
            )
        weakest = min(map(_sorption, self.cases))
        return [x for x in self.cases if _sorption(x) == weakest][-1]  # half-lives rise in order

    def central(self, offset: tuple[float, float] = (0.0, 0.0)) -> list[Study]:
        """The study at its best estimate, or at each end of a parameter that is only bounded.

        ``offset`` moves the two measurements of the column test by so many standard deviations.
        """
        cases = self.link.cases(np.array([offset]), {}) if self.link else [{}]
        return [replaced(self.study, {k: v[0] for k, v in case.items()}) for case in cases]

    def drawn(self, uniforms: Array) -> list[Study]:
        """Like ``central``, with an array of draws in place of each uncertain value."""
        own = uniforms[:, : len(self.values)]
        if np.count_nonzero(self.correlation) > len(self.values):
            own = correlated(own, self.correlation)
        levels = dict(zip(self.values, own.T, strict=True))
        cases: list[dict[Key, Array]] = [{}]
        if self.link:
            conditions = {key: levels.pop(key) for key in self.link.conditions}
            cases = self.link.cases(normal_score(uniforms[:, len(self.values) :]), conditions)
        draws = {key: self.values[key].quantile(level) for key, level in levels.items()}
        return [replaced(self.study, draws | case) for case in cases]


def _sorption(study: Study) -> float:
    with tracking.recording(counts=False):
        return study.substance.koc or study.substance.kom or study.substance.kd or 0.0


def uncertain_study(study: Study, tables: Sequence[str], notes: Notes) -> UncertainStudy:
    """The uncertain values in these tables or keys, and the study's measured column test."""
    link = None
    if study.column and study.column.is_measured:
        from lixivia.tasks.uncertainty.column_link import link_column

        link = link_column(study, notes)
    uncertain = with_link(study, tables, link)
    for key, value in uncertain.values.items():
        _note_truncation(key, value, notes)
    return uncertain


def with_link(study: Study, tables: Sequence[str], link: "ColumnLink | None") -> UncertainStudy:
    """The same, for a column test that has been read already."""
    supplied = link.keys if link else []
    values = {
        key: value
        for place in (tuple(table.split(".")) for table in tables)
        for key, value in walk(dict(study)[place[0]], place[:1])
        if isinstance(value, Uncertain) and key[: len(place)] == place and key not in supplied
    } | (link.conditions if link else {})
    values |= {k: x for k, x in literature_values(study).items() if k[0] in tables}
    tracking.enter(drawn=map(dotted, [*values, *supplied]))
    return UncertainStudy(study, values, _correlation(study, list(values)), link)


def literature_values(study: Study) -> dict[Key, Uncertain]:
    """The half-lives that built-in names supply, if ``literature_factor`` makes them uncertain."""
    tables: dict[Key, Substance] = {("metabolites", i): x for i, x in enumerate(study.metabolites)}
    with tracking.recording(counts=False):
        if not (study.column and study.column.is_measured):
            tables = {("substance",): study.substance, **tables}
        named = {
            key: builtin.pesticide(x.name) for key, x in tables.items() if not x.given("half_life")
        }
    if not any(named.values()) or (factor := study.uncertainty.literature_factor or 1.0) == 1:
        return {}
    return {
        (*key, "half_life"): Uncertain(LogNormal(known.half_life, float(factor)), (1e-30, np.inf))
        for key, known in named.items()
        if known
    }


def _correlation(study: Study, keys: list[Key]) -> Array:
    names = [dotted(key) for key in keys]
    everywhere = [dotted(key) for key, value in walk(study) if isinstance(value, Uncertain)]
    matrix = np.eye(len(names))
    for pair in study.uncertainty.correlations:
        for name in pair.between:
            if name not in everywhere + names or name in ("column.leached", "column.residual"):
                hint = suggestion(name, names) if names else "give it a ± or a distribution"
                raise InputError(f"uncertainty.correlations: {name} is not drawn; {hint}")
        if pair.between[0] == pair.between[1]:
            raise InputError(f"uncertainty.correlations: {pair.between[0]} is named twice")
        if set(pair.between) <= set(names):
            i, j = map(names.index, pair.between)
            matrix[i, j] = matrix[j, i] = pair.value
    if names and np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError("uncertainty.correlations contradict each other; weaken one of them")
    return matrix


def _note_truncation(key: Key, value: Uncertain, notes: Notes) -> None:
    if isinstance(value.distribution, Normal):
        room = min(abs(value - end) for end in value.bounds)
        if room < _NOTABLE_TRUNCATION * value.distribution.deviation:
            notes.warn(
                f"The ± of {dotted(key)} reaches past what is physically possible, so its "
                "distribution is cut off there. A lognormal one may describe it better."
            )
