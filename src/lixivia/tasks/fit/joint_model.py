"""The model of all curves together: its free parameters and the quantities that it reports."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from lixivia.analytic.arrays import Values
from lixivia.analytic.moments import Travel
from lixivia.analytic.transport import Inlet
from lixivia.domain import tracking
from lixivia.domain.concentrations import InOwnUnit
from lixivia.domain.kinds import MATTER_PER_CARBON
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.errors import InputError
from lixivia.model.soil import Horizon, horizons
from lixivia.tasks.fit.apparatus import PORE_VOLUMES
from lixivia.tasks.fit.candidates import WITH_SITES, CandidateModel
from lixivia.tasks.fit.curve_model import CurveModel, FixedGrid
from lixivia.tasks.fit.curves import MeasuredCurve
from lixivia.tasks.fit.estimation import Applied, FitModel, Pores
from lixivia.tasks.fit.lost_mass import balance_of
from lixivia.tasks.fit.parameters import (
    BACKGROUND,
    INITIAL,
    OF_THE_CURVE,
    RIVALS,
    SITES,
    WATER,
    FreeParameter,
    MomentEstimate,
    ParameterRequests,
    ReportedQuantity,
    TrialValues,
    bounded,
    given_value,
    key_of,
    limits_of,
    near_start,
    probes,
    quantity_of,
    varying_names,
)
from lixivia.tasks.fit.sampler import (
    BatchSampler,
    Sampler,
    one_by_one,
    repeated,
    single,
    tolerance_for,
)
from lixivia.tasks.fit.series import SamplePoints, peak_width, travel_of

_SEARCH_ACCURACY, _ACCURACY = 2e-2, 2e-3  # of the numerical solver
_POROSITY_DOUBT = 1.1  # how much too low a porosity from the bulk density or texture may be
_LEAST_SORBING = 1.05  # the retardation under which there are no sites to speak of


class JointModel:
    """One candidate for all the curves together.

    A parameter that they do not share is named with its curve, as in `dispersivity[B1]`.
    """

    def __init__(
        self,
        study: Study,
        candidate: CandidateModel,
        requests: ParameterRequests,
        curves: Sequence[MeasuredCurve],
    ) -> None:
        self.study, self.candidate, self.requests, self.curves = study, candidate, requests, curves
        self.notes = Notes()
        """The notes of the numerical solver, which count only if this model is chosen."""
        keys = [
            {n: self._key(n, curve) for n in candidate.free if self._frees(n, curve)}
            for curve in curves
        ]
        self.curve_models = [
            CurveModel(curve, candidate, own) for curve, own in zip(curves, keys, strict=True)
        ]
        self.users: dict[str, tuple[str, list[MeasuredCurve]]] = {}
        for name in candidate.free:
            for curve_model in self.curve_models:
                if key := curve_model.keys.get(name):
                    self.users.setdefault(key, (name, []))[1].append(curve_model.curve)
            if name in requests.free and all(name != used for used, _ in self.users.values()):
                raise InputError(
                    f"fit: {name} is to be estimated, but no curve depends on it. Drop it from "
                    "the free parameters, or from those that the curves hold"
                )
        self.unknowns = tuple(self._unknown(key, *use) for key, use in self.users.items())

    def _frees(self, name: str, curve: MeasuredCurve) -> bool:
        """Whether a free parameter of the candidate is free for this curve too."""
        group = next((group for group in RIVALS if name in group), (name,))
        if name == "pulse":
            wanted = name in self.requests.free or math.isnan(curve.pulse or 0.0)
            return wanted and not curve.holds_pulse
        if name in (BACKGROUND, INITIAL):
            levels, asked = curve.levels, name in self.requests.free
            usable = levels is not None and (name == BACKGROUND or levels.washout)
            return bool(levels and usable and (asked or name in levels.estimated))
        if name == "recovery" and self.candidate.lossy:
            return curve.series.name in self.candidate.lossy
        return not (curve.held.keys() & group or curve.ignores(name))

    def _key(self, name: str, curve: MeasuredCurve) -> str:
        """A parameter's name in a trial: with the curve's name, unless all curves share it."""
        if len(self.curves) == 1:
            return name
        shared = getattr(self.requests.free.get(name), "shared", None)
        if shared is None:
            pulses = {
                (str(each.pulse), each.geometry.days, each.holds_pulse) for each in self.curves
            }
            shared = name not in OF_THE_CURVE and (name != "pulse" or len(pulses) == 1)
        return name if shared else f"{name}[{curve.series.name}]"

    @tracking.recording(counts=False)  # a first guess is no use of a key
    def _typical(self, curve: MeasuredCurve) -> MomentEstimate:
        """The moments of this curve, split between water and sorption by what is known."""
        curve_model = self.curve_models[self.curves.index(curve)]
        seen, soil = _travel(curve), horizons(curve_model.study.soil, Notes.silent())[0]
        flux, water = curve.geometry.flux, soil.table.water_content
        density = float(soil.bulk_density)
        matter = soil.table.organic_matter or 0.0
        carbon = float(soil.table.organic_carbon or matter / MATTER_PER_CARBON) or 0.01
        substance = curve_model.study.substance
        kd = substance.kd or (substance.koc or (substance.kom or 0.0) * MATTER_PER_CARBON) * carbon
        tracers = [each for each in self.curves if each.tracer]
        if "velocity" in curve_model.lumped:
            velocity = float(curve_model.lumped["velocity"])
        elif flux and water and not curve_model.keys.keys() & WATER:
            velocity = flux / water
        elif tracers and not curve.tracer:
            velocity = _travel(tracers[0]).speed * (flux or 1.0) / (tracers[0].geometry.flux or 1.0)
        else:
            sorbing = 1 + density * kd / (water or 0.35)
            velocity = seen.speed * float(curve_model.lumped.get("retardation", sorbing))
        water = min(flux / velocity, 1.0) if flux and curve_model.has_flux else water or 1.0
        retardation = velocity / seen.speed
        return MomentEstimate(
            seen.length, velocity, retardation, seen.dispersivity, water, density, carbon
        )

    def _unknown(self, key: str, name: str, users: list[MeasuredCurve]) -> FreeParameter:
        # A tracer, and then a curve over time, gives the cleanest moments.
        curve = min(users, key=lambda r: (bool(r.solute), not r.tracer, r.series.points.by_depth))
        low, high, start = (self._bound(name, end, curve) for end in ("min", "max", "start"))
        given = self.requests.held.get(name, given_value(self.study, name))
        if isinstance(given, InOwnUnit):
            given = given_value(curve.study, name)  # the curve has it in the model's unit
        if start is None and isinstance(given, float) and math.isfinite(given) and given:
            start = float(given)
        if name == "pulse":
            size = peak_width(curve.shape) / curve.geometry.days
            latest = float(curve.series.points.times.max()) / curve.geometry.days
            unknown = FreeParameter(name, size, (size / 4, size * 1.5), (size * 1e-4, 2 * latest))
            start = start or (curve.pulse if curve.pulse and not math.isnan(curve.pulse) else None)
        elif name in (BACKGROUND, INITIAL) and curve.levels:
            unknown = curve.levels.unknown(name, curve.series)
        elif name == "recovery" and (balance := balance_of(curve)) and 0.01 < balance.share < 100:
            share = balance.share if balance.finished else math.sqrt(balance.share)
            unknown = FreeParameter(name, share, (0.6 * share, 1.4 * share), (1e-3, 1e3))
        else:
            unknown = self._by_kind(name, curve, start, low, high)
        if name == "retardation" and self.candidate.model in WITH_SITES:
            low = max(low or 1.0, 1.0)
        return replace(bounded(unknown, low, high, start), name=key)

    def _by_kind(
        self,
        name: str,
        curve: MeasuredCurve,
        start: float | None,
        low: float | None,
        high: float | None,
    ) -> FreeParameter:
        key = key_of(name)
        try:
            return self._typical(curve).unknown("half_life" if "half_life" in key else str(key[-1]))
        except KeyError:
            limits = limits_of(name)
            if start is None and low is not None and high is not None:
                start = math.sqrt(low * high) if low > 0 else (low + high) / 2
            if start is None and limits != (0.0, 1.0):
                raise InputError(
                    f"fit: {name} needs a first value. Give it in the study, or as its start"
                ) from None
            return near_start(name, 0.5 if start is None else start, limits)

    def _bound(self, name: str, end: str, curve: MeasuredCurve) -> float | None:
        text = getattr(self.requests.free.get(name), end, None)
        if name == "pulse" and text is not None:
            return curve.geometry.duration(text, "pulse") / curve.geometry.days
        if text is not None and not curve.geometry.has_clock and "d" in quantity_of(name).unit:
            raise InputError(f"fit.parameters.{name}: days need the length, flux and water content")
        return self.requests.bound(name, end)

    @cached_property
    def sources(self) -> dict[str, tuple[int, str]]:
        """For each derived quantity, the curve that gives it and its name there."""
        trial = probes(self.unknowns)
        found: dict[str, list[tuple[int, Values]]] = {}
        with np.errstate(all="ignore"):
            for index, curve_model in enumerate(self.curve_models):
                for name, value in curve_model.derived(trial).items():
                    if name not in curve_model.keys:
                        found.setdefault(name, []).append((index, value))
        sources = {}
        for name, values in found.items():
            same = all(np.allclose(value, values[0][1], 1e-9, 0) for _, value in values)
            if same and name not in self.users:
                sources[name] = values[0][0], name
            else:
                sources |= {f"{name}[{self.curves[i].series.name}]": (i, name) for i, _ in values}
        return sources

    def quantities(self, trial: TrialValues) -> TrialValues:
        needed = {index for index, _ in self.sources.values()}
        derived = {index: self.curve_models[index].derived(trial) for index in needed}
        return dict(trial) | {key: derived[i][name] for key, (i, name) in self.sources.items()}

    def _unit(self, name: str, curve: MeasuredCurve) -> str:
        if name in (BACKGROUND, INITIAL):
            return curve.series.unit
        unit = curve.geometry.time_unit if name == "pulse" else quantity_of(name).unit
        if curve.geometry.has_clock:
            return unit
        return {"d": PORE_VOLUMES, "1/d": "per pore volume"}.get(unit, unit)

    def _reported(self, varying: Sequence[str], at: TrialValues) -> list[ReportedQuantity]:
        found = []
        for unknown in self.unknowns:
            name, (curve, *_) = self.users[unknown.name]
            low, high = (self._bound(name, end, curve) for end in ("min", "max"))
            least, most = limits_of(name)
            limits = (least if low is None else low), (most if high is None else high)
            found.append(
                ReportedQuantity(unknown.name, self._unit(name, curve), limits, unknown.scale, True)
            )
        for key, (index, name) in self.sources.items():
            curve, limits, scale = self.curves[index], limits_of(name), None
            if name in SITES and not self._sorbs(index, at):
                continue
            if name in ("kd", "koc") and "retardation" in self.curve_models[index].keys:
                unit = self._typical(curve).unknown(name).guess
                limits, scale = (-math.inf, math.inf), unit
            if key in varying:
                scale = 1.0 if name == "equilibrium_fraction" else scale
                found.append(ReportedQuantity(key, self._unit(name, curve), limits, scale))
        return found

    def _sorbs(self, index: int, at: TrialValues) -> bool:
        return bool(self.curve_models[index].derived(at)["retardation"] > _LEAST_SORBING)

    def _has_sites(self, index: int, at: TrialValues) -> bool:
        fraction = self.curve_models[index].derived(at)["equilibrium_fraction"]
        return self._sorbs(index, at) and bool(fraction >= 0)

    @property
    def names(self) -> set[str]:
        """Of all that `quantities` gives."""
        return {*self.users, *self.sources}

    @cached_property
    @tracking.recording(counts=False)  # a check is no use of a key
    def pores(self) -> dict[str, Pores]:
        """For each water content among the quantities, the room that its soil has for it."""
        found = {}
        for key in self.names:
            name = self.users[key][0] if key in self.users else self.sources[key][1]
            if name.endswith("water_content"):
                layers = horizons(self.curve_models[0].study.soil, Notes.silent())
                numbers = [part for part in key_of(name) if isinstance(part, int)]
                own = [layers[numbers[0]]] if numbers else layers
                own = [x for x in own if numbers or len(own) == 1 or self._inherits_water(x)] or own
                weighed = self.curve_models[0].has_density
                found[key] = min(_pores_of(layer, weighed) for layer in own)
        return found

    def _inherits_water(self, horizon: Horizon) -> bool:
        return horizon.table.water_content == self.curve_models[0].study.soil.water_content

    def _sampler(self, near: TrialValues | None, index: int, points: SamplePoints) -> Sampler:
        curve_model = self.curve_models[index]
        if curve_model.delays.size and not curve_model.numeric:
            return repeated(partial(self._single_sampler, near, index), points, curve_model.delays)
        return self._single_sampler(near, index, points)

    def _single_sampler(
        self, near: TrialValues | None, index: int, points: SamplePoints
    ) -> Sampler:
        curve_model, curve = self.curve_models[index], self.curves[index]
        if curve_model.numeric:
            grid = FixedGrid(curve_model, self.guess, _SEARCH_ACCURACY, Notes.silent())
            if near is not None:
                accuracy = self.study.solver.accuracy
                accuracy = self.notes.default(accuracy, "solver.accuracy", _ACCURACY)
                grid = FixedGrid(curve_model, near, accuracy, self.notes)
            return one_by_one(curve_model.setting, points, grid)
        if not curve_model.batched:
            return one_by_one(curve_model.setting, points)
        series = curve.series
        least = min(
            curve.shape.peak, 30 * float(series.errors.min()) / (series.relative_error or 1e-9)
        )
        latest = float(series.points.times.max())
        tolerance = tolerance_for(least / curve.gain, curve.supply.inlet, latest)
        if points.tops is not None:  # a section is a difference of two larger amounts
            tolerance *= 0.01
        return BatchSampler(curve_model.setting, points, tolerance)

    def _inlet(self, index: int, trial: TrialValues) -> Applied | None:
        setting, curve = self.curve_models[index].setting(trial), self.curves[index]
        inflow = curve.study.inflow
        unclear = setting.sources or curve.solute or (inflow and (inflow.stops or inflow.every))
        if unclear or (curve.levels and curve.levels.falls):
            return None
        whole = self.curve_models[index].values(trial) | {"recovery": 1.0}
        gain, offset = self.curve_models[index].gain_and_offset(whole)
        return Applied(setting.whole_inlet, float(gain), float(offset))

    @property
    def guess(self) -> TrialValues:
        return {unknown.name: np.float64(unknown.guess) for unknown in self.unknowns}

    def model(self, near: TrialValues | None = None) -> FitModel:
        """The model for the search. A numerical one has a coarse grid, unless `near` an optimum."""
        curve_models = self.curve_models
        return FitModel(
            name=self.candidate.model,
            decay=self.candidate.decay,
            unknowns=self.unknowns,
            reported=(),
            quantities=self.quantities,
            sampler=partial(self._sampler, near),
            inlet=self._inlet,
            method="numeric" if any(each.numeric for each in curve_models) else "analytic",
            batched=all(each.batched for each in curve_models),
        )

    def reporting(self, best: TrialValues) -> FitModel:
        """The model with the quantities that make sense at its optimum."""
        at = single(best)
        varying = varying_names(self.quantities, self.unknowns)
        values = self.quantities(at)
        held = {
            key: (float(values[key]), self._unit(name, self.curves[index]))
            for key, (index, name) in self.sources.items()
            if key not in varying and (name not in SITES or self._has_sites(index, at))
        }
        for name, value in self.requests.held.items():
            if name not in self.candidate.free:
                held[name] = float(value), self._unit(name, self.curves[0])
        for curve, curve_model in zip(self.curves, self.curve_models, strict=True):
            if curve.pulse is not None and "pulse" not in curve_model.keys:
                held[self._key("pulse", curve)] = curve.pulse, curve.geometry.time_unit
            if curve.levels and curve.levels.background and BACKGROUND not in curve_model.keys:
                held[self._key(BACKGROUND, curve)] = curve.levels.background, curve.series.unit
        reported = tuple(self._reported(varying, at))
        return replace(self.model(at), reported=reported, held=held, pores=self.pores)


def _pores_of(horizon: Horizon, has_density: bool) -> Pores:
    table = horizon.table
    measured = bool(table.given("porosity", "van_genuchten"))
    if not (measured or has_density):
        return Pores(1.0, 1.0)
    porosity = float(horizon.porosity())
    return Pores(porosity, porosity if measured else min(_POROSITY_DOUBT * porosity, 1.0))


def _travel(curve: MeasuredCurve) -> Travel:
    pulse = curve.pulse
    if pulse is None:
        return travel_of(curve.shape, curve.supply.inlet)
    days = 0.8 * peak_width(curve.shape) if math.isnan(pulse) else pulse * curve.geometry.days
    return travel_of(curve.shape, Inlet.pulse(1.0, days))
