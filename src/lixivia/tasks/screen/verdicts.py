"""The rows that need a study of their own: those with uncertain inputs or with metabolites."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import product

from lixivia import progress
from lixivia.analytic.arrays import Values
from lixivia.domain.notes import Notes
from lixivia.domain.soil import Soil
from lixivia.domain.study import Study
from lixivia.domain.substance import Substance
from lixivia.domain.table import Key, dotted, replaced, walk
from lixivia.domain.uncertain import Uncertain
from lixivia.errors import InputError
from lixivia.model.chain import compounds, routes
from lixivia.model.steady.fate import SteadySoil
from lixivia.model.steady.leaching import SteadyLeaching
from lixivia.tasks.lab import both_phases_warning, in_fast_phase
from lixivia.tasks.screen.lists import identity, substances
from lixivia.tasks.screen.result import MetaboliteRow, RowSpread, ScreenRow
from lixivia.tasks.uncertainty import Finding, UncertainStudy, judge, uncertain_study, with_link

_TABLES = (
    "substance",
    "metabolites",
    "soil",
    "flow",
    "screen",
    "simulate.depth",
    "simulate.air_layer",
)
_HEADINGS = {"column": "[column]", "metabolites": "[[metabolites]]"}
_MANY_ROWS = 50  # beyond this, fewer draws and no Sobol indices unless the study asks
_DRAWS, _FEWER_DRAWS = 4096, 1024
MAX_ROW_DRAWS = 100_000_000


def uncertain_inputs(study: Study, notes: Notes) -> UncertainStudy:
    """All that is uncertain. A column test and metabolites count if their substance is screened."""
    tables = [*study.given("column"), *(["metabolites"] if study.metabolites else [])]
    if tables and identity(study.substance) not in map(identity, substances(study, Notes.silent())):
        notes.warn_of_unused(
            tables,
            f"{' and '.join(_HEADINGS[x] for x in tables)} cannot be used: screen.substances "
            "does not name the [substance] to which that belongs. Give it a name from the list.",
        )
        study = replaced(study, {("column",): None, ("metabolites",): ()})
    return uncertain_study(study, _TABLES, notes)


def check_draws(uncertain: UncertainStudy, rows: int) -> None:
    """Refuse a screening whose draws would take hours."""
    if not uncertain.dimensions:
        return
    draws = uncertain.study.uncertainty.draws or _FEWER_DRAWS
    if rows * draws > MAX_ROW_DRAWS:
        raise InputError(
            f"{rows:,} rows × {draws:,} draws is more than the most of {MAX_ROW_DRAWS:,}. "
            "Lower uncertainty.draws, or split the study."
        )


def judge_rows(
    uncertain: UncertainStudy,
    members: tuple[Sequence[Substance], Sequence[Soil], Sequence[float]],
    rows: Sequence[ScreenRow],
    limit: float,
    notes: Notes,
    fast_half_life: float | None = None,
) -> tuple[list[ScreenRow], list[RowSpread], list[MetaboliteRow]]:
    """The rows with their verdicts, the spreads of the uncertain ones, and the metabolites.

    ``members`` are the substances, soils and fluxes whose product gives ``rows``. For
    ``fast_half_life`` see `LabTests`.
    """
    judged, spreads = list(rows), []
    products: list[list[MetaboliteRow]] = []
    if not (uncertain.dimensions or uncertain.study.metabolites):
        return judged, [], []
    few = len(rows) <= _MANY_ROWS
    for index, (row, member) in enumerate(zip(rows, product(*members), strict=True)):
        progress.report("Screening metabolites and draws", index / len(rows))
        own = _of_one_row(uncertain, *member)
        if not (own.dimensions or own.study.metabolites):
            continue
        draws = _DRAWS if few else _FEWER_DRAWS
        findings = judge(own, _leached, limit, notes, draws, few).findings
        if fast_half_life and any(each.verdict == "below" for each in findings[1:]):
            notes.warn(both_phases_warning(fast_half_life))
            fast = with_link(in_fast_phase(own.study, fast_half_life), _TABLES, own.link)
            early = judge(fast, _leached, limit, Notes.silent(), draws, False).findings
            findings[1:] = (
                replace(x, verdict="inconclusive") if x.verdict == "below" != other.verdict else x
                for x, other in zip(findings[1:], early[1:], strict=True)
            )
        judged[index] = row.model_copy(update={"verdict": findings[0].verdict})
        if spread := findings[0].spread:
            place = {"substance": row.substance, "soil": row.soil, "flux": row.flux}
            spreads.append(RowSpread(**dict(spread), **place, verdict=findings[0].verdict))
        if findings[1:]:
            numbered = enumerate(findings[1:], start=1)
            products.append([_metabolite(i, each, row, limit, notes) for i, each in numbered])
    return judged, spreads, [row for own in zip(*products, strict=True) for row in own]


def _of_one_row(
    whole: UncertainStudy, substance: Substance, soil: Soil, flux: float
) -> UncertainStudy:
    is_own = identity(substance) == identity(whole.study.substance)
    changes: dict[Key, object] = {
        ("substance",): substance,
        ("metabolites",): whole.study.metabolites if is_own else (),
        ("soil",): soil,
        ("flow", "flux"): flux,
        **{("screen", key): None for key in ("substances", "textures", "fluxes")},
    }
    study = replaced(whole.study, changes)
    drawn = {dotted(key) for key, value in walk(study) if isinstance(value, Uncertain)}
    pairs = study.uncertainty.correlations if whole.dimensions else ()
    pairs = tuple(pair for pair in pairs if set(pair.between) <= drawn)
    study = replaced(study, {("uncertainty", "correlations"): pairs})
    link = whole.link if is_own else None
    return with_link(study, _TABLES, link)


def _leached(study: Study) -> list[Values]:
    return SteadyLeaching("analytic").leached(study)


def _metabolite(
    index: int, finding: Finding, parent: ScreenRow, limit: float, notes: Notes
) -> MetaboliteRow:
    study, heard = finding.case.study, Notes()
    fate, chain = SteadySoil(study, heard).chain_fractions(), compounds(study, heard)
    # The rows have made the remarks on the parent and the soil, each under its own name.
    of_the_row = Notes()
    SteadySoil(study, of_the_row).dose_fractions()
    assumed = {key: x for key, x in heard.assumed.items() if key.startswith("metabolites")}
    notes.extend(Notes(assumed, [x for x in heard.warnings if x not in of_the_row.warnings]))
    arrows = routes(study, Notes.silent())
    return MetaboliteRow(
        substance=chain[index].name,
        precursor=", ".join(chain[x.precursor].name for x in arrows if x.product == index),
        soil=parent.soil,
        flux=parent.flux,
        passes=bool(fate.leached[index] <= limit),
        verdict=finding.verdict,
        uncertainty=finding.spread,
        **{key: float(values[index]) for key, values in asdict(fate).items()},
    )
