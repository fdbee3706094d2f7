"""Concentrations that are written beside a curve, and their conversion to the samples' unit."""

import re
from collections.abc import Callable
from typing import TypeAlias

from lixivia.domain.concentrations import MOLAR, per_mole
from lixivia.domain.quantity import Quantity, split
from lixivia.domain.units import convert, converts
from lixivia.errors import InputError
from lixivia.tasks.fit.parameters import at_key

MolarMass: TypeAlias = Callable[[], float | None]
"""Gives the molar mass in g/mol. It is asked only where moles meet masses, and only then used."""


def no_molar_mass() -> None:
    return None


def amount(text: str, key: str, zero: bool = False) -> tuple[float, str]:
    """The number, which may have a ±, and the unit. It is above 0, unless `zero` is allowed."""
    try:
        parts = [split(part) for part in re.split(r"±|\+/?-", text, maxsplit=1)]
        unit = parts[0][1] or parts[-1][1]
        return Quantity(unit, above=None if zero else 0, least=0).read(text), unit
    except InputError as error:
        raise at_key(error, key) from None


def factor_between(own: str, unit: str, molar_mass: MolarMass) -> float | None:
    """What turns a value in one unit into the other, by the molar mass if need be. Else None."""
    if own == unit or converts(own, unit):
        return float(convert(1.0, own, unit))
    if (first := _siemens_per_metre(own)) and (second := _siemens_per_metre(unit)):
        return first / second
    if converts(own, MOLAR) and converts(unit, "µg/L") and (mass := molar_mass()):
        return float(convert(per_mole(own, mass), "µg/L", unit))
    if converts(own, "µg/L") and converts(unit, MOLAR) and (mass := molar_mass()):
        return float(convert(1.0, own, "µg/L")) / per_mole(unit, mass)
    return None


def _siemens_per_metre(unit: str) -> float | None:
    """The size of a unit of conductivity. Only a fit takes those, so `domain.units` has none."""
    match = re.fullmatch(r"([dmuµμ]?)S(?: ?/ ?(c?)m|[ ·](c?)m(?:-1|⁻¹))", unit)
    if not match:
        return None
    prefix = {"": 1.0, "d": 0.1, "m": 1e-3}.get(match[1], 1e-6)
    return prefix * (100 if match[2] or match[3] else 1)


def in_unit(
    text: str, unit: str, key: str, molar_mass: MolarMass = no_molar_mass, zero: bool = False
) -> float:
    """A value in the unit of the data. Data without a unit are taken to have the value's."""
    number, own = amount(text, key, zero)
    if unit and number and not own:
        raise InputError(f'{key}: {number:g} needs a unit, as in "{number:g} {unit}"', key=key)
    if own == "%" and not unit:
        return number / 100
    if not (own and unit):
        return float(number)
    if (factor := factor_between(own, unit, molar_mass)) is None:
        hint = " Give substance.molar_mass." if moles_meet_masses(own, unit) else ""
        raise InputError(
            f"{key}: {own} cannot be converted to {unit}, the unit of the samples.{hint}", key=key
        )
    return number * factor


def moles_meet_masses(own: str, unit: str) -> bool:
    """Whether a molar mass is all that is missing to convert one unit into the other."""
    return factor_between(own, unit, lambda: 1.0) is not None
