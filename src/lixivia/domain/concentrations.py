"""Concentrations in moles or in an instrument's own unit, and turning them into µg/L."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from lixivia.domain.quantity import Quantity, split
from lixivia.domain.substance import Substance
from lixivia.domain.table import required
from lixivia.domain.units import convert, converts, is_unit
from lixivia.errors import InputError

if TYPE_CHECKING:
    from lixivia.domain.transport import Inflow, Initial

MOLAR = "mol/L"


class InOwnUnit(float):
    """A concentration in a unit that is no mass per volume, such as mmol/L or µS/cm."""

    unit: str

    def __new__(cls, number: float, unit: str) -> Self:
        value = super().__new__(cls, number)
        value.unit = unit
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (float(self), self.unit)


@dataclass(frozen=True)
class _Level(Quantity):
    """Keeps other units apart, since only the molar mass or the samples can convert them."""

    def read(self, given: Any) -> Any:
        if isinstance(given, InOwnUnit):
            return given
        if isinstance(given, str) and not re.search(r"[±<≤]|\+/?-", given):
            number, unit = split(given)
            if unit and not converts(unit, self.unit) and _measures_solute(unit):
                return InOwnUnit(Quantity(least=0).read(number), unit)
        return super().read(given)

    def write(self, value: Any) -> Any:
        own = isinstance(value, InOwnUnit)
        return f"{float(value)!r} {value.unit}" if own else super().write(value)


def _measures_solute(unit: str) -> bool:
    """Moles, C/C0, or a unit that is unknown here, as that of an instrument may be."""
    return converts(unit, MOLAR) or not is_unit(unit) or bool(re.search(r"S ?/|Bq", unit))


AnyConcentration = Annotated[float, _Level("µg/L", least=0)]
Leveled = TypeVar("Leveled", "Inflow", "Initial")


def per_mole(unit: str, molar_mass: float) -> float:
    """The µg/L in one of a molar unit, for a molar mass in g/mol."""
    return float(convert(1e6 * molar_mass, unit, MOLAR))


def by_mass(table: Leveled, substance: Substance) -> Leveled:
    """The table with its concentration in µg/L. Refuses a unit that cannot be turned into that."""
    level = table.concentration
    if not isinstance(level, InOwnUnit):
        return table
    key = f"{type(table).__name__.lower()}.concentration"
    if not converts(level.unit, MOLAR):
        raise InputError(
            f"{key}: {level.unit!r} is not a concentration that Lixivia knows. Give it in a unit "
            "such as mg/L. Only lixivia fit takes any unit, if its samples have the same",
            key=key,
        )
    example = f'"215.7 g/mol", to convert the {level.unit} of {key}'
    mass = required(substance.molar_mass, "substance.molar_mass", example)
    return table.model_copy(update={"concentration": level * per_mole(level.unit, mass)})
