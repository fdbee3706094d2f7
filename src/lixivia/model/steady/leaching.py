"""The share of a repeated dose that leaches under steady flow, by either method."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lixivia.analytic.arrays import Array, Values
from lixivia.analytic.isotherm import Isotherm
from lixivia.analytic.medium import SoilRegion
from lixivia.analytic.network import formation_order
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import replaced
from lixivia.model.loading import concentration, repeated_dose
from lixivia.model.method import Method
from lixivia.model.steady.fate import SteadySoil
from lixivia.model.verdict import Model, draws_in

if TYPE_CHECKING:
    from lixivia.numeric.solute import FinalFate, Species

_ACCURACY = 0.02
_FAR_UNDER = 1e-3  # of the limit, or of the highest draw if that is less


@dataclass
class SteadyLeaching:
    """Runs studies, which may hold arrays of draws, and keeps track of the numerical error."""

    method: Method
    _error: float = 0.0
    _added_dispersion: float = 0.0
    _solved: list[tuple[Study, "list[FinalFate]"]] = field(default_factory=list)

    def concentrations(self, study: Study, notes: Notes | None = None) -> list[Values]:
        """The long-term mean of the substance and of each metabolite, in µg/L."""
        notes = notes or Notes.silent()
        return [concentration(study, each, notes) for each in self.leached(study, notes)]

    def against(self, limit: float) -> Model:
        """`concentrations`, with the grid solver spared the draws on which no verdict turns."""
        if self.method == "analytic":
            return self.concentrations
        from lixivia.model.surrogate import Demand, Surrogates, can_be_interpolated

        surrogates, seen = Surrogates(), [0.0]

        def levels(study: Study) -> list[Values]:
            drawn = draws_in(study)
            if not can_be_interpolated(study, drawn):
                return self.concentrations(study)
            SteadySoil(study, Notes.silent()).profile()  # refuses a draw that cannot be

            def run(rows: Any) -> Array:
                some = replaced(study, {k: x[rows] for k, x in drawn.items()})
                self.solved(some, Notes.silent(), _FAR_UNDER * min(limit, max(seen)))
                found = self.concentrations(some)
                seen.append(min(float(np.max(each)) for each in found))
                by_draw = np.transpose([np.broadcast_to(each, len(rows)) for each in found])
                return np.repeat(by_draw[..., None, None], 2, axis=-1)  # one period; net and gross

            surrogate, inputs = surrogates.of(study, drawn, lambda net: net[..., 0].clip(0.0))
            return list(surrogate.levels(inputs, run, Demand.of_a_verdict(study, limit)).T)

        return levels

    def leached(self, study: Study, notes: Notes | None = None) -> list[Values]:
        """Of the substance and each metabolite, per mass of the parent applied."""
        notes = notes or Notes.silent()
        if self.method == "numeric":
            leached = np.array([fate.leached for fate in self.solved(study, notes)])
            return list(leached[0] if len(leached) == 1 else leached.T)
        soil = SteadySoil(study, notes)
        found: list[Values] = [soil.dose_fractions().leached]
        if study.metabolites:
            found += list(soil.chain_fractions().leached[1:])
        return found

    def formed(self, study: Study) -> Array:
        """Likewise what forms above the depth, for a study without arrays."""
        if self.method == "numeric":
            return self.solved(study, Notes.silent())[0].formed
        return SteadySoil(study, Notes.silent()).chain_fractions().formed

    def solved(self, study: Study, notes: Notes, faint: float = 0.0) -> "list[FinalFate]":
        """The grid solver's fate of the dose in each draw. A study is solved only once.

        A concentration under ``faint`` (µg/L) is held to the accuracy of one of that size.
        """
        from lixivia.model.steady.species import accuracy_of, dosings
        from lixivia.numeric.solute import final_fates

        draws = dosings(study, notes, *repeated_dose(study, notes))
        for known, fates in self._solved:
            if known is study:
                return fates
        draws = [replace(x, species=_without_idle_sorption(x.species)) for x in draws]
        if faint:
            least = faint / float(np.max(concentration(study, 1.0, notes)))
            draws = [replace(x, least_fraction=max(least, x.least_fraction)) for x in draws]
        fates = final_fates(draws, accuracy_of(study, notes, _ACCURACY))
        self._solved.append((study, fates))
        self._error = max(self._error, *(fate.error for fate in fates))
        self._added_dispersion = max(self._added_dispersion, *(x.added_dispersion for x in fates))
        return fates

    def warn_of_errors(self, study: Study, notes: Notes) -> None:
        """Warn of the numerical error in the worst of all runs so far."""
        if self.method == "numeric":
            from lixivia.model.steady.species import accuracy_of, warn_of_errors

            accuracy = accuracy_of(study, notes, _ACCURACY)
            warn_of_errors(self._error, self._added_dispersion, accuracy, notes)


def _without_idle_sorption(chain: "tuple[Species, ...]") -> "tuple[Species, ...]":
    """Drop the sorption that changes nothing in the long run, because no sorbed phase degrades.

    A column test may leave Koc unbounded, and a stable substance would never arrive on a grid.
    Sorption stays where it sets the pace at which a metabolite forms whose isotherm matters.
    """

    def regions(species: "Species") -> list[SoilRegion]:
        return [region for x in species.media for region in (x.mobile, x.immobile)]

    def bare(region: SoilRegion) -> SoilRegion:
        return replace(region, equilibrium_sites=0.0, kinetic_sites=0.0)

    decays_sorbed = [any(r.sorbed_decay or r.kinetic_decay for r in regions(x)) for x in chain]
    found, pace_matters = list(chain), [False] * len(chain)
    for index in reversed(formation_order([species.formed_from for species in chain])):
        species = chain[index]
        feeds = pace_matters[index] and any(r.liquid_decay for r in regions(species))
        if not (decays_sorbed[index] or feeds):
            media = (
                replace(x, mobile=bare(x.mobile), immobile=bare(x.immobile)) for x in species.media
            )
            found[index] = replace(species, media=tuple(media), isotherm=Isotherm())
        if pace_matters[index] or not found[index].isotherm.is_linear:
            for precursor, _ in species.formed_from:
                pace_matters[precursor] = True
    return tuple(found)
