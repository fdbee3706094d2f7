"""A closed incubation test, read with decay in the liquid alone (Beltman et al. 2008, eq. C2)."""

import math
from dataclasses import dataclass, field

import numpy as np

from lixivia.analytic import laws
from lixivia.analytic.arrays import Array
from lixivia.analytic.isotherm import Isotherm
from lixivia.analytic.special import exprel

_NEWTON_STEPS = 60
_DEEPEST_FALL = 150.0  # of ln C


@dataclass(frozen=True)
class Flask:
    """Moist soil that has just been dosed. Kinetic sites are empty at the start."""

    sorption: float
    """Bulk density × sorption coefficient ÷ water content."""
    isotherm: Isotherm = field(default_factory=Isotherm)
    total: float = 1.0
    """The initial mass per volume of water, over the reference concentration."""
    equilibrium_fraction: float = 1.0
    desorption_rate: float = 0.0
    """1/d"""

    def total_half_life(self, liquid_half_life: float) -> float:
        """The time (d) in which decay at this half-life (d) in the liquid halves the total."""
        if not self._is_kinetic:
            return liquid_half_life * self._delay(self.sorption * self.equilibrium_fraction)
        return self._kinetic_half_time(liquid_half_life)

    def liquid_half_life(self, total_half_life: float) -> float:
        """The inverse of `total_half_life`."""
        longest = total_half_life / self._delay(self.sorption * self.equilibrium_fraction)
        if not self._is_kinetic:
            return longest
        from scipy.optimize import brentq

        def excess(log_half_life: float) -> float:
            return math.log(self._kinetic_half_time(math.exp(log_half_life)) / total_half_life)

        shortest = total_half_life / self._delay(self.sorption)
        return math.exp(brentq(excess, math.log(shortest / 2), math.log(2 * longest), xtol=1e-7))

    def remaining(self, rates: Array, times: Array) -> Array:
        """The share of the total that is left, by rate in the liquid (1/d) and rising time (d)."""
        if self._is_kinetic:
            return self._kinetic_remaining(rates, times)
        n, sorption = float(self.isotherm.exponent), self.sorption * self.equilibrium_fraction
        start, elapsed = self._log_level(self.total, sorption), np.outer(rates, times).ravel()
        ratio = sorption * math.exp((n - 1) * start)

        # Newton's method finds the fall of ln C that needs this kt, by the integral of `_delay`.
        fall = np.minimum(elapsed / (1 + ratio * n), _DEEPEST_FALL)
        for _ in range(_NEWTON_STEPS):
            needed = fall * (1 + ratio * n * exprel((1 - n) * fall))
            slope = (1 + ratio * n * np.exp((1 - n) * fall)) / (1 + needed)
            step = (np.log1p(needed) - np.log1p(elapsed)) / slope
            fall, before = np.clip(fall - step, fall / 4, _DEEPEST_FALL), fall
            if np.abs(fall - before).max() < 1e-12:
                break
        left = (np.exp(-fall) + ratio * np.exp(-n * fall)) / (1 + ratio)
        return left.reshape(rates.size, times.size)

    def _kinetic_remaining(self, rates: Array, times: Array) -> Array:
        """All rates share their steps in time, so that differences between them are smooth."""
        from scipy.integrate import odeint

        fast, n = self.sorption * self.equilibrium_fraction, float(self.isotherm.exponent)
        start = self._log_level(self.total, fast)

        def change(state: Array, _: float) -> Array:
            """Of ln C and of the share on the kinetic sites."""
            level, slow = np.clip(state[::2], start - _DEEPEST_FALL, start), state[1::2]
            liquid, sorbing = np.exp(level) / self.total, np.exp(n * level) / self.total
            uptake = self.desorption_rate * ((self.sorption - fast) * sorbing - slow)
            fall = (rates * liquid + uptake) / (liquid + n * fast * sorbing)
            return np.column_stack([-fall, uptake]).ravel()

        first, moments = np.tile([start, 0.0], rates.size), np.append(0.0, times)
        states = odeint(change, first, moments, ml=1, mu=1, rtol=1e-8, atol=1e-10, mxstep=50_000)
        level, slow = states[1:, ::2].T, states[1:, 1::2].T
        return (np.exp(level) + fast * np.exp(n * level)) / self.total + slow

    @property
    def is_first_order(self) -> bool:
        """Whether the total declines at one rate, as it does where all of it degrades."""
        sorbs = self.sorption * self.equilibrium_fraction
        return not self._is_kinetic and (self.isotherm.is_linear or not sorbs)

    @property
    def _is_kinetic(self) -> bool:
        return bool(self.sorption and self.desorption_rate and self.equilibrium_fraction < 1)

    def _delay(self, sorption: float) -> float:
        """The total's half-time over the liquid's half-life at equilibrium; 1 + S if linear.

        With m = C + S C^N and dm/dt = −kC, kt is the integral of (1 + S N C^(N − 1)) d ln C.
        """
        n = float(self.isotherm.exponent)
        start, end = (self._log_level(self.total * share, sorption) for share in (1.0, 0.5))
        slope = sorption * n * math.exp((n - 1) * end) * float(exprel((n - 1) * (start - end)))
        return (start - end) * (1 + slope) / laws.LN2

    def _log_level(self, mass: float, sorption: float) -> float:
        """ln C for a mass in the water and on these sites."""
        return math.log(Isotherm(self.isotherm.exponent, reference=1.0).dissolved(mass, sorption))

    def _kinetic_half_time(self, liquid_half_life: float) -> float:
        from scipy.integrate import solve_ivp

        fast = self.sorption * self.equilibrium_fraction
        relative = Isotherm(self.isotherm.exponent, reference=1.0)
        rate, total = laws.LN2 / liquid_half_life, self.total

        def change(_: float, shares: Array) -> tuple[float, float]:
            left, slow = shares
            level = math.exp(self._log_level(total * max(left - slow, 1e-100), fast))
            filled = float(relative.sorbed(level, self.sorption - fast)) / total
            return -rate * level / total, self.desorption_rate * (filled - slow)

        def halved(_: float, shares: Array) -> float:
            return float(shares[0] - 0.5)

        halved.terminal = True  # type: ignore[attr-defined]
        latest = 2 * liquid_half_life * self._delay(self.sorption)
        run = solve_ivp(change, (0, latest), [1, 0], "LSODA", events=halved, rtol=1e-8, atol=1e-11)
        return float(run.t[-1])
