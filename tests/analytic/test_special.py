"""Our special functions against SciPy's."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import special

from lixivia.analytic.special import exprel, normal_probability, normal_score


def test_the_normal_distribution_in_both_tails():
    scores = np.array([-np.inf, *np.linspace(-37, 9, 2000), np.inf]).reshape(2, -1)
    assert_allclose(normal_probability(scores), special.ndtr(scores), rtol=1e-12)
    shares = np.array([-1, 0, *np.geomspace(1e-300, 0.5, 999), *1 - np.geomspace(1e-16, 0.4), 1, 2])
    assert_allclose(normal_score(shares), special.ndtri(shares), rtol=1e-14)
    assert normal_score(normal_probability(0.0)) == 0


def test_exprel_keeps_its_digits_near_zero():
    size = np.geomspace(1e-300, 800, 500)
    x = np.concatenate([-size, [0], size])
    assert_allclose(exprel(x), special.exprel(x), rtol=1e-15)
