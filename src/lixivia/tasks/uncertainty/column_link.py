"""Koc and half-life from the study's column test, with their joint uncertainty."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from lixivia.analytic.arrays import Array
from lixivia.analytic.special import normal_probability, normal_score
from lixivia.domain.kinds import MATTER_PER_CARBON
from lixivia.domain.notes import Notes
from lixivia.domain.study import Study
from lixivia.domain.table import Key, replaced
from lixivia.domain.uncertain import Uncertain, deviation
from lixivia.tasks.column import ColumnResult, column, column_draws, uncertain_conditions

_TYPED_AS = {"koc": ("koc", "kom", "kd"), "half_life": ("half_life",)}
# Stand-ins for the open end of a one-sided bound, far enough out to change no result.
_REACH = {"koc": (0.0, 1e12), "half_life": (1e-9, np.inf)}
_HELD = ("freundlich_exponent", "equilibrium_fraction", "f_ne", "desorption_rate")
# Between these, in L/kg and d, a change in the parent can turn a metabolite's leaching around.
_INNER_REACH = {"koc": (3.0, 1e4), "half_life": (3.0, 1e5)}
_INNER_RATIO = 2.5
_SCORES = np.array([-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0])


@dataclass(frozen=True)
class ColumnLink:
    """A measured column test, and the keys of ``[substance]`` that it supplies."""

    study: Study
    result: ColumnResult
    estimated: tuple[str, ...]

    @property
    def keys(self) -> list[Key]:
        """Where the estimates go: each in place of what was typed for it, such as a ``kom``."""
        given = self.study.substance.given
        return [("substance", (given(*_TYPED_AS[name]) or [name])[0]) for name in self.estimated]

    @cached_property
    def conditions(self) -> dict[Key, Uncertain]:
        """The uncertain soil, flow and vapour loss of the test, on which the estimates depend."""
        return uncertain_conditions(self.study) if self.estimated else {}

    def cases(self, normals: Array, conditions: dict[Key, Array]) -> list[dict[Key, Array]]:
        """The estimates for each draw: one set, or a set for each end of an open bound.

        With metabolites there are sets between the ends too, in rising order: a parent that lasts
        longer forms them deeper, but one that lasts for ever forms none.

        ``normals`` move the measurements, and ``conditions`` holds uniform deviates by key.
        """
        if not self.estimated:
            return [{}]
        ends = _ends(self.study, normals)
        shared = {}
        for key, uniforms in conditions.items():
            if key[0] == "substance":  # the field takes the same draw as the column
                shared[key] = self.conditions[key].quantile(uniforms)
            shifts = [np.interp(normal_score(uniforms), _SCORES, row) for row in self._shifts[key]]
            ends = ends * np.exp(shifts)
        choices = []
        for name, pair in zip(_TYPED_AS, np.split(ends, 2), strict=True):
            if name in self.estimated:
                low, high = np.sort(np.clip(pair, *_REACH[name]), axis=0)
                inner = _between(low, high, name) if self.study.metabolites else []
                choices.append([low] if np.array_equal(low, high) else [low, *inner, high])
        # A metabolite leaches most along a ridge of Koc and half-life, which crosses the edges.
        on_edges = [
            case
            for case in product(*choices)
            if len(case) == 1
            or any(x is own[0] or x is own[-1] for x, own in zip(case, choices, strict=True))
        ]
        per_koc: dict[Key, float] = {
            ("substance", "kom"): 1 / MATTER_PER_CARBON,
            ("substance", "kd"): self.result.setup.organic_carbon,
        }
        return [
            shared
            | {key: per_koc.get(key, 1.0) * x for key, x in zip(self.keys, case, strict=True)}
            for case in on_edges
        ]

    @cached_property
    def _shifts(self) -> dict[Key, Array]:
        """How each condition alone moves the logarithms of the estimates, at ``_SCORES``.

        Adding these up leaves out how the conditions interact, and spares an estimate a draw.
        """
        centre = _ends(self.study, np.zeros((1, 2)))
        found = {}
        for key, value in self.conditions.items():
            studies = [
                replaced(self.study, {key: x}) for x in value.quantile(normal_probability(_SCORES))
            ]
            moved = np.hstack([_ends(study, np.zeros((1, 2))) for study in studies])
            with np.errstate(all="ignore"):
                shift = np.log(moved / centre)
            found[key] = np.where(np.isfinite(shift), shift, 0.0)  # an open end stays open
        return found


def _between(low: Array, high: Array, name: str) -> list[Array]:
    """Rising values between the ends of each draw, at most ``_INNER_RATIO`` apart."""
    first, last = (np.clip(end, *_INNER_REACH[name]) for end in (low, high))
    steps = math.ceil(np.log(last / first).max() / math.log(_INNER_RATIO))
    return [np.clip(first * (last / first) ** (i / steps), low, high) for i in range(1, steps)]


def _ends(study: Study, normals: Array) -> Array:
    drawn = column_draws(study, normals)
    return np.array([drawn.koc_low, drawn.koc_high, drawn.half_life_low, drawn.half_life_high])


def link_column(study: Study, notes: Notes) -> ColumnLink:
    """Read the study's column test, and pass its remarks on."""
    result = column(study)
    notes.extend(result.notes())
    substance = study.substance
    estimated = tuple(name for name, keys in _TYPED_AS.items() if not substance.given(*keys))
    typed = {key: getattr(substance, key) for keys in _TYPED_AS.values() for key in keys}
    if not estimated:
        measured = (
            study.column.given_keys("leached", "residual", "sections") if study.column else []
        )
        notes.warn(
            "The sorption and half-life in [substance] are used, not the column test's: "
            f"{' and '.join(measured) or 'its measurements'} cannot change them."
        )
    elif any(map(deviation, typed.values())):
        # The estimate has weighed that value as one more measurement, so the two vary together.
        estimated = tuple(_TYPED_AS)
    elif drawn := [key for key, value in typed.items() if isinstance(value, Uncertain)]:
        notes.warn(
            f"substance.{drawn[0]} is drawn from its own distribution, apart from the column "
            f"test's {estimated[0]}, so a draw need not agree with the test. Give it as a value "
            "with a ± to estimate the two together."
        )
    held = [
        f"substance.{name}"
        for name in substance.given(*_HELD)
        if isinstance(getattr(substance, name), Uncertain)
    ]
    if held and estimated:
        notes.warn(
            f"The column test is read at the central value of {', '.join(held)}. The draws vary "
            "that in the field, but leave the estimates of Koc and half-life as they are."
        )
    return ColumnLink(study, result, estimated)
