"""The transport problem that a study poses, and what any method of solving it hands back."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from lixivia.analytic import transport
from lixivia.analytic.arrays import Array
from lixivia.analytic.transport import Budget, Inlet, Profile, Sources, TimeMoments
from lixivia.domain.concentrations import by_mass
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.transport import (
    Dimensionless,
    Inflow,
    Initial,
    Output,
    Production,
    Reduced,
    Span,
)
from lixivia.errors import InputError
from lixivia.model.chain import compounds
from lixivia.model.steady.fate import SteadySoil
from lixivia.model.steady.inflow import inlet_of, sources_of
from lixivia.model.target import target_depth

MAX_VALUES = 1_000_000
_MOST_DELAYED_VALUES = 100_000_000
_DEFAULT_TIMES = 201
_REDUCED_DEFAULTS = {"retardation": 1.0, "beta": 1.0, "omega": 0.0, "xi": 0.0, "eta": 0.0}


Kind: TypeAlias = Literal["flux", "resident", "total"]
Units: TypeAlias = Literal["physical", "reduced", "file"]


@dataclass(frozen=True)
class Problem:
    """Physical problems are in m, d and µg/L, so their masses per area are in µg/L × m."""

    profile: Profile
    inlet: Inlet
    sources: Sources
    depths: Array
    times: Array
    kind: Kind
    units: Units
    names: tuple[str, ...]
    """Of the substance and its metabolites."""


@dataclass(frozen=True)
class Curves:
    """The solution of a `Problem`, in its units. Arrays are by solute, depth and time."""

    method: Literal["analytic", "numeric"]
    concentration: Array
    nonequilibrium: Array
    passed: Array
    """The mass per area that has crossed each depth, net."""
    budget: Budget | None
    """None where the profile holds an infinite mass."""
    moments: TimeMoments | None = None
    final_passed: Array | None = None
    """By solute and depth: the share of the inflow that will have passed in the end."""
    supplied: Array | None = None
    """By time, the mass that shares refer to, where the problem alone does not tell it."""
    error: float | None = None
    """The estimated relative error of a numerical solution."""


def problem_of(study: Study, notes: Notes) -> Problem:
    """The study's problem, with sorption taken as linear at its Kd."""
    output = study.output or Output()
    units: Units = "reduced" if study.reduced else "physical"
    profile = profile_of(study, notes)
    if study.reduced:
        inlet, sources = _reduced_inlet(study.reduced, notes), Sources()
        names: tuple[str, ...] = ("solute",)
    else:
        inflow = by_mass(study.inflow or Inflow(), study.substance)
        inlet = inlet_of(inflow, float(profile.flux), notes)
        initial = by_mass(study.initial or Initial(), study.substance)
        sources = sources_of(initial, study.production or Production(), profile, notes)
        names = tuple(compound.name for compound in compounds(study, notes))
    if not (inlet.size or inlet.impulse or sources):
        raise InputError(
            'nothing enters the soil. Give [inflow] a dose = "1 kg/ha" or a concentration, or '
            "add [initial] or [production]"
        )
    depths = _points(output.depths, "depths", units)
    if depths is None:
        depth = output.outlet or (
            1.0 if study.reduced else target_depth(study, "screen", Notes.silent())
        )
        depths = np.array([notes.assume("output.depths", depth, "" if study.reduced else "m")])
    times = _points(output.times, "times", units)
    if times is None:
        times = _covering_times(profile, inlet, depths, "" if study.reduced else "d", notes)
    check_size(depths.size * times.size * len(names))
    if depths.size * times.size * len(names) * inlet.starts.size > _MOST_DELAYED_VALUES:
        raise InputError(
            f"an inflow of {inlet.starts.size:,} steps is too long for so many depths and times. "
            "Ask for fewer, or thin out the inflow"
        )
    kind: Kind = notes.default(output.concentration, "output.concentration", "flux")
    return Problem(profile, inlet, sources, depths, times, kind, units, names)


