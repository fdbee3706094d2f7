"""A study's incubations and batch tests, in place of the values that would be typed from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from lixivia.domain import builtin, tracking
from lixivia.domain.notes import Notes
from lixivia.domain.scheme import PARENT_WORDS
from lixivia.domain.study import Study
from lixivia.domain.table import Key, dotted, replaced
from lixivia.domain.uncertain import Uncertain
from lixivia.errors import InputError
from lixivia.model.chain import compounds
from lixivia.model.measured import Measurement, inserted

if TYPE_CHECKING:
    from lixivia.tasks.isotherm.result import CompoundIsotherm
    from lixivia.tasks.kinetics import KineticsResult

_UNITS = {"half_life": " d", "koc": " L/kg"}


@dataclass
class LabTests:
    """`study` holds the measured values with their distributions, and no longer the tests."""

    study: Study
    kinetics: "KineticsResult | None" = None
    isotherms: "list[CompoundIsotherm]" = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)
    fast_half_life: float | None = None
    """That with which a parent begins, if it forms metabolites and slows down later."""


def lab_tests(study: Study, notes: Notes) -> LabTests:
    """Fit ``[kinetics]`` and ``[isotherm]``, if the study has them, and pass their remarks on."""
    found = LabTests(study)
    if not (tables := study.given("kinetics", "isotherm")):
        return found
    if len(tables) == 2 and dict(study.substance)["degrades_in"] == "liquid":
        raise InputError(
            'substance.degrades_in = "liquid" makes the half-life hang on the sorption, and the '
            "draws would keep the two apart. Leave it out: lixivia assess compares both concepts",
            key="substance.degrades_in",
        )
    if study.kinetics:
        _incubations(found, notes)
    if study.isotherm:
        _batch_tests(found, notes)
    found.study = replaced(found.study, {(table,): None for table in tables})
    _require_sorption(study, found.study)
    for each in found.measurements:
        values = "; ".join(_described(key, value) for key, value in each.values.items())
        notes.read(f"From [{each.table}], with 95 % intervals: {values}.")
        for key in each.values:
            notes.assumed.pop(dotted(key), None)
    if study.column and study.column.is_measured:
        notes.warn(
            f"The values from [{'] and ['.join(tables)}] count as given in [substance], and so "
            "come before those of the column test."
        )
    return found


def in_fast_phase(study: Study, half_life: float) -> Study:
    """The study with the parent held at this half-life, which then is correlated with nothing."""
    pairs = dict(study.uncertainty)["correlations"]
    others = tuple(each for each in pairs if "substance.half_life" not in each.between)
    return replaced(
        study, {("substance", "half_life"): half_life, ("uncertainty", "correlations"): others}
    )


def both_phases_warning(half_life: float) -> str:
    """For a command that gives the slow phase's numbers, and judges metabolites by both phases."""
    return (
        "The parent degrades in two phases, and the numbers are those of the slow one. A "
        "metabolite is below the limit only where it is so at the parent's first half-life of "
        f"{half_life:.3g} d too, and else inconclusive."
    )


def refuse_slow_phase_clearance(
    study: Study, metabolites: Sequence[Any], metabolites_of: Callable[[Study], Sequence[Any]]
) -> None:
    """Refuse a metabolite's ``below`` that holds only for the slow phase of a biphasic parent."""
    if not study.given("kinetics") or all(each.verdict != "below" for each in metabolites):
        return
    with tracking.recording(counts=False):
        lab = lab_tests(study, Notes.silent())
        if lab.fast_half_life is None:
            return
        fast = metabolites_of(in_fast_phase(lab.study, lab.fast_half_life))
        names = [each.name for each in compounds(lab.study, Notes.silent())[1:]]
    for name, slow, early in zip(names, metabolites, fast, strict=True):
        if slow.verdict == "below" != early.verdict:
            raise InputError(
                f"the parent degrades in two phases. {name} is below the limit if it forms at the "
                f"slow one, but not at the parent's first half-life of {lab.fast_half_life:.3g} d. "
                "lixivia assess judges both. Or run this command once for each phase, with a typed "
                "half_life in place of [kinetics]."
            )


def _incubations(found: LabTests, notes: Notes) -> None:
    from lixivia.tasks.kinetics import fast_half_life, kinetics, study_values, with_endpoints

    study = found.study
    found.kinetics = result = kinetics(study)
    notes.extend(result.notes())
    found.fast_half_life = fast_half_life(result.soils, result.degrades_in)
    parent, values = result.endpoints[0].compound, study_values(study, result)[0]
    incomplete = any(x.precursor is None and not all(x.interval) for x in result.endpoints)
    soils, purpose = len(result.soils), result.endpoints_for
    found.measurements.append(
        Measurement("kinetics", parent, soils, purpose, values, {}, incomplete)
    )
    found.study = with_endpoints(study, result)
    if not study.substance.given("name") and parent.casefold() not in PARENT_WORDS:
        found.study = replaced(found.study, {("substance", "name"): parent})


def _batch_tests(found: LabTests, notes: Notes) -> None:
    from lixivia.tasks.isotherm import sorption_of

    named, found.isotherms, measurements = sorption_of(found.study, notes)
    if lacking := [each.name for each in found.isotherms if each.kfoc is None]:
        raise InputError(
            f"isotherm: the Kf of {lacking[0]} can be carried to another soil, and to the subsoil, "
            'only as a Kfoc. Give a column "OC (%)", or isotherm.organic_carbon',
            key="isotherm.organic_carbon",
        )
    found.measurements += measurements
    found.study = inserted(named, measurements)


def _require_sorption(given: Study, study: Study) -> None:
    """A metabolite that only an incubation names has no table to which an error could point."""
    with tracking.recording(counts=False):
        for each in compounds(study, Notes.silent())[1 + len(given.metabolites) :]:
            if not (each.table.given("koc") or builtin.pesticide(each.table.name)):
                raise InputError(
                    f"[kinetics] forms {each.name}, whose sorption is not known. Add its tubes to "
                    f'[isotherm], or a table [[metabolites]] with name = "{each.name}" and its koc',
                    key="metabolites",
                )


def _described(key: Key, value: float) -> str:
    text = f"{dotted(key)} = {value:.3g}{_UNITS.get(str(key[-1]), '')}"
    if not isinstance(value, Uncertain):
        return text.replace("= inf d", "= stable")
    low, high = value.quantile(np.array([0.025, 0.975]))
    return f"{text} ({low:.3g} to {high:.3g})"
