"""The closed forms for a study whose values are arrays of cells, or of cells and draws."""

from typing import Any

import numpy as np

from lixivia.analytic.arrays import Values
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import replaced, required
from lixivia.model.loading import concentration
from lixivia.model.media import carried_flux
from lixivia.model.soil import horizons
from lixivia.model.steady.fate import SteadySoil
from lixivia.model.steady.leaching import SteadyLeaching

_LEAST_SHARE = 1e-250  # of the limit


def closed_form(study: Study, notes: Notes) -> tuple[list[Values], list[Values], Any]:
    """Each compound's leached fraction and concentration, and where the flux had to be capped."""
    flux: Any = study.flow.flux
    study = _with_carried_flux(study, notes)
    with np.errstate(all="ignore"):  # a cell without a finite result is counted
        leached = SteadyLeaching("analytic").leached(study, notes)
        levels = [concentration(study, each, notes) for each in leached]
        return leached, levels, study.flow.flux < flux


def log_excess(study: Study, limit: float) -> list[Values]:
    """For each compound, the logarithm of its concentration over the limit."""
    levels = closed_form(study, Notes.silent())[1]
    return [np.log(np.maximum(each / limit, _LEAST_SHARE)) for each in levels]


def missing_decay(study: Study, limit: float) -> list[Values]:
    """See `SteadySoil.missing_decay`. It is quicker than a concentration, and cannot underflow."""
    notes = Notes.silent()
    study = _with_carried_flux(study, notes)
    with np.errstate(all="ignore"):
        return [SteadySoil(study, notes).missing_decay(limit / concentration(study, 1.0, notes))]


def _with_carried_flux(study: Study, notes: Notes) -> Study:
    """Capped here, so that the cells are counted and no batch warns of its own."""
    flux = required(study.flow.flux, "flow.flux", '"300 mm/yr", or as a layer of the map')
    carried = carried_flux(flux, horizons(study.soil, notes), Notes.silent())
    return replaced(study, {("flow", "flux"): carried})
