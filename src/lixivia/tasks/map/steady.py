"""The closed forms of ``lixivia assess`` under steady flow, for a batch of cells."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from lixivia.domain.study import Study
from lixivia.model.verdict import SEVERITY, is_upper_bound
from lixivia.tasks.map.cell_filter import CellBatch, distinct, has_repeats
from lixivia.tasks.map.closed_form import closed_form
from lixivia.tasks.map.exceedance import CellDraws, verdict_codes
from lixivia.tasks.map.inputs import filled
from lixivia.tasks.map.tally import Outcome, Tally, TallyNotes

DRAWS = 256


@dataclass(frozen=True)
class SteadyModel:
    """The study at its best estimate, and with arrays of draws, which every cell shares.

    There are several of each where a column test only bounds a parameter. Each compound is then
    mapped in its own worst case, and is above the limit only if it is so in its best case too.
    """

    central: list[Study]
    drawn: list[Study]
    draws: int
    slots: tuple[int, ...]
    limit: float
    linearized: tuple[bool, ...]
    """By compound, whether the closed forms pass over an isotherm that bears on it."""

    def __call__(self, batch: CellBatch, tally: Tally) -> list[Outcome]:
        notes = TallyNotes(tally)
        studies = [filled(each, self.slots, batch.values, watched=True) for each in self.central]
        shares, levels, capped = zip(*(closed_form(x, notes) for x in studies), strict=True)
        anywhere = np.broadcast_to(reduce(np.logical_or, capped), batch.places.shape)
        tally.capped += int(np.count_nonzero(anywhere))
        found: list[Outcome] = []
        for cases in zip(*levels, strict=True):
            best, worst = reduce(np.minimum, cases), reduce(np.maximum, cases)
            verdict = verdict_codes(best > self.limit, worst > self.limit)
            found.append({"concentration": worst, "verdict": verdict})
            if len(cases) > 1:
                found[-1]["upper_bound"] = is_upper_bound(worst, best)
        found[0]["leached"] = reduce(np.maximum, (case[0] for case in shares))
        if self.drawn:
            kinds, kind = distinct(batch) if has_repeats(batch) else (batch, slice(None))
            over_draws = CellDraws(self.drawn, self.draws, self.slots, self.limit)
            for own, chance, verdict in zip(found, *over_draws(kinds, tally), strict=True):
                own |= {"exceedance_probability": chance[kind], "verdict": verdict[kind]}
        for own, linearized in zip(found, self.linearized, strict=True):
            if linearized:
                own["verdict"] = SEVERITY.index("inconclusive")
        return found
