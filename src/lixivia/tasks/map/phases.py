"""The metabolites of a biphasic parent, which are cleared only if both of its phases clear them."""

from dataclasses import dataclass

import numpy as np

from lixivia.domain import tracking
from lixivia.model.verdict import SEVERITY
from lixivia.tasks.map.blocks import CellModel
from lixivia.tasks.map.cell_filter import CellBatch
from lixivia.tasks.map.tally import Outcome, Tally

_BELOW, _INCONCLUSIVE = SEVERITY.index("below"), SEVERITY.index("inconclusive")


@dataclass(frozen=True)
class BothPhases:
    """The outcomes of ``slow``, in which a metabolite's ``below`` must hold for ``fast`` too."""

    slow: CellModel
    fast: CellModel

    def __call__(self, batch: CellBatch, tally: Tally) -> list[Outcome]:
        found = self.slow(batch, tally)
        with tracking.recording(counts=False):
            fast = self.fast(batch, Tally([]))
        for own, early in zip(found[1:], fast[1:], strict=True):
            doubted = (own["verdict"] == _BELOW) & (early["verdict"] != _BELOW)
            own["verdict"] = np.where(doubted, _INCONCLUSIVE, own["verdict"])
        return found
