"""The report of ``lixivia screen``."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lixivia.analytic.indices import GUS_LEACHER, GUS_NON_LEACHER
from lixivia.report.page import Block, Heading, Page, Picture, Text, TextTable
from lixivia.report.screen_figures import FATES, fate_picture, heat_picture
from lixivia.report.spread import chance, spread_blocks
from lixivia.report.units import unit_of
from lixivia.report.wording import number, percent
from lixivia.tasks.screen import MetaboliteRow, ScreenResult, ScreenRow
from lixivia.tasks.screen.result import RowSpread

_ROWS_A_FIGURE = 60
_COLUMNS_A_MAP = 14
_MOST_FIGURES = 12  # of each kind
_MOST_NUMBERED_CELLS = 1200

_STAGNANT_REGIONS = {
    "within": "The stagnant region lies within the soil: immobile_water is a part of its water.",
    "added": "A stagnant region is added to the soil, which thus holds more water and sorbent "
    "than its own values say.",
}
_SCOPE = (
    "This is a steady-flow screening result (Hantush et al. 2002) for a dose on the surface. It "
    "ranks substances and soils, and leaves out weather, seasons and flow through cracks."
)
_INDICES = (
    f"A GUS index above {GUS_LEACHER} marks a leacher, and one below {GUS_NON_LEACHER} a "
    "non-leacher; it needs a Koc and one half-life for all phases. Rao's attenuation factor (AF) "
    "is the share leached without dispersion, vapour loss, roots or slow exchange."
)

Cases = Sequence[ScreenRow]
"""The rows of one substance: by soil, then flux."""


def describe(result: ScreenResult) -> Page:
    """The finding, the ranking, and the figures that suit so many substances and soils."""
    count = len(result.soils) * len(result.fluxes)
    by_substance = [result.rows[i : i + count] for i in range(0, len(result.rows), count)]
    ranked = sorted(by_substance, key=lambda cases: -_worst(cases).leached)
    blocks: list[Block] = [Text(_SCOPE)]
    if result.stagnant_region != "none":
        blocks.append(Text(_STAGNANT_REGIONS[result.stagnant_region], brief=True))
    if result.layering == "product":
        blocks.append(Text("Layers are joined by the product rule, an approximation.", brief=True))
    if len(result.rows) == 1:
        blocks += [*_bars(result, ranked), *_one_row(result.rows[0]), Text(_INDICES)]
    else:
        ranking = _ranking(result, ranked) if len(ranked) > 1 else _by_case(result)
        blocks += [Heading("Ranking"), ranking, Text(_INDICES)]
        if count > 1:
            blocks += [Heading("Leaching by soil and flux"), *_capped(_maps(result, ranked))]
        blocks += [Heading("Where the dose goes"), *_capped(_bars(result, ranked))]
        blocks.append(_all_rows(result))
    headline = _headline(result, ranked)
    unsure = sum(each.verdict == "inconclusive" for each in result.uncertainty)
    if result.uncertainty:
        blocks += [Heading("How sure is this?"), *_certainty(result)]
    if unsure:
        where = (
            f"In {unsure} of {len(result.rows)} cases the" if len(result.rows) > 1 else "But the"
        )
        headline += f" {where} 95 % interval straddles the limit."
    if result.metabolites:
        blocks += [Heading("Metabolites"), _metabolites(result)]
        top = max(result.metabolites, key=lambda row: row.leached)
        headline += (
            f" Of the metabolites, {top.substance} leaches most: {percent(top.leached)} of the "
            f"dose, {'within' if top.passes else 'above'} the limit."
        )
        if doubtful := [
            row.substance for row in result.metabolites if row.verdict == "inconclusive"
        ]:
            unsure += 1
            headline += f" The verdict on {', '.join(dict.fromkeys(doubtful))} is inconclusive."
    blocks += [Heading("The substances"), _substances(result)]
    passing = [row.passes for row in result.rows] + [row.passes for row in result.metabolites]
    mixed = any(passing) and len(result.rows) > 1
    page = Page("Leaching screening", headline, blocks)
    if unsure:
        return replace(page, tone="unsure")
    return replace(page, tone="neutral" if all(passing) or mixed else "bad")  # it clears nothing


def _worst(cases: Cases) -> ScreenRow:
    return max(cases, key=lambda row: row.leached)


def _flux(result: ScreenResult, flux: float) -> str:
    return unit_of(result, "recharge", "mm/yr" if flux < 0.005 else "m/d").text(flux)


def _place(result: ScreenResult, row: ScreenRow) -> str:
    return f"{'the ' * row.soil.endswith('soil')}{row.soil} at {_flux(result, row.flux)}"


def _case(result: ScreenResult, row: ScreenRow | MetaboliteRow | RowSpread) -> str:
    """Whatever tells this case from the others."""
    if len(result.fluxes) == 1:
        return row.soil
    return (
        f"{row.soil}, {_flux(result, row.flux)}"
        if len(result.soils) > 1
        else _flux(result, row.flux)
    )


def _headline(result: ScreenResult, ranked: Sequence[Cases]) -> str:
    top, limit, depth = _worst(ranked[0]), percent(result.limit), f"{number(result.depth)} m"
    name = "the dose" if top.substance == "substance" else top.substance
    if len(result.rows) == 1:
        return (
            f"{percent(top.leached)} of {name} leaches below {depth} in {_place(result, top)}: "
            f"{'within' if top.passes else 'above'} the limit of {limit}."
        )
    if len(ranked) == 1:
        return (
            f"Leaching of {name} below {depth} is above the limit of {limit} in "
            f"{sum(not row.passes for row in result.rows)} of {len(result.rows)} cases; "
            f"the most is {percent(top.leached)}, in {_place(result, top)}."
        )
    failing = sum(not _worst(cases).passes for cases in ranked)
    where = f" in at least one of {len(ranked[0])} cases" if len(ranked[0]) > 1 else ""
    return (
        f"Leaching below {depth} is above the limit of {limit} for {failing} of {len(ranked)} "
        f"substances{where}; {name} leaches most, {percent(top.leached)} in {_place(result, top)}."
    )


def _yes(passes: bool) -> str:
    return "yes" if passes else "no"


def _indices(row: ScreenRow) -> list[str]:
    return ["–" if row.gus is None else f"{row.gus:.2f}", percent(row.attenuation_factor)]


def _one_row(row: ScreenRow) -> list[Block]:
    fates = [[fate, percent(getattr(row, key))] for key, (fate, _) in FATES.items()]
    names = ["Leached without dispersion", "GUS index", "Rao's attenuation factor"]
    values = [percent(row.leached_without_dispersion), *_indices(row)]
    others = [*zip(names, values, strict=True), ("Water content", number(row.water_content))]
    return [
        TextTable("Where the dose goes", ["Fate", "Share"], fates, brief=True),
        TextTable("For comparison", ["Quantity", "Value"], others, brief=True),
    ]


def _ranking(result: ScreenResult, ranked: Sequence[Cases]) -> TextTable:
    several = len(ranked[0]) > 1
    rows = []
    for place, cases in enumerate(ranked, start=1):
        row = _worst(cases)
        passed = f"{sum(each.passes for each in cases)}/{len(cases)}"
        verdict = [_case(result, row), passed] if several else [_yes(row.passes)]
        rows.append([str(place), row.substance, percent(row.leached), *verdict, *_indices(row)])
    header = ["#", "Substance", "Leached", *["Worst case"] * several, "Passes", "GUS", "AF"]
    title = "Substances by their worst case" if several else "Substances by leaching"
    return TextTable(title, header, rows, brief=True)


def _by_case(result: ScreenResult) -> TextTable:
    rows = [
        [_case(result, row), percent(row.leached), _yes(row.passes), *_indices(row)]
        for row in sorted(result.rows, key=lambda row: -row.leached)
    ]
    return TextTable(
        "Cases by leaching", ["Case", "Leached", "Passes", "GUS", "AF"], rows, brief=True
    )


def _pages(count: int, most: int) -> list[range]:
    """Runs of nearly equal length, none longer than ``most``."""
    parts = np.array_split(np.arange(count), -(-count // most))
    return [range(part[0], part[-1] + 1) for part in parts]


def _ranks(page: range, count: int) -> str:
    return "" if len(page) == count else f" Places {page.start + 1} to {page.stop} of {count}."


def _maps(result: ScreenResult, ranked: Sequence[Cases]) -> list[Picture]:
    """One map for all cases where they fit, or else one for each flux."""
    leached = np.array([[row.leached for row in cases] for cases in ranked])
    first, step = ranked[0], len(result.fluxes)
    if len(first) <= _COLUMNS_A_MAP or len(result.soils) == 1:
        step, names = 1, [_case(result, row) for row in first]
    else:
        names = [row.soil for row in first]
    pictures = []
    for start in range(step):
        group = range(start, len(first), step)
        at = f" at {_flux(result, first[start].flux)}" if step == len(result.fluxes) else ""
        caption = f"The share of the dose that leaches below {number(result.depth)} m{at}."
        for across in _pages(len(group), _COLUMNS_A_MAP):
            columns = [group[index] for index in across]
            pictures += [
                heat_picture(
                    leached[page.start : page.stop, columns],
                    [ranked[index][0].substance for index in page],
                    [names[index] for index in columns],
                    result.limit,
                    f"{caption} Blue passes, red fails.{_ranks(page, len(ranked))}",
                    numbered=leached.size <= _MOST_NUMBERED_CELLS,
                )
                for page in _pages(len(ranked), _ROWS_A_FIGURE)
            ]
    return pictures


def _bars(result: ScreenResult, ranked: Sequence[Cases]) -> list[Picture]:
    """One substance in all its cases, or all substances in the case that leaches most."""
    if len(ranked) == 1 and len(ranked[0]) > 1:
        rows = sorted(ranked[0], key=lambda row: -row.leached)
        names, caption = [_case(result, row) for row in rows], "The fate of the dose in each case."
    else:
        case = max(zip(*ranked, strict=True), key=lambda rows: sum(row.leached for row in rows))
        rows = sorted(case, key=lambda row: -row.leached)
        which = ", the case with the most leaching overall" if len(ranked[0]) > 1 else ""
        names = [row.substance for row in rows]
        caption = f"The fate of the dose in {_place(result, rows[0])}{which}."
    return [
        fate_picture(
            rows[page.start : page.stop],
            names[page.start : page.stop],
            caption + _ranks(page, len(rows)),
        )
        for page in _pages(len(rows), _ROWS_A_FIGURE)
    ]


def _capped(pictures: Sequence[Picture]) -> list[Block]:
    if len(pictures) <= _MOST_FIGURES:
        return list(pictures)
    left_out = f"{len(pictures) - _MOST_FIGURES:,} more figures are left out; rows.csv has all."
    return [*pictures[:_MOST_FIGURES], Text(left_out)]


def _all_rows(result: ScreenResult) -> TextTable:
    keys = [key for key in FATES if key == "leached" or any(getattr(r, key) for r in result.rows)]
    rows = [
        [
            row.substance,
            row.soil,
            _flux(result, row.flux) + " (capped)" * (row.carried_flux < row.flux),
            *(percent(getattr(row, key)) for key in keys),
            "only without dispersion"
            if row.passes_without_dispersion and not row.passes
            else _yes(row.passes),
        ]
        for row in result.rows
    ]
    header = ["Substance", "Soil", "Flux", *(FATES[key][0] for key in keys), "Passes"]
    return TextTable("Every case", header, rows)


def _certainty(result: ScreenResult) -> list[Block]:
    if len(result.rows) == 1:
        return spread_blocks(result.uncertainty[0], result.limit, "leached fraction", "of the dose")
    rows = [
        [
            each.substance,
            _case(result, each),
            " to ".join(percent(end, 2) for end in each.interval),
            chance(each),
            each.verdict,
            each.influences[0].input if each.influences else "–",
        ]
        for each in sorted(result.uncertainty, key=lambda each: -each.exceedance_probability)
    ]
    header = ["Substance", "Case", "95 % interval", "Chance over", "Verdict", "Matters most"]
    return [TextTable("The leached fraction against the limit", header, rows, brief=True)]


def _metabolites(result: ScreenResult) -> TextTable:
    rows = [
        [
            row.substance,
            _case(result, row),
            percent(row.formed),
            percent(row.leached),
            "perhaps" if row.verdict == "inconclusive" else _yes(row.passes),
        ]
        for row in sorted(result.metabolites, key=lambda row: -row.leached)
    ]
    header = ["Metabolite", "Case", "Formed", "Leached", "Passes"]
    return TextTable(
        "Metabolites, by mass, as shares of the parent's dose", header, rows, brief=True
    )


def _substances(result: ScreenResult) -> TextTable:
    time = unit_of(result, "half_life")
    header = ["Substance", "Koc (L/kg)", f"Half-life, all phases ({time.name})", "Henry's constant"]
    rows = [
        [
            each.name,
            *(number(value, 4) for value in (each.koc, time.of(each.half_life), each.henry)),
        ]
        for each in result.substances
    ]
    return TextTable("The values used", header, rows)
