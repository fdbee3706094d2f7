import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import qmc

from lixivia.inference.sampling import (
    correlated,
    counts_with_error,
    share_with_error,
    sobol_indices,
)
from lixivia.inference.sobol import sobol_points


def test_every_axis_has_one_point_in_each_stratum():
    points = sobol_points(256, 40, seed=3)
    assert (np.sort((points * 256).astype(int), axis=0) == np.arange(256)[:, None]).all()


def test_the_first_two_axes_form_a_net():
    x, y = sobol_points(256, 2, seed=1).T
    for columns in (2, 4, 16, 64):
        cells = (x * columns).astype(int) * 256 + (y * 256 / columns).astype(int)
        assert len(set(cells)) == 256


@pytest.mark.parametrize("dimensions", [4, 12])
def test_points_are_about_as_even_as_scipys(dimensions):
    theirs = qmc.discrepancy(qmc.Sobol(dimensions, rng=0).random(1024))
    assert qmc.discrepancy(sobol_points(1024, dimensions, seed=0)) < 2.5 * theirs


def test_a_seed_fixes_the_points_however_many_are_asked_for():
    assert (sobol_points(64, 3, 5, 8) == sobol_points(1000, 6, 5, 8)[:64, :3]).all()
    assert (sobol_points(64, 3, 5, 8) != sobol_points(64, 3, 6, 8)).all()


def test_the_sampling_error_matches_the_scatter_between_seeds():
    inside = [(sobol_points(1024, 3, seed, 8) ** 2).sum(axis=1) < 1 for seed in range(40)]
    shares, errors = np.array([share_with_error(each) for each in inside]).T
    assert np.sqrt(np.mean((shares - np.pi / 6) ** 2)) == pytest.approx(errors.mean(), rel=0.35)


def test_correlated_draws_have_the_correlation_asked_for():
    wanted = np.array([[1, -0.7, 0], [-0.7, 1, 0.3], [0, 0.3, 1]])
    scores = ndtri(correlated(sobol_points(4096, 3, 0), wanted))
    assert np.corrcoef(scores.T) == pytest.approx(wanted, abs=0.01)


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(u):
        x = np.pi * (2 * u - 1)
        return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2

    a, b = np.hsplit(sobol_points(8192, 6, 0), 2)
    mixed = np.array([ishigami(np.where(np.arange(3) == i, b, a)) for i in range(3)])
    alone, total = sobol_indices(ishigami(a), ishigami(b), mixed)
    assert alone == pytest.approx([0.3139, 0.4424, 0], abs=0.02)
    assert total == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)


@pytest.mark.parametrize("draws", [16, 21, 256, 5003])
def test_counts_and_their_error_are_those_of_each_replicate_in_turn(draws):
    happened = np.random.default_rng(draws).random((2, 3, draws)) < [[0.0], [0.4], [1.0]]
    counts, error = counts_with_error(happened)
    shares = [happened[..., first::8].mean(axis=-1) for first in range(8)]
    assert np.array_equal(counts, happened.sum(axis=-1))
    assert error == pytest.approx(max(np.std(shares, axis=0, ddof=1).max() / 8**0.5, 1 / draws))
