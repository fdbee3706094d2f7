"""A study's soil under steady flow, and where a dose ends up in it, by the closed forms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lixivia.analytic import laws, transport
from lixivia.analytic.arrays import Values
from lixivia.analytic.medium import Medium, SoilRegion
from lixivia.analytic.screening import Fractions, critical_sink
from lixivia.analytic.screening_layers import Stratum, layered_fractions
from lixivia.domain.notes import Notes
from lixivia.domain.screen import Screen, StagnantRegion
from lixivia.domain.simulate import Simulate
from lixivia.domain.study import Study
from lixivia.domain.table import replaced, required
from lixivia.errors import InputError
from lixivia.model.chain import compounds, mass_yields
from lixivia.model.media import carried_flux, medium
from lixivia.model.soil import Horizon, horizons, warn_of_fixed_kd
from lixivia.model.substance import Compound
from lixivia.model.target import air_layer, target_depth

_PHASES = ("water", "vapour", "equilibrium_sites", "kinetic_sites")


def in_the_laboratory(study: Study) -> Study:
    """The study without the field's roots, added stagnant region, still air and target depth."""
    return replaced(study, {("screen",): Screen(), ("simulate",): Simulate()})


@dataclass(frozen=True)
class SteadySoil:
    """``[soil]`` under ``[flow]``, without a bottom. Any number in the study may be an array.

    Beside decay, a solute meets the field's losses in it: to the air, to roots, and into an added
    stagnant region. A laboratory column is that of the study `in_the_laboratory`.
    """

    study: Study
    notes: Notes

    @property
    def depth(self) -> float:
        """Where leaching is counted, in m."""
        return target_depth(self.study, "screen", self.notes)

    @property
    def root_uptake(self) -> float:
        """The loss to roots per dissolved concentration and volume of bulk soil, in 1/d."""
        return self.notes.default(self.study.screen.root_uptake, "screen.root_uptake", 0.0, "1/d")

    def volatilization(self, compound: Compound) -> Values:
        """σ: the vapour loss at the surface per dissolved concentration, in m/d."""
        henry = compound.henry_at(self.study.flow.temperature)
        if not np.any(henry):
            return henry
        still_air = air_layer(self.study, "screen", self.notes)
        return laws.surface_transfer(henry, compound.value("diffusion_in_air"), still_air)

    def media(self, compound: Compound) -> list[Medium]:
        """The coefficients of a compound in each layer, from the top, with linear sorption."""
        layers, flow = horizons(self.study.soil, self.notes), self.study.flow
        flux = carried_flux(required(flow.flux, "flow.flux", '"300 mm/yr"'), layers, self.notes)
        warn_of_fixed_kd(compound, layers)
        return [self.medium(compound, layer, flux) for layer in layers]

    def medium(
        self, compound: Compound, layer: Horizon, flux: Values, water_content: Values | None = None
    ) -> Medium:
        """The coefficients in one layer, which need not be the study's own, at a flux in m/d."""
        added = self.study.screen.added_stagnant_region
        own = medium(compound, layer, flux, self.study.flow.temperature, water_content, bool(added))
        return _with_added_region(own, added) if added else own

    def dose_fractions(self) -> Fractions:
        """The fate of the parent above the depth (Hantush et al. 2002)."""
        compound = Compound(self.study.substance, self.notes)
        media = self.media(compound)
        warn_of_linear_sorption(compound)
        strata = [self.stratum(each) for each in media]
        return self.fractions(strata, media[0].flux, self.volatilization(compound))

    def missing_decay(self, share: Values) -> Values:
        """The further sink × depth / flux that would hold the parent's leaching to this share.

        So it is positive where more leaches. It is for a uniform soil, and is NaN unless the share
        falls as decay rises.
        """
        compound = Compound(self.study.substance, self.notes)
        (own,) = self.media(compound)
        layer, vapour = self.stratum(own), self.volatilization(compound)
        critical = critical_sink(share, own.flux, self.depth, layer.bulk_dispersion, vapour)
        return np.nan if critical is None else (critical - layer.sink) * (self.depth / own.flux)

    def stratum(self, medium: Medium) -> Stratum:
        """A layer's coefficients, integrated over all time."""
        medium = replace(medium, mobile=_lean(medium.mobile), immobile=_lean(medium.immobile))
        sinks = medium.mobile.sink(), medium.immobile_sink(), self.root_uptake
        return Stratum(medium.thickness, medium.dispersion, *sinks)

    def fractions(
        self, strata: Sequence[Stratum], flux: Values, volatilization: Values
    ) -> Fractions:
        """The fate of a dose on these strata, at the study's depth."""
        layering = "exact"
        if len(strata) > 1:
            layering = self.notes.default(self.study.screen.layering, "screen.layering", layering)
        return layered_fractions(
            strata,
            flux=flux,
            depth=self.depth,
            volatilization=volatilization,
            product_rule=layering == "product",
        )

    def chain_fractions(self) -> transport.Fractions:
        """The fate of the parent and then of each metabolite, per mass of parent applied."""
        for compound in compounds(self.study, self.notes)[1:]:
            warn_of_linear_sorption(compound)
        if len(self.study.soil.layers) > 1 and self.study.screen.layering == "product":
            self.notes.warn("The layers are joined exactly for metabolites, not as a product.")
        fractions = transport.final_fractions(self.profile(), self.depth)
        # A metabolite that forms just below the depth can spread upward more than downward.
        return replace(fractions, leached=np.maximum(fractions.leached, 0.0))

    def profile(self) -> transport.Profile:
        """The parent and its metabolites for the transport engine, in m and d."""
        chain = compounds(self.study, self.notes)
        media = [self.media(compound) for compound in chain]
        layers = [tuple(transport.Layer.of(x, self.root_uptake) for x in own) for own in media]
        losses = [self.volatilization(compound) for compound in chain]
        yields = mass_yields(self.study, self.notes)
        products = tuple(map(transport.Metabolite.of, layers[1:], yields[1:], losses[1:]))
        return transport.Profile(media[0][0].flux, layers[0], losses[0], metabolites=products)