def profile_of(study: Study, notes: Notes) -> Profile:
    """The soil, physical or reduced, with its inlet condition and outlet."""
    if study.reduced:
        profile = _reduced_profile(study, study.reduced, notes)
    else:
        profile = SteadySoil(study, notes).profile()
        for index in range(len(profile.layers)):
            if not all(np.all(layer.dispersion) for layer in profile.solutes(index)):
                raise InputError("soil.dispersivity must be above 0 where there is no diffusion")
    given = study.inflow.condition if study.inflow else None
    if notes.default(given, "inflow.condition", "flux") == "concentration":
        if any(np.any(loss) for loss in profile.vapor_losses):
            raise InputError(
                'inflow.condition = "concentration" leaves no room for vapour loss at the '
                'surface. Use "flux", or set henry = 0'
            )
        profile = replace(profile, fixed_inlet=True)
    if study.output and (outlet := study.output.outlet) is not None:
        _check_units([outlet], "outlet", "reduced" if study.reduced else "physical")
        if not outlet:
            raise InputError("output.outlet must be more than 0")
        profile = profile.ending_at(float(outlet))
    return profile


def check_size(values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(
            f"the depths and times ask for {values:,} values; the most is {MAX_VALUES:,}"
        )


def _reduced_profile(study: Study, table: Reduced, notes: Notes) -> Profile:
    dimensional = [key for key in ("metabolites", "initial", "production") if getattr(study, key)]
    if study.inflow:
        dimensional += [f"inflow.{k}" for k in study.inflow.given(*Inflow.model_fields)]
    if stray := [key for key in dimensional if key != "inflow.condition"]:
        raise InputError(
            f"{stray[0]} has units and [reduced] has none. Drop one of them; a reduced study "
            "takes its inflow from reduced.pulse or reduced.spike"
        )
    if unused := study.given("substance", "soil", "flow"):
        notes.warn_of_unused(unused, f"[reduced] is used instead of [{'], ['.join(unused)}].")
    if table.eta and not table.omega:
        notes.warn("reduced.eta has no effect while omega is 0.")
    values = {
        key: notes.default(getattr(table, key), f"reduced.{key}", default)
        for key, default in _REDUCED_DEFAULTS.items()
    }
    return transport.Reduced(table.peclet, **values).profile()


def _reduced_inlet(table: Reduced, notes: Notes) -> Inlet:
    if table.spike is not None:
        return Inlet.spike(table.spike)
    if table.pulse is not None:
        return Inlet.pulse(1.0, table.pulse)
    notes.assume("reduced.pulse", "endless")
    return Inlet.step()


def _points(given: tuple[float, ...] | Span | None, key: str, units: Units) -> Array | None:
    if given is None:
        return None
    if not isinstance(given, Span):
        _check_units(list(given), key, units)
        return np.array(given, dtype=np.float64)
    _check_units([given.first, given.last], key, units)
    if given.spacing == "log":
        return np.geomspace(float(given.first), float(given.last), given.count)
    return np.linspace(float(given.first), float(given.last), given.count)


def _check_units(values: list[float], key: str, units: Units) -> None:
    unit, meaning = ("d", "pore volumes") if key == "times" else ("m", "column lengths")
    for value in values:
        bare = isinstance(value, Dimensionless)
        if units == "reduced" and not bare:
            raise InputError(f"output.{key}: a reduced study takes bare numbers, in {meaning}")
        if units == "physical" and bare and value:
            raise InputError(f'output.{key}: {value:g} needs a unit, as in "{value:g} {unit}"')


def _covering_times(
    profile: Profile, inlet: Inlet, depths: Array, unit: str, notes: Notes
) -> Array:
    """Even times until the slowest solute has all but passed the greatest depth."""
    depth = depths.max() or min(1.0, float(profile.length))
    # Vapour that spreads past the depth and returns makes the flux, and its moments, negative.
    kind: Kind = "resident" if any(map(np.any, profile.vapor_losses)) else "flux"
    travel = transport.time_moments(profile, Inlet.spike(1.0), depth, kind)
    last = (travel.mean + 4 * np.sqrt(travel.variance)).max() + inlet.starts[-1]
    last += 5 / inlet.rate if inlet.rate else 0.0
    if not travel.area.any():
        raise InputError(
            'nothing reaches the deepest output depth, so give output.times, as in ["100 d"]'
        )
    last = float(f"{1.05 * last:.2g}")
    notes.assume("output.times", f"{_DEFAULT_TIMES} from 0 to {last:g}", unit, "the travel time")
    return np.linspace(0.0, last, _DEFAULT_TIMES)
