"""From a study with weather to the 80th-percentile concentration at depth."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lixivia import progress
from lixivia.analytic.arrays import Array, Values
from lixivia.domain.notes import Notes
from lixivia.domain.simulate import PercentileRule
from lixivia.domain.study import Study
from lixivia.model.chain import compounds
from lixivia.model.field.agreement import agreement_of, climate_error_of
from lixivia.model.field.conventions import RULES
from lixivia.model.field.cropping import cropping_of
from lixivia.model.field.doses import schedule_of
from lixivia.model.field.draws import FieldModel, moves_water
from lixivia.model.field.site import Site, sites
from lixivia.model.field.solutes import leach
from lixivia.model.field.timeline import eightieth
from lixivia.model.field.water import FieldPlan, plan_of, water_of
from lixivia.model.soil import is_sand, warn_of_matrix_flow
from lixivia.model.substance import warn_of_stable
from lixivia.model.target import concentration_limit, key_in_use
from lixivia.model.uses import refuse_uses, studies_by_use, within_use
from lixivia.numeric.solute.rehearsal import compile_ahead
from lixivia.tasks.lab import lab_tests, refuse_slow_phase_clearance
from lixivia.tasks.result import accounted, provenance
from lixivia.tasks.simulate import summary
from lixivia.tasks.simulate.date_scan import days_to_scan, scan
from lixivia.tasks.simulate.grid_error import grid_errors
from lixivia.tasks.simulate.long_term import LongTerm, long_term
from lixivia.tasks.simulate.observations import observations
from lixivia.tasks.simulate.result import DepthTime, Leaching, Run, SimulateResult
from lixivia.tasks.simulate.side_by_side import at_each_site
from lixivia.tasks.simulate.uses import compared
from lixivia.tasks.uncertainty import (
    Judgement,
    LargestDose,
    UncertainStudy,
    judge,
    largest_dose,
    uncertain_study,
)

_TABLES = ("substance", "metabolites", "applications", "crop", "rotation", "simulate")
_DRAWS_ON_ONE_WATER, _DRAWS_ON_THEIR_OWN = 256, 64


@dataclass(frozen=True)
class Recharge:
    """The 80th percentile (µg/L) of one compound in its worst scenario, for a command to build on.

    Both arrays hold the best case, and then the worst that long-term use can bring.
    """

    central: Array
    draws: Array | None
    unsettled: bool
    """Whether even that worst case may rise further."""


@dataclass(frozen=True)
class Simulation:
    """A result, with the `Recharge` of each compound and the mean air temperature (°C)."""

    result: SimulateResult
    recharges: list[Recharge]
    temperature: float | None


@dataclass(frozen=True)
class _SiteRun:
    run: Run
    picture: DepthTime
    plan: FieldPlan
    recharges: list[Recharge]

    def severity(self, index: int) -> tuple[int, float]:
        return self.run.compounds[index].severity


@accounted
def simulate(study: Study, *, workers: int | None = None) -> SimulateResult:
    """Leaching under daily weather, in the study's own field or in FOCUS scenarios.

    Scenarios and draws run on ``workers`` threads, one for each core unless given. The result is
    the same.
    """
    result = _of_each_use(study, workers)
    refuse_slow_phase_clearance(
        study, result.metabolites, lambda other: _of_each_use(other, workers).metabolites
    )
    return result


def _of_each_use(study: Study, workers: int | None) -> SimulateResult:
    if not study.uses:
        return simulation(study, workers, scans=True, observes=True).result
    notes, results = Notes(), {}
    measured = lab_tests(study, notes).study
    for index, (name, own) in enumerate(studies_by_use(measured).items()):
        progress.report(f"Running {name}", index / len(study.uses))
        with within_use(study, index, name):
            results[name] = simulation(own, workers, scans=True, observes=True).result
    return compared(study, measured, results, notes)


def simulation(
    study: Study,
    workers: int | None = None,
    scans: bool = False,
    checks_grid: bool = True,
    observes: bool = False,
) -> Simulation:
    """`simulate` for one use, with what `assess` and `well` need beside its result.

    A ``[date_scan]`` is made only if it ``scans``, and daily series and profiles only if it
    ``observes``; neither bears on the verdict. A run whose verdict has a margin of its own need not
    be one that ``checks_grid``.
    """
    refuse_uses(study)
    compile_ahead(workers)
    notes = Notes()
    given, study = study, lab_tests(study, notes).study
    scanned = days_to_scan(study, notes) if scans else []
    limit = concentration_limit(study, notes)
    rule = notes.default(study.simulate.percentile_rule, "simulate.percentile_rule", "mean")
    places = sites(study, notes)
    uncertain = _uncertain(study, places[0], notes)

    def run_at(site: Site, own: Notes) -> _SiteRun:
        local = replace(uncertain, study=site.with_soil(uncertain.study))
        return _run(local, site, limit, rule, scanned, observes, checks_grid, workers, own)

    # Interpolating draws takes small matrices, on which further BLAS threads would only spin.
    with threadpool_limits(1, "blas") if uncertain.dimensions else nullcontext():
        found = at_each_site(places, run_at, workers, notes)
    warn_of_stable(notes)
    summary.warn_of_dry_periods([each.run for each in found], notes)
    summary.warn_of_close_calls([each.run for each in found], limit, notes)
    indices = range(1 + len(study.metabolites))
    worst = [max(found, key=lambda each: each.severity(index)) for index in indices]
    site, plan = worst[0].plan.site, worst[0].plan
    own = {
        "largest_dose": _strictest([each.run.largest_dose for each in found]),
        "metabolites": [worst[index].run.metabolites[index - 1] for index in indices[1:]],
    }
    soil = site.with_soil(study).soil
    verdicts = [worst[index].run.compounds[index].verdict for index in indices]
    if "below" in verdicts + [day.verdict for each in found for day in each.run.date_scan]:
        warn_of_matrix_flow(soil, notes)
    result = SimulateResult(
        **dict(worst[0].run) | own,
        limit=limit,
        depth=plan.depth,
        warm_up_years=site.timeline.warm_up,
        period_years=site.timeline.period,
        percentile_rule=rule,
        weather=site.weather.source,
        synthetic_weather=site.weather.synthetic,
        scenarios=[each.run for each in found] if len(found) > 1 else (),
        depth_time=worst[0].picture,
        column=uncertain.column,
        conventions=plan.conventions,
        rules=RULES[plan.conventions],
        sand=is_sand(soil),
        **provenance(given, notes, study),
    )
    recharges = [_worst_recharge([each.recharges[index] for each in found]) for index in indices]
    air = site.weather.temperature
    return Simulation(result, recharges, None if air is None else float(air.mean()))


def _uncertain(study: Study, site: Site, notes: Notes) -> UncertainStudy:
    tables = list(_TABLES)
    if study.scenario is None:
        tables.append("soil")
    if site.weather.temperature is None:
        tables.append("flow.temperature")
    if key_in_use(study, "simulate", "air_layer")[0] == "screen":
        tables.append("screen.air_layer")
    return uncertain_study(study, tables, notes)


def _run(
    uncertain: UncertainStudy,
    site: Site,
    limit: float,
    rule: PercentileRule,
    scanned: list[str],
    observed: bool,
    checks_grid: bool,
    workers: int | None,
    notes: Notes,
) -> _SiteRun:
    plan = plan_of(uncertain.study, site, notes)
    cropping = cropping_of(uncertain.study, site, notes)
    schedule = schedule_of(uncertain.study, site.timeline.dates, cropping, notes, site.scenario)
    field = water_of(uncertain.study, plan, notes)
    model = FieldModel(field, schedule, rule, workers)
    days = summary.pictured_days(site.timeline)
    in_full = {id(case): leach(case, field, schedule, notes, days) for case in uncertain.cases}

    def levels(study: Study) -> list[Values]:
        if known := in_full.get(id(study)):
            return list(eightieth(field.by_period(known.passed[0]), rule))
        return model(study)

    if any(map(moves_water, uncertain.values)):
        draws, sensitivity = _DRAWS_ON_THEIR_OWN, False
    else:
        draws, sensitivity = _DRAWS_ON_ONE_WATER, len(uncertain.groups()) > 1
    judged = judge(uncertain, levels, limit, notes, draws, sensitivity, model.roughly)
    later = long_term(uncertain, model, judged)

    def fate(index: int, name: str) -> dict[str, Any]:
        finding = judged.findings[index]
        return summary.solute_fields(field, in_full[id(finding.case.study)], index) | {
            "substance": name,
            "scenario": site.scenario,
            "concentration_80th": finding.case.level,
            "upper_bound": finding.case.upper_bound,
            "uncertainty": finding.spread,
            "numerical_error": errors[index],
            **later.fields(index, name, site.scenario, notes),
        }

    study = judged.findings[0].case.study
    leaching = in_full[id(study)]
    names = [each.name for each in compounds(study, notes)]
    errors = (
        grid_errors(uncertain, model, later, names, notes) if checks_grid else [None] * len(names)
    )
    parent, *products = (fate(index, name) for index, name in enumerate(names))
    doses = schedule.doses(study, notes)
    cases = [finding.case.study for finding in judged.findings]
    run = Run(
        **parent,
        **summary.water_fields(field, leaching.passed[0, 0], schedule, doses),
        crop=cropping.name if cropping else None,
        water=plan.model,
        metabolites=[Leaching(**product) for product in products],
        largest_dose=_largest_dose(uncertain, model, judged, later, notes),
        applications=summary.applied(study, schedule, site.timeline),
        date_scan=scan(uncertain, model, scanned, names, limit, draws),
        agreement=agreement_of(study, plan),
        climate_error=climate_error_of(study, plan),
        **(observations(cases, names, field, schedule, notes) if observed else {}),
    )
    summary.warn_of_weak_runs(run, site.timeline, schedule, leaching.added_dispersion, notes)
    for warning in sorted(model.notes.coded("draws_held")):
        notes.warn(warning)
    recharges = [_recharge(index, later) for index in range(len(judged.findings))]
    return _SiteRun(run, summary.depth_time(field, leaching), plan, recharges)


def _largest_dose(
    uncertain: UncertainStudy, model: FieldModel, judged: Judgement, later: LongTerm, notes: Notes
) -> LargestDose | None:
    """Unless the study says, it is sought where that adds little to the time of the run."""
    study = uncertain.study
    linear = not any(each.may_be_nonlinear for each in compounds(study, notes))
    wanted = study.simulate.largest_dose
    if wanted is None:
        wanted = bool(linear or judged.outcomes or study.uncertainty.given("confidence"))
    if not wanted or any(later.unsettled):
        return None
    if any(later.rising):
        model, judged = replace(model, continued=True), later.judged
    found = largest_dose(
        uncertain, model, judged, linear, notes, model.about_the_limit, model.guess
    )
    scenario = model.central.plan.site.scenario
    most = max(each.dose for each in study.applications if each.is_made_in(scenario))
    return found.model_copy(update={"dose": found.factor and found.factor * most})


def _recharge(index: int, later: LongTerm) -> Recharge:
    judged = later.judged if later.rising[index] else later.own
    case, outcomes = judged.findings[index].case, judged.outcomes
    draws = np.array([outcomes.best[index], outcomes.worst[index]]) if outcomes else None
    return Recharge(np.array([case.lowest, case.level]), draws, later.unsettled[index])


def _worst_recharge(recharges: list[Recharge]) -> Recharge:
    """All sites share their draws, so each draw takes its own worst site."""
    draws = [each.draws for each in recharges if each.draws is not None]
    return Recharge(
        np.max([each.central for each in recharges], axis=0),
        np.max(draws, axis=0) if draws else None,
        any(each.unsettled for each in recharges),
    )


def _strictest(doses: list[LargestDose | None]) -> LargestDose | None:
    """None if a site has none, since a dose must hold in all of them."""
    found = [dose for dose in doses if dose]
    if len(found) < len(doses):
        return None
    least = min(found, key=lambda each: np.inf if each.dose is None else each.dose)
    # Where the doses differ between scenarios, another one may allow the smallest factor.
    factor = min((each.factor for each in found if each.factor is not None), default=None)
    return least.model_copy(update={"factor": factor})
