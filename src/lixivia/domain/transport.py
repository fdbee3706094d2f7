"""The tables of a transport prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from lixivia.domain import kinds
from lixivia.domain.concentrations import AnyConcentration
from lixivia.domain.files import TableFile
from lixivia.domain.quantity import Quantity, split
from lixivia.domain.table import Table
from lixivia.errors import InputError

MAX_STEPS = 1000
MAX_POINTS = 100_000

ProductionRate = Annotated[float, Quantity("µg/L/d", least=0)]


def _rising(values: Sequence[float], key: str) -> None:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise InputError(f"steps: each {key} must be greater than the one before")


def _together(table: Table, *keys: str) -> None:
    if 0 < len(given := table.given(*keys)) < len(keys):
        missing = next(key for key in keys if key not in given)
        raise InputError(f"{given[0]} needs {missing} as well")


class InflowStep(Table):
    """A concentration in the inflow that holds until the next step.

    Parameters
    ----------
    time : d, required
        When it starts.
    concentration : µg/L, required
        The last step lasts for ever.
    """

    time: kinds.Time
    concentration: kinds.Concentration


class Stop(Table):
    """A time without flow, in which the soil keeps its water.

    Parameters
    ----------
    time : d, required
        When the flow stops.
    duration : d, required
        How long it stays stopped.
    """

    time: kinds.Time
    duration: kinds.Duration


class Inflow(Table):
    """What enters at the surface: one of ``concentration``, ``dose``, ``steps`` and ``series``.

    Parameters
    ----------
    concentration : µg/L, optional
        In the water that enters from time zero on.
    duration : d, default endless
        How long that concentration lasts.
    dose : kg/ha, optional
        Applied at once, at time zero.
    every : d, optional
        The time between repeated doses. It needs ``count``.
    count : int, optional
        The number of doses in all.
    steps : list of InflowStep, optional
        A staircase of concentrations.
    series : TableFile, a path or a DataFrame, optional
        A measured inflow, with the columns time and concentration. Straight lines join its rows.
    excess : µg/L, optional
        On top of ``concentration`` at the start, and falling from there.
    excess_half_life : d, optional
        The time in which that excess halves.
    condition : {"flux", "concentration"}, default "flux"
        Whether the inflow sets the flux of solute through the surface, which conserves mass, or the
        concentration there.
    stops : list of Stop, optional
        Interruptions of the flow.

    Examples
    --------
    >>> pulse = lixivia.Inflow(concentration="2 mg/L", duration="12 h")
    >>> pulse.concentration, pulse.duration
    (2000.0, 0.5)
    """

    exclusive = (
        ("concentration", "dose", "steps", "series"),
        ("excess", "duration", "dose", "steps", "series"),
    )

    concentration: AnyConcentration | None = None
    duration: kinds.Duration | None = None
    dose: kinds.Dose | None = None
    every: kinds.Duration | None = None
    count: int | None = Field(default=None, ge=1, le=MAX_STEPS)
    steps: tuple[InflowStep, ...] | None = Field(default=None, min_length=1, max_length=MAX_STEPS)
    series: TableFile | None = None
    excess: kinds.Concentration | None = None
    excess_half_life: kinds.Duration | None = None
    condition: Literal["flux", "concentration"] | None = None
    stops: tuple[Stop, ...] | None = Field(default=None, min_length=1, max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _together(self, "excess", "excess_half_life")
        if self.duration is not None and self.concentration is None:
            raise InputError('duration needs a concentration, as in concentration = "1 mg/L"')
        _rising([step.time for step in self.steps or ()], "time")
        _together(self, "every", "count")
        if self.every is not None and self.dose is None:
            raise InputError('every and count need a dose, as in dose = "1 kg/ha"')
        if any(b.time <= a.time + a.duration for a, b in pairwise(self.stops or ())):
            raise InputError("stops: each must start after the one before has ended")
        if self.stops and self.condition == "concentration":
            raise InputError('stops need condition = "flux"')
        return self


class Reduced(Table):
    """The dimensionless parameters of van Genuchten and Wagenet (1989), eq. 31.

    Times are then in pore volumes, and depths in lengths of the column. The defaults give transport
    at equilibrium, without sorption or decay.

    Parameters
    ----------
    peclet : number, required
        The pore velocity times the length, over the dispersion coefficient.
    retardation : number, default 1
        The retardation factor at equilibrium.
    beta : fraction, default 1
        The share of that retardation which acts at once.
    omega : number, default 0
        The rate of exchange with the rest. A ``beta`` under 1 needs it.
    xi : number, default 0
        The rate of decay in the part at equilibrium.
    eta : number, default 0
        The rate of decay in the rest.
    pulse : number, default endless
        How long the inflow lasts, in pore volumes.
    spike : number, optional
        In its place, an instant dose: the pore volumes of unit concentration that hold as much.

    Examples
    --------
    >>> study = lixivia.Study(reduced=lixivia.Reduced(peclet=20, retardation=2, pulse=1))
    >>> study.reduced.retardation
    2.0
    """

    exclusive = (("pulse", "spike"),)

    peclet: kinds.Positive
    retardation: kinds.Positive | None = None
    beta: kinds.PositiveFraction | None = None
    omega: kinds.NonNegative | None = None
    xi: kinds.NonNegative | None = None
    eta: kinds.NonNegative | None = None
    pulse: kinds.Positive | None = None
    spike: kinds.Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.beta is not None and self.beta < 1 and self.omega is None:
            raise InputError("a beta under 1 needs omega, the rate of exchange (0 for none)")
        return self


class InitialStep(Table):
    """A dissolved concentration at the start, which holds down to the next step.

    Parameters
    ----------
    depth : m, required
        Where it begins.
    concentration : µg/L, required
        In the soil water.
    """

    depth: kinds.Depth
    concentration: kinds.Concentration


class Initial(Table):
    """What the soil holds at the start, with all phases in equilibrium. The parts add up.

    Parameters
    ----------
    concentration : µg/L, optional
        In the soil water, at all depths.
    steps : list of InitialStep, optional
        In its place, a concentration that changes with depth.
    excess : µg/L, optional
        At the surface, and falling with depth.
    excess_depth : m, optional
        The depth in which that excess falls by a factor e.
    dose : kg/ha, optional
        A thin sheet of solute in the soil.
    depth : m, optional
        Where that sheet lies.

    Examples
    --------
    >>> lixivia.Initial(dose="1 kg/ha", depth="5 cm").depth
    0.05
    """

    exclusive = (("concentration", "steps"),)

    concentration: AnyConcentration | None = None
    steps: tuple[InitialStep, ...] = Field(default=(), max_length=MAX_STEPS)
    excess: kinds.Concentration | None = None
    excess_depth: kinds.Length | None = None
    dose: kinds.Dose | None = None
    depth: kinds.Depth | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _together(self, "excess", "excess_depth")
        _together(self, "dose", "depth")
        _rising([step.depth for step in self.steps], "depth")
        return self


class ProductionStep(Table):
    """A rate of production that holds down to the next step.

    Parameters
    ----------
    depth : m, required
        Where it begins.
    rate : µg/L/d, required
        For each volume of soil.
    """

    depth: kinds.Depth
    rate: ProductionRate


class Production(Table):
    """A constant source of solute inside the soil, for each volume of soil. The parts add up.

    Parameters
    ----------
    rate : µg/L/d, optional
        At all depths.
    steps : list of ProductionStep, optional
        In its place, a rate that changes with depth.
    excess : µg/L/d, optional
        At the surface, and falling with depth.
    excess_depth : m, optional
        The depth in which that excess falls by a factor e.
    immobile_share : fraction, default 0
        The share that is produced in stagnant water.

    Examples
    --------
    >>> lixivia.Production(rate="0.5 µg/L/d").rate
    0.5
    """

    exclusive = (("rate", "steps"),)

    rate: ProductionRate | None = None
    steps: tuple[ProductionStep, ...] = Field(default=(), max_length=MAX_STEPS)
    excess: ProductionRate | None = None
    excess_depth: kinds.Length | None = None
    immobile_share: kinds.Fraction | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _together(self, "excess", "excess_depth")
        _rising([step.depth for step in self.steps], "depth")
        return self


class Dimensionless(float):
    """A depth or time that was written without a unit, as a reduced study needs it."""


@dataclass(frozen=True)
class _Coordinate(Quantity):
    """Keeps a bare number apart, since only the whole study tells whether it is allowed."""

    def read(self, given: Any) -> Any:
        if isinstance(given, Real) or (isinstance(given, str) and not split(given)[1]):
            return Dimensionless(Quantity(least=0).read(given))
        return float(self._exact(given))

    def write(self, value: Any) -> Any:
        return float(value) if isinstance(value, Dimensionless) else super().write(value)


_Depth = Annotated[float, _Coordinate("m", least=0)]
_Time = Annotated[float, _Coordinate("d", least=0)]


class Span(Table):
    """Points from ``first`` to ``last``, both included.

    Parameters
    ----------
    first : number, required
        The smallest.
    last : number, required
        The largest.
    count : int, required
        How many there are.
    spacing : {"even", "log"}, default "even"
        Whether their differences or their ratios are equal.
    """

    first: float
    last: float
    count: int = Field(ge=2, le=MAX_POINTS)
    spacing: Literal["even", "log"] = "even"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.last <= self.first:
            raise InputError("last must be greater than first")
        if self.spacing == "log" and not self.first:
            raise InputError("log spacing needs a first value above 0")
        return self


class DepthSpan(Span):
    """Depths from ``first`` to ``last``, both included. In a reduced study they have no unit.

    Parameters
    ----------
    first : m, required
        The shallowest.
    last : m, required
        The deepest.
    """

    first: _Depth
    last: _Depth


class TimeSpan(Span):
    """Times from ``first`` to ``last``, both included. In a reduced study they have no unit.

    Parameters
    ----------
    first : d, required
        The earliest.
    last : d, required
        The latest.
    """

    first: _Time
    last: _Time


def _list_or_span(given: Any) -> str:
    return "<span>" if isinstance(given, dict | Span) else "<list>"


def _as_list(given: Any) -> Any:
    given = given.tolist() if hasattr(given, "tolist") else given
    return [given] if isinstance(given, str | Real) else given


_LIMITS = Field(min_length=1, max_length=MAX_POINTS)
Depths = Annotated[
    Annotated[tuple[_Depth, ...], _LIMITS, BeforeValidator(_as_list), Tag("<list>")]
    | Annotated[DepthSpan, Tag("<span>")],
    Discriminator(_list_or_span),
]
Times = Annotated[
    Annotated[tuple[_Time, ...], _LIMITS, BeforeValidator(_as_list), Tag("<list>")]
    | Annotated[TimeSpan, Tag("<span>")],
    Discriminator(_list_or_span),
]


class Output(Table):
    """Which concentration `predict` gives, where and when. A reduced study takes bare numbers.

    Parameters
    ----------
    concentration : {"flux", "resident", "total"}, default "flux"
        "flux" is the flux of solute over that of water, as in effluent. "resident" is in the
        flowing soil water. "total" is all phases, for each volume of soil.
    depths : list of m, or DepthSpan, default ``outlet``, else ``screen.depth``, else 1 m
        From the surface.
    times : list of d, or TimeSpan, default 201 times, until the solute has passed
        From the start of the inflow.
    outlet : m, optional
        The depth at which a column ends and drains freely. Without it, the soil has no bottom.

    Examples
    --------
    >>> times = {"first": "0 d", "last": "40 d", "count": 81}
    >>> lixivia.Output(depths=["10 cm", "30 cm"], times=times).depths
    (0.1, 0.3)
    """

    concentration: Literal["flux", "resident", "total"] | None = None
    depths: Depths | None = None
    times: Times | None = None
    outlet: _Depth | None = None
