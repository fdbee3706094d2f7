"""The report of ``lixivia assess``."""

from dataclasses import replace
from typing import Any

from lixivia.report.assess_figures import tiers_picture
from lixivia.report.decay_concepts import concept_blocks
from lixivia.report.lab_tests import advice_blocks, lab_blocks
from lixivia.report.page import Block, Heading, Page, Text, TextTable
from lixivia.report.screen_figures import FATES, fate_picture
from lixivia.report.spread import largest_dose_text, spread_blocks
from lixivia.report.units import unit_of
from lixivia.report.verdicts import (
    found_at,
    headline,
    in_doubt,
    level_beside,
    levels,
    opening,
    tone_of,
)
from lixivia.report.weather_check import check_blocks
from lixivia.report.wording import number, percent
from lixivia.tasks.assess import AssessResult
from lixivia.tasks.assess.result import FastPhase

_TITLE = "Groundwater assessment"
_NUMERIC = (
    "It was solved numerically, for a dose that is repeated until the leaching no longer changes. "
    "With Freundlich sorption the share that leaches depends on the dose."
)
_SCOPE = (
    "The screening is a long-term mean under constant recharge. It leaves out weather, seasons and "
    "flow through cracks, which can all raise leaching, and is no regulatory assessment."
)


def describe(result: AssessResult) -> Page:
    """The verdict and the tier that gives it, then the screening and the column test behind it.

    The terminal shows only the numbers of the deciding tier.
    """
    if result.fast_phase:
        return _with_fast_phase(result, result.fast_phase)
    screening: list[Block] = [Text(_SCOPE), *_certainty(result), *_fate(result)]
    if result.method == "numeric":
        screening.insert(1, Text(_NUMERIC))
    if result.metabolites:
        screening += [Heading("Metabolites"), _metabolites(result)]
    rest: list[Block] = []
    if result.decay_concepts:
        time = unit_of(result, "half_life")
        rest += _at_length(concept_blocks(result.decay_concepts, result.limit, time))
    if result.column:
        from lixivia.report.views.column import estimate_blocks  # which loads SciPy

        rest += [Heading("The column test"), *_at_length(estimate_blocks(result.column))]
    rest += _at_length(lab_blocks(result))
    advice = advice_blocks(result)
    if result.simulation:
        from lixivia.report.views import simulate

        top = simulate.describe(result.simulation)
        lower = [Heading("The steady-flow screening"), _screened(result), *_at_length(screening)]
        blocks = [*simulate.main_blocks(result.simulation), *advice, *lower, *rest]
        return Page(_TITLE, top.headline, blocks, top.tone, result.use, terse=True)
    check = check_blocks(result.weather_check) if result.weather_check else []
    tone = tone_of([result.verdict, *(each.verdict for each in result.metabolites)])
    blocks = [_tiers(result), *advice, *screening, *check, *rest, tiers_picture(result)]
    return Page(_TITLE, _headline(result), blocks, tone, result.use, terse=True)


def _with_fast_phase(result: AssessResult, fast: FastPhase) -> Page:
    """The report of the parent's slow phase, under a headline that tells of the fast one."""
    cleared = tuple(
        x.model_copy(update={"verdict": "below"}) if x.name in fast.metabolites else x
        for x in result.metabolites
    )
    slow = describe(result.model_copy(update={"fast_phase": None, "metabolites": cleared}))
    amounts = " and ".join(
        f"{name} could reach {level_beside(x, result.limit)} µg/L"
        for name, x in fast.metabolites.items()
    )
    doubt = (
        f"formed as fast as the parent starts to decline (half-life {number(fast.half_life)} d), "
        f"{amounts}"
    )
    verdicts = [result.verdict, *(each.verdict for each in result.metabolites)]
    if "above" in verdicts:
        top = f"{slow.headline} But {doubt}, which is inconclusive."
        return replace(slow, headline=top)
    rest = Text(f"All that follows is for the parent's slow phase. {slow.headline}", brief=True)
    top = f"{opening('inconclusive', result.limit)}: {doubt}."
    return replace(slow, headline=top, blocks=[rest, *slow.blocks], tone=tone_of(verdicts))


def _at_length(blocks: list[Block]) -> list[Block]:
    """The blocks for the report alone, and not for the terminal."""
    return [replace(x, brief=False) if isinstance(x, Text | TextTable) else x for x in blocks]


def _screened(result: AssessResult) -> Text:
    row = result.screening
    amount = found_at(row.concentration, result.uncertainty, result.limit, row.upper_bound)
    return Text(f"Steady flow alone gives {amount}, which is {result.screening_verdict}.")


