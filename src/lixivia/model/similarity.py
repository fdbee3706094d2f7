"""Under a Freundlich isotherm, another dose is the same as another sorption coefficient.

If all concentrations are f times as high, the sorbed ones are f^N times as high. So a dose f with
a coefficient K gives f times the concentrations of a dose 1 with the coefficient K f^(N − 1).
"""

from typing import Any

import numpy as np

from lixivia.domain import tracking
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import Key, replaced
from lixivia.model.chain import compounds


def at_unit_dose(study: Study) -> tuple[Study, float]:
    """A study whose largest dose is 1 kg/ha, and the factor on its concentrations.

    It lets runs at one dose stand for draws at another. That gains nothing where a nonlinear
    compound's sorption is not drawn, or the dose is, and such a study is returned as it is.
    """
    with tracking.recording(counts=False):
        doses = [each.dose for each in study.applications]
        if any(np.ndim(each) for each in doses) or not any(doses):
            return study, 1.0
        most = float(max(doses))
        changes: dict[Key, Any] = {
            ("applications", i, "dose"): round(each / most, 12) for i, each in enumerate(doses)
        }
        for index, compound in enumerate(compounds(study, Notes.silent())):
            if compound.is_linear:
                continue
            table = dict(compound.table)
            name = next((x for x in ("kd", "kom", "koc") if np.ndim(table[x])), None)
            if name is None:
                return study, 1.0
            place: Key = ("metabolites", index - 1, name) if index else ("substance", name)
            changes[place] = table[name] * most ** (compound.isotherm.exponent - 1)
        return replaced(study, changes), most
