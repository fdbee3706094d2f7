"""What entered the column or lay in it, and how the model's unit relates to the samples'."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lixivia.analytic.transport import Inlet
from lixivia.domain.concentrations import InOwnUnit
from lixivia.domain.fit import Curve
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import replaced, required
from lixivia.domain.transport import Inflow
from lixivia.domain.units import convert, converts
from lixivia.errors import InputError
from lixivia.formats.curves import Samples
from lixivia.model.soil import Horizon
from lixivia.model.steady.inflow import inlet_of
from lixivia.tasks.fit.amounts import MolarMass, amount, factor_between, in_unit, moles_meet_masses
from lixivia.tasks.fit.apparatus import ColumnGeometry, per_mass

SHAPES = "dose", "steps", "series", "excess"
"""The keys of an inflow that is more than one concentration."""
_MOST_RELATIVE = 1.25  # values up to this, without a unit, are taken for C/C0


class Supply(NamedTuple):
    """What entered the column, and how the model's concentrations relate to the table's."""

    inlet: Inlet
    """The inflow. A pulse stands here as an endless step."""
    gain: float = 1.0
    """The factor from the model's µg/L to the unit of the data. It is 0 for clean water, and for a
    washout whose level is not given."""
    absolute: bool = True
    """Whether the model's concentrations are true µg/L, and not only relative."""


