"""Three special functions for a few thousand values.

``scipy.special`` has them too, but takes longer to import than most assessments take to compute.
"""

import math
from statistics import NormalDist

import numpy as np

from lixivia.analytic.arrays import Array, Values


def normal_probability(scores: Values) -> Array:
    """The standard normal distribution function, which keeps its digits in the lower tail."""
    scaled = np.asarray(scores, dtype=float) / -math.sqrt(2)
    return 0.5 * np.fromiter(map(math.erfc, scaled.ravel().tolist()), float).reshape(scaled.shape)


def normal_score(probabilities: Values) -> Array:
    """The inverse of `normal_probability`: infinite at 0 and 1, and NaN beyond them."""
    given = np.asarray(probabilities, dtype=float)
    scores = np.select([given == 0, given == 1], [-np.inf, np.inf], np.nan)
    inside = (given > 0) & (given < 1)
    scores[inside] = list(map(NormalDist().inv_cdf, given[inside].tolist()))
    return scores


def exprel(x: Values) -> Array:
    """(exp(x) − 1) / x, which is 1 at 0."""
    with np.errstate(over="ignore"):
        return np.where(x == 0, 1.0, np.expm1(x) / np.where(x == 0, 1.0, x))
