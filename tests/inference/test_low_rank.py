"""The signs of a table from few of its entries, against working out all of them."""

import numpy as np
import pytest

from lixivia.inference.low_rank import positive_entries


def signs_of(table, most=24):
    """The signs, and the share of the entries that were asked for."""
    asked = []

    def entries(rows, columns):
        asked.append(np.broadcast(rows, columns).size)
        return table[:, rows, columns]

    return positive_entries(entries, *table.shape[1:], most, 5000), sum(asked) / table[0].size


def attenuation(seed):
    random = np.random.default_rng(seed)
    carbon, flux = random.lognormal(0, 0.7, (2, 3000, 1))
    koc, half_life = random.lognormal(0, 0.4, (2, 200))
    return 8 - 10 * (np.sqrt(1 + 2 * (0.2 + carbon * koc) / (half_life * flux)) - 1)


@pytest.mark.parametrize("seed", range(8))
def test_every_sign_of_smooth_tables_is_right(seed):
    tables = np.array([attenuation(seed), attenuation(seed) - 2])
    signs, share = signs_of(tables)
    assert np.array_equal(signs, tables > 0)
    assert 0.2 < signs.mean() < 0.8
    assert share < 0.2


def test_a_row_unlike_those_of_the_sample_is_worked_out_whole():
    table = attenuation(0)
    table[1] = np.random.default_rng(0).normal(size=200)
    assert np.array_equal(signs_of(table[None])[0][0], table > 0)


@pytest.mark.parametrize("value", [0.0, -3.0, 3.0])
def test_a_table_of_one_value(value):
    signs, _ = signs_of(np.full((1, 600, 64), value))
    assert signs is None if value == 0 else np.all(signs == (value > 0))


def test_a_rough_table_has_no_shortcut():
    table = attenuation(0)
    assert signs_of(table[None] + np.sin(40 * table))[0] is None


@pytest.mark.parametrize("place", [np.s_[7], np.s_[:, 7]])
def test_nor_has_one_in_which_a_row_or_a_column_failed(place):
    table = attenuation(0)
    table[place] = np.nan
    assert signs_of(table[None])[0] is None