def _with_added_region(medium: Medium, added: StagnantRegion) -> Medium:
    """The whole soil stays mobile, and a scaled copy of it is added, so that R_im = R_m."""
    if np.any(medium.immobile.capacity > 0):
        raise InputError(
            "screen.added_stagnant_region adds a stagnant region to the soil, and "
            "immobile_water takes one out of it; keep one"
        )
    phases = {name: added.ratio * getattr(medium.mobile, name) for name in _PHASES}
    stagnant = replace(medium.immobile, **phases)
    return replace(medium, immobile=stagnant, exchange_rate=added.rate * medium.mobile.water)


def warn_of_linear_sorption(compound: Compound) -> None:
    """Warn where the closed forms are used for a compound whose isotherm they cannot follow.

    Or for one whose aged sorption can have no effect on them.
    """
    if compound.table.given("f_ne") and not np.any(compound.decay_rates().kinetic):
        compound.notes.warn(
            f"{compound.key}.f_ne and {compound.key}.desorption_rate only delay leaching under "
            "steady flow: nothing degrades on the slow sites, so as much leaches in the end."
        )
    if compound.leaching_depends_on_dose:
        compound.notes.warn(
            f"The fractions assume linear sorption, but {compound.key}.freundlich_exponent is "
            "not 1 and the sorbed phase degrades. They use the sorption coefficient at the "
            "reference concentration, and the leached fraction may be off by orders of magnitude."
        )


def _lean(region: SoilRegion) -> SoilRegion:
    """With a plain zero for each array of zeros, which spares a map its arithmetic."""
    arrays = {name: x for name in _PHASES if isinstance(x := getattr(region, name), np.ndarray)}
    empty = [name for name, x in arrays.items() if not (x.flat[0] or x.any())]
    return replace(region, **dict.fromkeys(empty, 0.0)) if empty else region
