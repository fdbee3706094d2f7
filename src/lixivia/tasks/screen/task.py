"""Every substance in every soil at every flux."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from lixivia import progress
from lixivia.domain import builtin
from lixivia.domain.notes import Notes, some_of
from lixivia.domain.soil import Soil
from lixivia.domain.study import Study
from lixivia.errors import InputError
from lixivia.model.loading import RANKS_ONLY
from lixivia.model.media import carried_flux
from lixivia.model.soil import Horizon, horizons, warn_of_fixed_kd
from lixivia.model.steady.fate import SteadySoil
from lixivia.model.substance import Compound
from lixivia.tasks.lab import lab_tests
from lixivia.tasks.result import accounted, provenance
from lixivia.tasks.screen import lists
from lixivia.tasks.screen.result import ScreenResult, ScreenRow
from lixivia.tasks.screen.rows import Contender, contender, leached_limit, rows_of
from lixivia.tasks.screen.verdicts import check_draws, judge_rows, uncertain_inputs

MAX_LAYER_ROWS = 500_000
"""Rows, each counted once for every layer of its soil."""


@accounted
def screen(study: Study) -> ScreenResult:
    """Where the dose ends up, for each substance, soil and flux (Hantush et al. 2002)."""
    notes = Notes()
    if study.screen.given("substances") and (tests := study.given("kinetics", "isotherm")):
        raise InputError(
            f"[{tests[0]}] describes one substance, and screen.substances lists others. Remove "
            f"the list, or enter the results of lixivia {tests[0]} in it",
            key="screen.substances",
        )
    lab = lab_tests(study, notes)
    given, uncertain = study, uncertain_inputs(lab.study, notes)
    study = uncertain.least_favourable(notes)
    steady = SteadySoil(study, notes)
    notes.default(study.flow.temperature, "flow.temperature", 20.0, "°C", "no correction")
    substances = lists.substances(study, notes)
    soils, fluxes = lists.soils(study, notes), lists.fluxes(study, notes)
    _check_size(len(substances) * len(fluxes), [soil for _, soil in soils])
    check_draws(uncertain, len(substances) * len(soils) * len(fluxes))

    contenders = []
    for substance in substances:
        compound = Compound(substance, Notes())
        with _concerning(compound.name, study.screen.substances is not None):
            contenders.append(contender(compound, steady))
    profiles = [(name, horizons(soil, Notes())) for name, soil in soils]
    cases: list[list[ScreenRow]] = []
    for name, layers in profiles:
        for flux in fluxes:
            progress.report("Screening", len(cases) / (len(soils) * len(fluxes)))
            with _concerning(name, study.screen.textures is not None):
                cases.append(_case(contenders, name, layers, flux, steady))
    for each in contenders:
        warn_of_fixed_kd(each.compound, [layer for _, layers in profiles for layer in layers])

    notes.gather([(each.values.name, each.compound.notes) for each in contenders])
    notes.gather([(name, layers[0].notes) for name, layers in profiles])
    _warn_of_caps([case[0] for case in cases], notes)
    _warn_of_stable(contenders, notes)
    notes.warn(RANKS_ONLY)
    limit = leached_limit(study, notes)
    members = lists.substances(uncertain.study, Notes.silent()) if uncertain.link else substances
    rows, spreads, products = judge_rows(
        uncertain,
        (members, [soil for _, soil in soils], fluxes),
        [row for rows in zip(*cases, strict=True) for row in rows],
        limit,
        notes,
        lab.fast_half_life,
    )
    layered = any(len(layers) > 1 for _, layers in profiles)
    return ScreenResult(
        depth=steady.depth,
        limit=limit,
        layering=(layered and study.screen.layering) or "exact",
        stagnant_region=_stagnant_region(study, [layers for _, layers in profiles]),
        substances=tuple(each.values for each in contenders),
        soils=tuple(name for name, _ in soils),
        fluxes=tuple(fluxes),
        rows=rows,
        uncertainty=spreads,
        metabolites=tuple(products),
        **provenance(given, notes, uncertain.study),
    )


def _case(
    contenders: Sequence[Contender],
    soil: str,
    layers: list[Horizon],
    flux: float,
    steady: SteadySoil,
) -> list[ScreenRow]:
    carried = carried_flux(flux, layers, Notes.silent())  # one warning covers all soils; see below
    wetted = [(layer, layer.water_content(carried)) for layer in layers]
    profiles = [
        [steady.medium(each.compound, layer, carried, water) for layer, water in wetted]
        for each in contenders
    ]
    return rows_of(contenders, profiles, soil, flux, steady)


@contextmanager
def _concerning(name: str, listed: bool) -> Iterator[None]:
    """Start a refusal with the item of the list that caused it."""
    try:
        yield
    except InputError as error:
        if not listed:
            raise
        raise InputError(f"{name[:60]!r}: {error}") from None


def _check_size(rows_per_soil: int, soils: Sequence[Soil]) -> None:
    size = rows_per_soil * sum(len(soil.layers) or 1 for soil in soils)
    if size > MAX_LAYER_ROWS:
        raise InputError(
            f"substances × soil layers × fluxes comes to {size:,}, and the most is "
            f"{MAX_LAYER_ROWS:,}. Split the study, or call lixivia.analytic.mass_fractions."
        )


def _stagnant_region(
    study: Study, profiles: Sequence[Sequence[Horizon]]
) -> Literal["none", "within", "added"]:
    if study.screen.added_stagnant_region:
        return "added"
    within = any(layer.table.immobile_water for layers in profiles for layer in layers)
    return "within" if within else "none"


def _warn_of_caps(rows: Sequence[ScreenRow], notes: Notes) -> None:
    caps = [f"{r.soil} ({r.carried_flux:.3g} m/d)" for r in rows if r.carried_flux < r.flux]
    if caps:
        notes.warn(
            "The flux is capped at the saturated conductivity in "
            f"{some_of(list(dict.fromkeys(caps)))}; the rest of the water runs off."
        )


def _warn_of_stable(contenders: Sequence[Contender], notes: Notes) -> None:
    """In a list, a missing half-life is more likely a gap in the table than a choice."""
    stable = [
        each.values.name
        for each in contenders
        if each.compound.table.half_life is None and not builtin.pesticide(each.values.name)
    ]
    if stable and len(contenders) > 1:
        notes.warn(f"Taken as stable for want of a half_life: {some_of(stable)}.")
