"""The model of one curve: trial values go into the study, and `predict`'s transport comes out."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lixivia.analytic import laws
from lixivia.analytic.arrays import Array, Values
from lixivia.analytic.transport import Inlet, Quantity, Reduced, Sources
from lixivia.analytic.transport.reduced import sorption_sites
from lixivia.domain.notes import Notes
from lixivia.domain.soil import Layer
from lixivia.domain.study import Study
from lixivia.domain.substance import PhaseHalfLives, Substance
from lixivia.domain.table import Key, replaced, required
from lixivia.domain.transport import Inflow, Initial, Production
from lixivia.errors import InputError
from lixivia.model.method import curve_method
from lixivia.model.soil import Horizon, horizons
from lixivia.model.steady.inflow import inlet_of, sources_of
from lixivia.model.steady.problem import Problem, profile_of
from lixivia.model.substance import Compound
from lixivia.tasks.fit.candidates import BOTH_MODELS, CandidateModel
from lixivia.tasks.fit.curves import MeasuredCurve
from lixivia.tasks.fit.parameters import (
    BACKGROUND,
    COEFFICIENTS,
    LUMPED,
    RIVALS,
    WATER,
    TrialValues,
    given_value,
    key_of,
)
from lixivia.tasks.fit.sampler import TransportInput
from lixivia.tasks.fit.scales import OPTIONAL_TABLES

if TYPE_CHECKING:
    from lixivia.numeric.solute import Resolution, TransportSetup

_MOST_SUMMED = 50_000  # doses × samples
_TIMED = "half_life", "desorption_rate", "exchange_rate", "aggregate_radius"


class CurveModel:
    """The transport model of one curve under one candidate.

    A flux, water content or bulk density that the study lacks gets a stand-in, which cancels out
    of the curve. The `has_` flags say which of them are real.
    """

    def __init__(
        self, curve: MeasuredCurve, candidate: CandidateModel, keys: dict[str, str]
    ) -> None:
        """`keys` gives, for each parameter that is free here, its name in a trial."""
        self.curve, self.candidate, self.keys = curve, candidate, keys
        taken = {rival for group in RIVALS if {*keys, *curve.held} & {*group} for rival in group}
        held = {n: x for n, x in candidate.held.items() if n not in taken} | curve.held
        held = {n: x for n, x in held.items() if not curve.ignores(n)}
        self.lumped: dict[str, Values] = {n: x for n, x in held.items() if n in LUMPED}
        self.uses = {*keys, *held}
        study = self._without_rivals(curve.study)
        keyed: dict[Key, Any] = {key_of(n): x for n, x in held.items() if n not in self.lumped}
        keyed.pop(("initial", "concentration"), None)  # the curve has it, in the model's unit
        if candidate.fixed_inlet:
            keyed["inflow", "condition"] = "concentration"
        study = replaced(study, keyed)
        layer, geometry = horizons(study.soil, Notes.silent())[0].table, curve.geometry
        self.has_flux = geometry.flux is not None and geometry.has_clock
        self.has_water = self.has_flux or layer.water_content is not None
        self.has_density = bool(layer.given("bulk_density", "texture")) or "bulk_density" in keys
        self.has_carbon = bool(layer.given("organic_carbon", "organic_matter"))
        self._refuse_unscaled(study)
        self.nominal = self._nominal(study)
        self.study = replaced(study, self.nominal)
        if not curve.solute:
            self.study = self.study.model_copy(update={"metabolites": ()})
            self.keys = {n: key for n, key in keys.items() if not n.startswith("metabolites")}
        unbatched = [n for n in keys if n not in LUMPED and not _broadcasts(n)]
        sourced = study.initial or study.production
        self.curved = candidate.nonlinear and not curve.tracer
        reasons = ["freundlich_exponent other than 1"] if self.curved else []
        inflow = study.inflow or Inflow()
        points = curve.series.points
        self.delays = self._delays(inflow, bool(sourced))
        once = replaced(self.study, {("inflow", "every"): None}) if self.delays.size else self.study
        self.numeric = curve_method(once, Notes.silent(), *reasons) == "numeric"
        if self.numeric and points.since is not None and points.kind != "flux":
            raise InputError(
                "with Freundlich sorption or stopped flow, only effluent can be an average "
                "over time. Give each probe or soil sample one time, not a start and an end"
            )
        if inflow.every and points.kind == "share":
            raise InputError("with repeated doses, give the sections as concentrations")
        self.batched = not (unbatched or sourced or curve.solute or self.numeric)
        self._last: tuple[TrialValues, Study, TransportInput] | None = None

    def _delays(self, inflow: Inflow, sourced: bool) -> Array:
        """The times of repeated doses, where the curve can be summed from that of one dose."""
        if not (inflow.every and inflow.count) or sourced or "inflow.every" in self.keys:
            return np.zeros(0)
        times = self.curve.series.points.times
        delays = inflow.every * np.arange(inflow.count)
        delays = delays[delays < times.max()]
        return delays if delays.size * times.size <= _MOST_SUMMED else np.zeros(0)

    def _without_rivals(self, study: Study) -> Study:
        """The study with the tables that the parameters need, and without their rivals."""
        changes: dict[Key, Any] = {}
        for name in self.uses - LUMPED.keys():
            key = key_of(name)
            given_value(study, name)  # refuses a layer or metabolite that the study lacks
            if key[0] in OPTIONAL_TABLES and getattr(study, str(key[0])) is None:
                changes[key[:1]] = OPTIONAL_TABLES[str(key[0])]()
            if key[-2] == "half_life":
                whole = given_value(study, name.rpartition(".")[0])
                if not isinstance(whole, PhaseHalfLives | None):
                    raise InputError(f"fit: {name} needs a half_life by phase, or none at all")
                changes[key[:-1]] = whole or PhaseHalfLives()
            rivals = (Layer if key[0] == "soil" else Substance).rivals_of(str(key[-1]))
            changes |= {(*key[:-1], rival): None for rival in rivals}
        if "retardation" in self.uses:
            changes |= {("substance", rival): None for rival in COEFFICIENTS}
        return replaced(study, changes)

    def _refuse_unscaled(self, study: Study) -> None:
        curve, geometry, substance = self.curve, self.curve.geometry, study.substance
        if not curve.tracer and ("f_ne" in self.uses or substance.given("f_ne")):
            raise InputError(
                "a fit describes slow sorption by all sites together, and not by f_ne. Give "
                "equilibrium_fraction = 1 / (1 + f_ne), a sorption coefficient that is (1 + f_ne) "
                'times as large, and a half_life by phase with kinetic = "stable"'
            )
        named = self.uses & {*COEFFICIENTS} or substance.given(*COEFFICIENTS)
        sorbed = bool(named) and ("kd" in self.keys or substance.kd != 0)
        if sorbed and not self.has_density:
            required(None, "soil.bulk_density", '"1.4 g/cm3", or else name the retardation')
        absolute = self.uses & {"immobile_water", "exchange_rate"} or study.soil.immobile_water
        if (sorbed or absolute or curve.series.points.kind == "total") and not self.has_water:
            raise InputError(
                "Kd, Koc, immobile water and soil samples need the water content. Give "
                "soil.water_content, as in 0.35, or the flux, from which it can be estimated"
            )
        spread = "dispersivity" in self.uses or study.soil.dispersivity is not None
        if spread and not geometry.has_length and not self.uses & {"peclet"}:
            required(None, f"{geometry.key}.length", '"30 cm", to go with a dispersivity')
        if not geometry.has_clock:
            timed = [n for n in _TIMED if given_value(study, n) not in (None, math.inf)]
            timed += sorted(self.uses & {"dispersion", "velocity"})
            if timed or study.flow.temperature is not None:
                raise InputError(
                    f"{(timed or ['flow.temperature'])[0]} counts days, and the table pore "
                    "volumes. Give the length, the flux and the water content"
                )
        if study.soil.layers and not self.has_flux:
            required(None, "flow.flux", '"10 cm/d"')
        if self.candidate.nonlinear and not (
            curve.tracer or (curve.supply.absolute and self.has_flux)
        ):
            raise InputError(
                "Freundlich sorption depends on the concentration: give the flux, and the inflow "
                'as a mass per volume, such as inflow_concentration = "1 mg/L". Molar units will '
                "do with substance.molar_mass"
            )

    def _nominal(self, study: Study) -> dict[Key, Any]:
        changes: dict[Key, Any] = {("flow", "flux"): self.curve.geometry.flux}
        if not self.has_water:
            changes["soil", "water_content"] = 1.0
        if not self.has_density:
            changes["soil", "bulk_density"] = 1.0
        if not self.curve.geometry.has_clock:
            self.lumped["velocity"] = self.curve.geometry.length
        layer = horizons(study.soil, Notes.silent())[0].table
        pores = self.has_density or layer.given("porosity", "tortuosity", "van_genuchten")
        real = self.has_water and self.curve.geometry.has_clock
        if self.uses & {"dispersion", "peclet"} or not (pores and real):
            changes |= {("soil", "tortuosity"): 0.0, ("substance", "diffusion_in_air"): 0.0}
        return changes

    @property
    def idle_keys(self) -> set[str]:
        """The keys that the transport model reads, although they cannot change this curve."""
        idle = set()
        if self.curve.tracer or not (self.candidate.decay or self.curve.solute):
            idle |= {"substance.degrades_in", "substance.q10", "flow.temperature"}
            idle.add("soil.degradation_factor")
        if self.curve.tracer:
            idle |= {"substance.henry", "substance.equilibrium_fraction", "soil.mobile_sites"}
        # Diffusion still matters to the exchange with aggregates, and air to a volatile solute.
        soil = self.study.soil
        aggregates = any(each.given("aggregate_radius") for each in (soil, *soil.layers))
        if self.lumps_diffusion and not (aggregates or "aggregate_radius" in self.keys):
            idle.add("substance.diffusion_in_water")
            if not self.study.substance.given("henry", "vapour_pressure", "name"):
                idle.add("soil.porosity")
        return idle

    @property
    def lumps_diffusion(self) -> bool:
        """Whether diffusion is counted as a part of the dispersion."""
        return ("soil", "tortuosity") in self.nominal

    def values(self, trial: TrialValues) -> dict[str, Values]:
        return self.lumped | {name: trial[key] for name, key in self.keys.items()}

    def changed(self, trial: TrialValues) -> Study:
        """The study with a trial's values in it."""
        values = self.values(trial)
        direct = {key_of(n): x for n, x in values.items() if n not in LUMPED}
        study = replaced(self.study, direct)
        if not study.soil.layers:
            study = self._with_lumped(study, values)
        water = study.soil.water_content
        if study.soil.porosity is not None and water is not None and self.keys.keys() & WATER:
            porosity = np.maximum(study.soil.porosity, water)
            study = replaced(study, {("soil", "porosity"): porosity})
        return study

    def _with_lumped(self, study: Study, p: TrialValues) -> Study:
        """The study with the values of soil, substance and flow that give the lumped ones."""
        flux: Any = study.flow.flux
        implied = "velocity" in p and self.has_flux
        water: Any = flux / p["velocity"] if implied else study.soil.water_content
        length, soil, substance = self.curve.geometry.length, dict[str, Any](), dict[str, Any]()
        if implied:
            soil["water_content"] = water
        elif "velocity" in p:
            flux = water * p["velocity"]
        if "dispersion" in p or "peclet" in p:
            soil["dispersivity"] = (
                length / p["peclet"] if "peclet" in p else p["dispersion"] * water / flux
            )
        horizon = Horizon(study.soil, Notes.silent())
        if "retardation" in p:
            substance["kd"] = (p["retardation"] - 1) * water / horizon.bulk_density
        if "mobile_fraction" in p:
            soil["immobile_water"] = (1 - p["mobile_fraction"]) * water
        if "beta" in p:  # eq. 56 of van Genuchten & Wagenet: any split of β gives the same curve
            soil["immobile_water"], soil["mobile_sites"] = (1 - p["beta"]) * water, p["beta"]
            soil["exchange_rate"] = p.get("omega", 0.0) * flux / length
        if self.candidate.decay and ("xi" in p or "eta" in p):
            compound = Compound(study.substance, Notes.silent())
            kd = substance["kd"] if "retardation" in p else horizon.kd(compound)
            held = (water + horizon.bulk_density * kd) * length / flux
            beta = p.get("beta", 1.0)
            first, second = (
                laws.LN2 * held * np.maximum(share, 1e-12) / np.maximum(p.get(name, 0.0), 1e-30)
                for name, share in (("xi", beta), ("eta", 1 - beta))
            )
            substance["half_life"] = PhaseHalfLives.model_construct(
                liquid=first, sorbed=first, immobile_liquid=second, immobile_sorbed=second
            )
        # One copy of each table, since this runs at every trial.
        changes = {"soil": soil, "substance": substance, "flow": {"flux": flux}}
        tables = {name: getattr(study, name).model_copy(update=x) for name, x in changes.items()}
        return study.model_copy(update=tables)

    def resolved(
        self, trial: TrialValues, notes: Notes | None = None
    ) -> tuple[Study, TransportInput]:
        """The study and the engine's input for a trial. The last pair is kept for the next call."""
        if notes is None and self._last and self._last[0] is trial:
            return self._last[1:]
        notes, study, values = notes or Notes.silent(), self.changed(trial), self.values(trial)
        profile, curve = profile_of(study, notes), self.curve
        inlet, sources = curve.supply.inlet, Sources()
        if any(name.startswith(("inflow.", "flow.flux")) for name in self.uses):
            inlet = self._inlet(study.inflow or Inflow(), float(profile.flux))
        if study.initial or study.production:
            parts = study.initial or Initial(), study.production or Production()
            sources = sources_of(*parts, profile, notes)
        pulse = values.get("pulse", curve.pulse)
        gain, offset = self.gain_and_offset(values)
        pulse = None if pulse is None else pulse * curve.geometry.days
        if pulse is not None and "pulse" not in self.keys:
            inlet, pulse = Inlet.pulse(inlet.size, float(pulse)), None
        setting = TransportInput(profile, inlet, sources, gain, pulse, curve.solute, offset)
        self._last = trial, study, setting
        return study, setting

    def gain_and_offset(self, values: TrialValues) -> tuple[Values, Values]:
        """The samples are offset + gain × the model's concentrations."""
        levels, supply = self.curve.levels, self.curve.supply
        if levels and levels.applied is not None:
            gain, offset = levels.gain_and_offset(values)
            return gain / supply.inlet.size, offset
        offset = values.get(BACKGROUND, levels.background) if levels else 0.0
        return supply.gain * values.get("recovery", 1.0), offset

    def _inlet(self, inflow: Inflow, flux: float) -> Inlet:
        if inflow.given("dose", "steps", "excess"):
            return inlet_of(inflow, flux, Notes.silent())
        changes = "inflow.concentration" in self.keys
        return Inlet.step(inflow.concentration or 0.0) if changes else self.curve.supply.inlet

    def setting(self, trial: TrialValues) -> TransportInput:
        return self.resolved(trial)[1]

    def derived(self, trial: TrialValues) -> dict[str, Values]:
        """The quantities that follow from a trial, such as Koc from R. A layered soil has none."""
        if self.study.soil.layers:
            return {}
        if self.batched:
            study, setting = self.resolved(trial)
            profile = setting.profile
        else:
            study = replaced(self.changed(trial), {("output",): None, ("metabolites",): ()})
            profile = profile_of(study, Notes.silent())
        geometry, layer, flux = self.curve.geometry, profile.layers[0], profile.flux
        water, length, model = layer.water_content, geometry.length, self.candidate.model
        found: dict[str, Values] = {}
        if geometry.has_clock:
            found |= {"velocity": flux / water, "dispersion": layer.dispersion / water}
        if self.has_water:
            found["water_content"] = water
        if geometry.has_length and study.soil.dispersivity is not None:
            found["dispersivity"] = study.soil.dispersivity
        found["peclet"] = flux * length / layer.dispersion
        if not self.curve.tracer:
            found |= self._sorption(study, layer.total_capacity / water)
        if model not in ("equilibrium", BOTH_MODELS) and not self.curved:
            reduced = Reduced.of(layer, flux, length)
            if layer.immobile or layer.mobile.sites:
                found |= {"beta": reduced.beta, "omega": reduced.omega}
            if layer.immobile and self.has_water and self.has_flux:
                found |= {"immobile_water": layer.immobile_water, "exchange_rate": layer.exchange}
            if model == "nonequilibrium" and not self.curve.tracer:
                fraction, desorption = sorption_sites(
                    reduced.retardation, reduced.beta, reduced.omega
                )
                found["equilibrium_fraction"] = fraction
                found["desorption_rate"] = desorption * flux / (water * length)
        return found

    def _sorption(self, study: Study, retardation: Values) -> dict[str, Values]:
        found = {} if self.curved else {"retardation": retardation}
        if self.has_water and self.has_density:
            horizon = Horizon(study.soil, Notes.silent())
            found["kd"] = horizon.kd(Compound(study.substance, Notes.silent()))
            if self.has_carbon and np.all(horizon.organic_carbon):
                found["koc"] = found["kd"] / horizon.organic_carbon
        return found