def _tiers(result: AssessResult) -> TextTable:
    """Each compound under steady flow and in the check under weather."""
    row, limit, check = result.screening, result.limit, result.weather_check
    own = [(row.substance, row.concentration, result.uncertainty, row.upper_bound, result.verdict)]
    own += [
        (x.name, x.concentration, x.uncertainty, x.upper_bound, x.verdict)
        for x in result.metabolites
    ]
    rows = []
    for index, (name, concentration, spread, upper_bound, verdict) in enumerate(own):
        cells = [
            name,
            _cell(concentration, spread and spread.interval, limit, upper_bound),
            "–",
            verdict,
        ]
        if check:
            each = (check, *check.metabolites)[index]
            cells[2] = _cell(each.concentration, each.interval, limit, upper_bound)
        rows.append(cells)
    header = ["", "Steady flow", "Check under weather", "Verdict"]
    title = f"In µg/L at {number(result.depth)} m"
    title += ", with the 95 % interval" if result.uncertainty else ""
    return TextTable(title, header, rows, brief=True)


def _cell(concentration: float, interval: Any, limit: float, upper_bound: bool) -> str:
    if interval is None:
        return level_beside(concentration, limit, upper_bound)
    if upper_bound:
        return levels(*interval)
    return f"{level_beside(concentration, limit)} ({levels(*interval)})"


def _metabolites(result: AssessResult) -> TextTable:
    rows = [
        [
            each.name,
            percent(each.formed),
            percent(each.leached),
            level_beside(each.concentration, result.limit, each.upper_bound),
            levels(*each.uncertainty.interval) if each.uncertainty else "–",
            each.screening_verdict or each.verdict,
        ]
        for each in result.metabolites
    ]
    header = ["Metabolite", "Formed", "Leached", "µg/L", "95 % interval", "Screening"]
    return TextTable("Under steady flow, by mass of the parent applied", header, rows)


def _headline(result: AssessResult) -> str:
    row, limit, check = result.screening, result.limit, result.weather_check
    name = "the substance" if row.substance == "substance" else row.substance

    def amount(each: Any, spread: Any, index: int, screened: str | None, verdict: str) -> str:
        text = found_at(each.concentration, spread, limit, each.upper_bound)
        text += "" if index else f" at {number(result.depth)} m"
        if verdict != "inconclusive" or (check is None and screened != "below"):
            return text
        if check is None:
            return f"{text} under steady flow, but it could not be checked under weather"
        checked = (check, *check.metabolites)[index].concentration
        if screened != "below":
            level = level_beside(checked, limit)
            return f"{text} under steady flow, and {level} µg/L in the check under weather"
        return f"{text} under steady flow, {in_doubt(check, checked, limit)}"

    finding = amount(row, result.uncertainty, 0, result.screening_verdict, result.verdict)
    products = [
        (x.name, x.verdict, amount(x, x.uncertainty, index, x.screening_verdict, x.verdict))
        for index, x in enumerate(result.metabolites, start=1)
    ]
    return headline(result.verdict, f"{name} reaches {finding}", products, limit, not result.sand)


def _certainty(result: AssessResult) -> list[Block]:
    blocks: list[Block] = [Heading("How sure is this?")]
    if result.uncertainty is None:
        exact = 'No input carries an error. For an interval, state one: half_life = "60 ± 15 d".'
        blocks.append(Text(exact, brief=True))
    else:
        outcome = f"concentration at {number(result.depth)} m"
        chance, *others = spread_blocks(
            result.uncertainty, result.limit, outcome, "µg/L", bool(result.metabolites)
        )
        assert isinstance(chance, Text)
        steady = f"Under steady flow, {chance.text[0].lower()}{chance.text[1:]}"
        blocks += [Text(steady, brief=result.screening_verdict != "below"), *others]
    if result.concentration_range:
        corners = f"{levels(*result.concentration_range)} µg/L"
        moved = "With each total of the column test one standard deviation up or down"
        blocks.append(Text(f"{moved}, the steady concentration is {corners}."))
    if result.largest_dose and not result.simulation:
        unit, metabolites = unit_of(result, "dose"), bool(result.metabolites)
        blocks.append(largest_dose_text(result.largest_dose, unit, metabolites=metabolites))
    return blocks


def _fate(result: AssessResult) -> list[Block]:
    row = result.screening
    case = "in the worst case that the column test allows" if row.upper_bound else ""
    fates = [
        [fate, percent(getattr(row, key))]
        for key, (fate, _) in FATES.items()
        if key == "leached" or getattr(row, key)
    ]
    divided = max(getattr(row, key) for key in FATES) < 0.99  # else the bar has one colour
    return [
        Heading("Where the dose goes"),
        Text(
            f"Each year {unit_of(result, 'dose').text(result.yearly_dose)} reaches the soil and "
            f"{number(result.yearly_water)} mm of water percolates. The concentration is the "
            "leached part of that dose, dissolved in that water."
        ),
        TextTable(f"The fate of the dose {case}".strip(), ["Fate", "Share"], fates),
        *[fate_picture([row], [row.substance], "The fate of the dose.")] * divided,
    ]
