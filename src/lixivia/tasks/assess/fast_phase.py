"""Whether a metabolite stays below the limit if it forms as fast as a biphasic parent begins."""

from collections.abc import Sequence

from lixivia.domain import tracking
from lixivia.model.verdict import Verdict
from lixivia.tasks.assess.result import FastPhase
from lixivia.tasks.assess.variants import UnderSteadyFlow, UnderWeather
from lixivia.tasks.lab import in_fast_phase


def fast_phase(
    half_life: float | None,
    variants: UnderWeather | UnderSteadyFlow,
    names: Sequence[str],
    verdicts: Sequence[Verdict],
) -> tuple[list[Verdict], FastPhase | None]:
    """The verdicts, in which a metabolite's ``below`` stands only if it holds for both phases.

    The slow phase is cautious for the parent. But it spreads over years what forms within days of
    an application, and before a wet season that understates the metabolite.
    """
    if half_life is None or "below" not in verdicts[1:]:
        return list(verdicts), None
    with tracking.recording(counts=False):
        outcome = variants(in_fast_phase(variants.study, half_life))
    doubted = [n for n in range(1, len(names)) if verdicts[n] == "below" != outcome[n][0]]
    if not doubted:
        return list(verdicts), None
    found = FastPhase(half_life=half_life, metabolites={names[n]: outcome[n][1] for n in doubted})
    return ["inconclusive" if n in doubted else x for n, x in enumerate(verdicts)], found