def _broadcasts(name: str) -> bool:
    """Whether the engine takes many values of this key at once."""
    key = key_of(name)
    return key[0] in ("substance", "soil", "metabolites") and key[-1] != "thickness"


class FixedGrid:
    """Solves every trial on the grid and steps that suit `anchor`, which keeps it smooth."""

    def __init__(
        self, curve_model: CurveModel, anchor: TrialValues, accuracy: float, notes: Notes
    ) -> None:
        self.curve_model, self.anchor = curve_model, anchor
        self.accuracy, self.notes = accuracy, notes
        self.resolutions: dict[bool, Resolution] = {}

    def __call__(
        self, trial: TrialValues, depths: Array, times: Array, quantity: Quantity, cumulative: bool
    ) -> Array:
        """The values by depth and time. Only the flux concentration can be had `cumulative`."""
        # These load the compiled solver, which an exact fit does without.
        from lixivia.model.steady.species import warn_of_errors
        from lixivia.numeric import solute

        if cumulative not in self.resolutions:
            setup = self._setup(self.anchor, depths, times)
            chosen = solute.solve(setup, depths, times, self.accuracy, (quantity,))  # type: ignore[arg-type]
            warn_of_errors(chosen.error or 0.0, chosen.added_dispersion, self.accuracy, self.notes)
            self.resolutions[cumulative] = chosen.resolution
        setup = self._setup(trial, depths, times)
        values = solute.solve_at(self.resolutions[cumulative], setup, depths, times).values
        found = values.passed / setup.flux if cumulative else getattr(values, quantity)
        return found[self.curve_model.curve.solute]

    def _setup(self, trial: TrialValues, depths: Array, times: Array) -> "TransportSetup":
        from lixivia.model.steady.numerical import setup_of

        study, setting = self.curve_model.resolved(trial)
        supply = setting.whole_inlet, setting.sources
        problem = Problem(setting.profile, *supply, depths, times, "flux", "physical", ())
        return setup_of(study, problem, Notes.silent())