@dataclass(frozen=True)
class SupplyReader:
    """Finds the `Supply` of one curve."""

    curve: Curve
    samples: Samples
    geometry: ColumnGeometry
    applied_mass: MolarMass
    sampled_mass: MolarMass
    """It differs from that of the applied solute where a metabolite was measured."""
    notes: Notes

    @property
    def key(self) -> str:
        return f"{self.geometry.key}.inflow_concentration"

    @property
    def relative(self) -> bool:
        return self.samples.measure != "concentration"

    def read(self, study: Study, washout: bool) -> tuple[Study, Supply]:
        """The supply, and the study with its `[initial]` in the unit of the model."""
        inflow, written = study.inflow or Inflow(), self.curve.inflow_concentration
        shaped = inflow.given(*SHAPES)
        if written is not None and shaped:
            raise InputError(f"{self.key} and inflow.{shaped[0]} exclude each other; keep one")
        if (shaped or study.production) and not self.geometry.has_clock:
            raise InputError(
                "[inflow] and [production] count days, but the table counts pore volumes. Give "
                "the length, the flux and the water content, which turn those into days"
            )
        if inflow.dose is not None:
            required(self.geometry.flux, "flow.flux", '"10 cm/d", to go with inflow.dose')
        level = _with_unit(inflow.concentration) if written is None else None
        level = level or (None if written is None else amount(written, self.key, zero=True))
        start = _with_unit(study.initial.concentration) if study.initial else None
        unit, stated = self.samples.unit, [each for each in (level, start) if each and each[0]]
        own = stated[0][1] if stated else ""
        if own and not (unit or self.relative) and (written or not converts(own, "µg/L")):
            name = f"{self.samples.label}: concentration unit"
            unit = self.notes.assume(name, own, source="that of the inflow")
        factors = [factor_between(each[1], "µg/L", self.applied_mass) for each in stated]
        if None in factors:
            return self._in_own_unit(study, level, start, unit)
        if start and start[0]:
            study = replaced(study, {("initial", "concentration"): start[0] * (factors[-1] or 0)})
        inflowing = level[0] * (factors[0] or 0.0) if level and level[0] else 0.0
        if written is None and isinstance(inflow.concentration, InOwnUnit):
            study = replaced(study, {("inflow", "concentration"): inflowing})
        if not (shaped or inflowing or study.initial or study.production):
            clean_water = level is not None and (washout or self.curve.background is not None)
            if level is not None and written is not None and not clean_water:
                raise InputError(f"{self.key} is 0, which suits only a washout", key=self.key)
            known = self.relative or (not clean_water and self._taken_for_relative(washout))
            return study, Supply(Inlet.step(), float(known), False)
        inlet = Inlet.step(inflowing)
        if shaped:
            flowing = inflow.model_copy(update={"concentration": inflowing}) if level else inflow
            inlet = inlet_of(flowing, self.geometry.flux or 1.0, self.notes)
        return study, Supply(inlet, self._gain(study, unit, inlet))

    def _in_own_unit(
        self,
        study: Study,
        level: tuple[float, str] | None,
        start: tuple[float, str] | None,
        unit: str,
    ) -> tuple[Study, Supply]:
        """The supply in a unit such as µS/cm. A linear model can count in any one unit."""
        inflow, initial = study.inflow or Inflow(), study.initial
        more = inflow.given(*SHAPES) or (initial and initial.given("steps", "excess", "dose"))
        if per_mass(unit) or study.production or more or (initial and not start):
            raise InputError(
                f"{self.key} and initial.concentration must be masses per volume here, such as "
                "1 mg/L, because other amounts of this study are masses. Molar units will do "
                "with substance.molar_mass"
            )
        if self.relative:
            unit = next(each[1] for each in (level, start) if each and each[0])
        unit = "" if unit == "C/C0" else unit
        inflowing, held = (
            in_unit(f"{float(each[0])!r} {each[1]}", unit, key, self.sampled_mass)
            if each and each[0]
            else 0.0
            for each, key in ((level, self.key), (start, "initial.concentration"))
        )
        if not initial:
            return study, Supply(Inlet.step(), 1.0 if self.relative else inflowing, False)
        gain = 1 / (inflowing or held) if self.relative else 1.0
        study = replaced(study, {("initial", "concentration"): held})
        return study, Supply(Inlet.step(inflowing), gain, False)

    def _taken_for_relative(self, washout: bool) -> bool:
        """Whether bare numbers are C/C0. Only a washout can do without its level otherwise."""
        samples = self.samples
        if not samples.unit and 0.02 < np.nan_to_num(samples.values).max() <= _MOST_RELATIVE:
            self.notes.warn(
                f"{samples.label}: the concentrations have no unit, and are taken for C/C0."
            )
            return True
        if not washout:
            example = f"1 {samples.unit}".strip()
            message = f'{self.key} (--inflow-concentration) is required, as in "{example}"'
            raise InputError(message, key=self.key, code="required")
        return False

    def _gain(self, study: Study, unit: str, inlet: Inlet) -> float:
        label, measure = self.samples.label, self.samples.measure
        if measure == "share":
            if study.initial or study.production:
                raise InputError(f"{label}: a share of the dose needs a soil that starts clean")
            return 1.0
        if measure == "relative_concentration":
            initial = study.initial.concentration if study.initial else None
            if not (reference := inlet.size or initial):
                raise InputError(f"{label}: C/C0 needs an inflow or initial concentration")
            return 1 / reference
        if per_mass(unit):
            density = float(Horizon(study.soil, self.notes).bulk_density)
            if any(layer.bulk_density not in (None, density) for layer in study.soil.layers):
                raise InputError(f"{label}: {unit} needs one bulk density; give it per volume")
            return float(convert(1 / density, "µg/kg", unit))
        if unit and (factor := factor_between("µg/L", unit, self.sampled_mass)):
            return factor
        fix = "Set their `units`"
        if unit and moles_meet_masses("µg/L", unit):
            fix = "Give the molar_mass of what was measured (--molar-mass)"
        raise InputError(
            f"{label}: the inflow is a mass per volume, but the samples are in "
            f"{unit or 'no unit'}. {fix}, or give inflow_concentration in their unit"
        )


def _with_unit(level: float | None) -> tuple[float, str] | None:
    if level is None:
        return None
    return float(level), level.unit if isinstance(level, InOwnUnit) else "µg/L"
