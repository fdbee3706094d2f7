"""Values that carry a distribution, and measurements known only to lie under a limit."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from lixivia.analytic.arrays import Array


@dataclass(frozen=True)
class Normal:
    """``"60 ± 10 d"``: a mean and one standard deviation."""

    center: float
    deviation: float


@dataclass(frozen=True)
class LogNormal:
    """``{ lognormal = "60 d", factor = 1.5 }``: a median and a geometric standard deviation."""

    center: float
    factor: float


@dataclass(frozen=True)
class Uniform:
    """``{ uniform = ["40 d", "80 d"] }``."""

    low: float
    high: float

    @property
    def center(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Measured:
    """``{ values = ["40 d", "55 d", "90 d"] }``: each is equally likely."""

    values: tuple[float, ...]

    @property
    def center(self) -> float:
        ordered = sorted(self.values)
        return (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


Distribution = Normal | LogNormal | Uniform | Measured


class Uncertain(float):
    """A float at the centre of its distribution, so that any calculation can use it as it is."""

    distribution: Distribution
    bounds: tuple[float, float]

    def __new__(cls, distribution: Distribution, bounds: tuple[float, float]) -> Self:
        value = super().__new__(cls, distribution.center)
        value.distribution, value.bounds = distribution, bounds
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.distribution, self.bounds)

    def quantile(self, probability: "Array") -> "Array":
        """The values at these cumulative probabilities, truncated to the physical bounds."""
        import numpy as np

        low, high = self.bounds
        match self.distribution:
            case Normal(center, deviation):
                span = (low - center) / deviation, (high - center) / deviation
                values = center + deviation * _normal_between(probability, *span)
            case LogNormal(center, factor):
                width = math.log(factor)
                start = math.log(low / center) / width if low > 0 else -math.inf
                end = math.log(high / center) / width
                values = center * np.exp(width * _normal_between(probability, start, end))
            case Uniform(first, last):
                values = first + (last - first) * probability
            case Measured(measured):
                index = np.minimum((probability * len(measured)).astype(int), len(measured) - 1)
                values = np.sort(measured)[index]
        return np.clip(values, low, high)


def _normal_between(probability: "Array", start: float, end: float) -> "Array":
    from lixivia.analytic.special import normal_probability, normal_score

    under, within = normal_probability(start), normal_probability(end)
    return normal_score(under + probability * (within - under))


@dataclass(frozen=True)
class Censored:
    """``"< 0.5 %"``. It is no float, so that it cannot be mistaken for a measured value.

    The limit is 0 where none was stated, as in ``"n.d."``.
    """

    limit: float


def deviation(value: float) -> float | None:
    """The stated ± of a value, or None where there is none."""
    if isinstance(value, Uncertain) and isinstance(value.distribution, Normal):
        return value.distribution.deviation
    return None


def at_quantile(value: float, probability: float) -> float:
    """That quantile of an uncertain value, or an exact value itself."""
    if not isinstance(value, Uncertain):
        return float(value)
    import numpy as np

    return float(value.quantile(np.array([probability]))[0])
