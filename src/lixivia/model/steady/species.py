"""From a study to the numerical solver's input, for every command with steady flow.

Importing this loads that solver, so import it only once `model.method` has chosen it.
"""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from lixivia.analytic.arrays import Values
from lixivia.domain.kinds import DOSE_AS_CONCENTRATION_DEPTH
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.errors import ComputationError
from lixivia.model.chain import compounds, mass_yields
from lixivia.model.loading import buried_shares
from lixivia.model.soil import horizons
from lixivia.model.steady.fate import SteadySoil
from lixivia.numeric.solute import DEFAULT_ACCURACY, Dosing, Species

_NOTICEABLE_DISPERSION = 0.02
_USELESS_ERROR = 0.5


def chain_species(study: Study, notes: Notes) -> tuple[Species, ...]:
    """The substance and its metabolites in the study's `SteadySoil`.

    Arrays of draws in the study stay arrays; `dosings` takes them apart.
    """
    chain, soil = compounds(study, notes), SteadySoil(study, notes)
    lengths = [layer.value("dispersivity") for layer in horizons(study.soil, notes)]
    found = []
    for compound, yields in zip(chain, mass_yields(study, notes), strict=True):
        media = soil.media(compound)
        still = (x.dispersion - length * x.flux for x, length in zip(media, lengths, strict=True))
        others: dict[str, Any] = {
            "vapor_loss": soil.volatilization(compound),
            "uptake": soil.root_uptake,
            "diffusion": tuple(np.maximum(diffusion, 0.0) for diffusion in still),
            "formed_from": yields,
        }
        found.append(Species(tuple(media), compound.isotherm, **others))
    return tuple(found)


def ending_at(chain: Sequence[Species], outlet: float) -> tuple[Species, ...]:
    """The same species in a column that drains freely at ``outlet``."""
    tops = np.cumsum([0.0, *(medium.thickness for medium in chain[0].media[:-1])])
    last = int(np.count_nonzero(tops < outlet * (1 - 1e-12))) - 1
    return tuple(
        replace(
            x,
            media=(*x.media[:last], replace(x.media[last], thickness=outlet - float(tops[last]))),
            diffusion=x.diffusion[: last + 1],
        )
        for x in chain
    )


def dosings(study: Study, notes: Notes, dose: Values, interval: Any) -> list[Dosing]:
    """A ``dose`` (kg/ha) down to the target depth, for each draw in the study's 1-D arrays."""
    depth = SteadySoil(study, notes).depth
    mass: Any = dose * DOSE_AS_CONCENTRATION_DEPTH
    buried: Any = buried_shares(study, depth)
    together = Dosing(chain_species(study, notes), depth, mass, interval, buried)
    return [_draw(together, index) for index in range(_draws(together))]


def _draws(value: Any) -> int:
    if is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value))
    return max(map(_draws, value), default=1) if isinstance(value, tuple) else np.size(value)


def _draw(value: Any, index: int) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return replace(
            value, **{f.name: _draw(getattr(value, f.name), index) for f in fields(value)}
        )
    if isinstance(value, tuple):
        return tuple(_draw(item, index) for item in value)
    return float(value.flat[index % value.size]) if isinstance(value, np.ndarray) else value


def accuracy_of(study: Study, notes: Notes, default: float = DEFAULT_ACCURACY) -> float:
    """The relative error that the solver is to stay under."""
    return float(notes.default(study.solver.accuracy, "solver.accuracy", default))


def warn_of_errors(error: float, added_dispersion: float, accuracy: float, notes: Notes) -> None:
    """Say where the finest affordable grid falls short, and refuse a result that is useless."""
    if added_dispersion > _NOTICEABLE_DISPERSION:
        notes.warn(
            f"The grid cannot resolve so small a dispersivity, and adds {added_dispersion:.0%} to "
            "the dispersion. Fronts are wider than they should be.".replace("%", " %")
        )
    elif error > _USELESS_ERROR:
        raise ComputationError(
            "the numerical solution still changes by more than half between the two finest "
            "grids. Check the dispersivity, or ask for other depths or times"
        )
    if error > accuracy:
        notes.warn(
            f"The numerical error is about {100 * error:.2g} %, more than the {100 * accuracy:g} % "
            "of solver.accuracy. A finer grid would take too long."
        )
