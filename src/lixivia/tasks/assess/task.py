"""From a substance, or its lab tests, to the verdict."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lixivia.domain import tracking
from lixivia.domain.kinds import YEAR
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.model.chain import compounds
from lixivia.model.loading import yearly_dose, yearly_water
from lixivia.model.soil import is_sand, warn_of_matrix_flow
from lixivia.model.target import concentration_limit, target_depth
from lixivia.model.unused import is_expected, listed
from lixivia.model.verdict import Verdict
from lixivia.tasks.assess.concepts import decay_concepts
from lixivia.tasks.assess.defaults import warn_of_deciding_defaults
from lixivia.tasks.assess.fast_phase import fast_phase
from lixivia.tasks.assess.repeating import lab_advice
from lixivia.tasks.assess.result import AssessResult, MetaboliteScreening
from lixivia.tasks.assess.screening import SteadyTier
from lixivia.tasks.assess.several_uses import each_use
from lixivia.tasks.assess.use import completed, described
from lixivia.tasks.assess.variants import Standing, UnderSteadyFlow, UnderWeather
from lixivia.tasks.assess.weather import at_the_simulated_site, weather_tier
from lixivia.tasks.assess.weather_check import MARGIN, Checked, weather_check
from lixivia.tasks.lab import LabTests, lab_tests
from lixivia.tasks.result import accounted, provenance
from lixivia.tasks.simulate.result import SimulateResult
from lixivia.tasks.uncertainty import LargestDose, largest_dose

_SAME_DOSE = 0.05


@accounted
def assess(study: Study) -> AssessResult:
    """The concentration at depth against the limit, with its uncertainty.

    With weather, a scenario or no site at all, a simulation gives the verdict, for the parent and
    for each metabolite. A site with a steady flux is screened, and is found below the limit only
    if the use also passes a check under built-in weather.
    """
    from lixivia.numeric.solute.rehearsal import compile_ahead

    compile_ahead(None)  # every assessment comes to a run under weather
    notes = Notes()
    lab = lab_tests(study, notes)
    if not study.uses:
        return _one_use(study, lab, notes)
    return each_use(
        study, lab.study, lambda own: _one_use(own, replace(lab, study=own), Notes()), notes
    )


def _one_use(given: Study, lab: LabTests, notes: Notes) -> AssessResult:
    study = completed(lab.study, notes)
    with tracking.recording() as deciding:
        limit = concentration_limit(study, notes)
        simulation = weather_tier(study, notes, scans=True)
    run = simulation.result if simulation else None
    with tracking.recording() as screened:
        steady = at_the_simulated_site(study, simulation, notes) if simulation else study
        tier = SteadyTier.of(steady, limit, notes)
        screening, dose = tier.screening(notes), float(yearly_dose(steady, notes))
    judge: _ByWeather | _BySteadyFlow
    if run:
        _warn_of_differences(study, run, dose, screened.read - deciding.read, notes)
        judge = _ByWeather(study, run)
    else:
        judge = _BySteadyFlow(study, tier, weather_check(study, limit, notes))
    uncertain, leaching, parent = tier.uncertain, tier.leaching, tier.judged.findings[0]
    verdicts, fields = judge.verdicts(), judge.fields()
    names = [each.name for each in compounds(study, notes)]
    variants = judge.variants()
    warn_of_deciding_defaults(study, names, verdicts, variants, notes)
    verdicts, fast = fast_phase(lab.fast_half_life, variants, names, verdicts)
    if fast:  # it was sought with the slow phase
        fields["largest_dose"] = None
    advice = lab_advice(lab.measurements, uncertain, variants, names, verdicts, limit, notes)
    if "below" in verdicts:
        warn_of_matrix_flow(steady.soil, notes)
    column = uncertain.column
    tested = column.setup if column and steady.substance.half_life is None else None
    concepts = decay_concepts(uncertain.cases, parent.case.study, leaching, tested, notes)
    corners = tier.over_the_rectangle()
    leaching.warn_of_errors(study, notes)
    scenarios = [each.scenario for each in run.runs if each.scenario] if run else []
    return AssessResult(
        **fields,
        verdict=verdicts[0],
        concentration=run.concentration_80th if run else screening.concentration,
        screening_verdict=parent.verdict,
        use=described(study, screening, scenarios, notes),
        sand=is_sand(steady.soil),
        simulation=run,
        limit=limit,
        depth=target_depth(steady, "screen", notes),
        yearly_dose=dose,
        yearly_water=1000 * yearly_water(steady, notes),
        method=leaching.method,
        screening=screening,
        decay_concepts=concepts,
        uncertainty=parent.spread,
        concentration_range=corners,
        metabolites=[
            MetaboliteScreening(
                **tier.metabolite(index, notes),
                verdict=verdicts[index],
                concentration_80th=run.metabolites[index - 1].concentration_80th if run else None,
            )
            for index in range(1, len(names))
        ],
        column=column,
        kinetics=lab.kinetics,
        isotherms=lab.isotherms,
        lab_advice=advice,
        fast_phase=fast,
        **provenance(given, notes, lab.study),
    )


@dataclass(frozen=True)
class _ByWeather:
    """The verdict of a study with weather, which is that of its simulation."""

    study: Study
    run: SimulateResult

    def verdicts(self) -> list[Verdict]:
        return [each.verdict for each in (self.run, *self.run.metabolites)]

    def fields(self) -> dict[str, Any]:
        return {"largest_dose": self.run.largest_dose}

    def variants(self) -> UnderWeather:
        return UnderWeather(self.study, self.run, _standings(self.run))


def _standings(run: SimulateResult) -> list[Standing]:
    return [Standing.of(each, run.limit) for each in run.compounds]


@dataclass(frozen=True)
class _BySteadyFlow:
    """The verdict of the screening, in which ``below`` stands only if the check bears it out."""

    study: Study
    tier: SteadyTier
    checked: Checked | None

    def verdicts(self) -> list[Verdict]:
        return [
            "inconclusive" if index in self._in_doubt else each.verdict
            for index, each in enumerate(self.tier.judged.findings)
        ]

    def fields(self) -> dict[str, Any]:
        if self.checked is None:
            return {"largest_dose": None}
        record = self.checked.record(self._in_doubt)
        return {"largest_dose": self._largest_dose(self.checked), "weather_check": record}

    def variants(self) -> UnderSteadyFlow:
        judged, check = self.tier.judged, self.checked
        screened = [Standing(each.case.level, each.interval) for each in judged.findings]
        checked = _standings(check.simulation.result) if check else []
        method = self.tier.leaching.method
        return UnderSteadyFlow(self.study, method, judged.limit, screened, check, checked)

    @cached_property
    def _in_doubt(self) -> list[int]:
        return [
            index
            for index, each in enumerate(self.tier.judged.findings)
            if each.verdict == "below" and not (self.checked and self.checked.clears(index))
        ]

    def _largest_dose(self, checked: Checked) -> LargestDose | None:
        """That of the check, unless the screening is the stricter of the two."""
        run, tier = checked.simulation.result, self.tier
        own, linear = run.largest_dose, tier.leaching.method == "analytic"
        highs = (each.interval[1] for each in _standings(run))
        stricter = any(tier.judged.high(i) > MARGIN * high / 2 for i, high in enumerate(highs))
        if own is None or not (linear or stricter):
            return own
        model = tier.leaching.against(tier.judged.limit)
        screened = largest_dose(tier.uncertain, model, tier.judged, linear, Notes.silent())
        return min(own, screened, key=lambda each: math.inf if each.dose is None else each.dose)


def _warn_of_differences(
    study: Study, run: SimulateResult, dose: float, steady_only: set[str], notes: Notes
) -> None:
    """Name what the screening has, and the simulation that gives the verdict does not."""
    if keys := [x for x in study.given_keys() if x in steady_only and is_expected(x, "simulate")]:
        notes.warn(
            f"Only the steady-flow screening uses {listed(keys)}. The simulation, which gives the "
            "verdict, does not."
        )
    simulated = (run.totals.applied - run.totals.intercepted) / run.totals.days * YEAR
    dated = any(each.dates for each in study.applications)
    if dated and not math.isclose(simulated, dose, rel_tol=_SAME_DOSE):
        notes.warn(
            f"The yearly dose differs between the tiers. The screening repeats the dates for ever, "
            f"at {dose:.3g} kg/ha a year. The simulation applies them once, which comes to "
            f"{simulated:.3g} kg/ha a year. For a repeated use, give a day in place of dates."
        )
