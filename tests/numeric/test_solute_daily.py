import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_banded
from support.solute import exact_profile

from lixivia.analytic import laws, transport
from lixivia.analytic.isotherm import Isotherm
from lixivia.analytic.medium import Medium, SoilRegion
from lixivia.errors import InputError
from lixivia.numeric.solute import DailySolute, DailyWater, SoilCells, Species, leach_daily

FACES = np.concatenate([[0, 0.002, 0.005], np.arange(1, 61) * 0.01])
CELLS, COUNT = SoilCells(FACES, 0.04, 0.42), FACES.size - 1
MOBILE = SoilRegion(0, 0, 0.3, 0.4, 0.05, 0.02, 0.01, 0.004, 0.002)
IMMOBILE = SoilRegion(0.06, 0, 0.2, 0.1, 0.05, 0.01, 0, 0.003, 0.001)
PARENT = DailySolute(MOBILE, IMMOBILE, 0.03, Isotherm(), 1e-3, 4e-5, 0.4, 0.002, 0.5, 2.58, 0.7)
PRODUCT = DailySolute(
    replace(MOBILE, equilibrium_sites=0.05), IMMOBILE, 0.03, formed_from=((0, 0.7),)
)


def weather(days=200, seed=1):
    """Synthetic water that balances, with storms, upward flow and roots."""
    random, centres = np.random.default_rng(seed), (FACES[1:] + FACES[:-1]) / 2
    rain = np.where(random.random(days) < 0.35, random.exponential(0.01, days), -0.002)
    wet = np.concatenate([[0], np.tanh(rain / 0.005)])
    water = 0.25 + 0.1 * wet[:, None] * np.exp(-centres / 0.05)
    uptake = np.outer(random.uniform(0, 0.003, days), np.diff(FACES) * (centres < 0.3))
    kept = np.cumsum(np.diff(water, axis=0) * np.diff(FACES) + uptake, axis=1)
    flux = rain[:, None] - np.pad(kept, [(0, 0), (1, 0)])
    shape = days, COUNT
    return DailyWater(
        water, flux, uptake, random.uniform(0, 30, shape), random.uniform(0.4, 1, shape)
    )


def test_constant_weather_agrees_with_the_exact_engine():
    days, flux, water, air = 150, 0.006, 0.3, 0.12
    ones = np.ones((days, COUNT))
    steady = DailyWater(
        np.full((days + 1, COUNT), water), np.full((days, COUNT + 1), flux), None,
        12 * ones, 0.8 * ones, 0.9 * ones,
    )  # fmt: skip
    found = leach_daily(CELLS, steady, [PARENT, PRODUCT], [0], 100.0, face=32)

    def species(solute):
        factor = 0.9 * laws.temperature_factor(12, solute.q10) * 0.8**solute.moisture_exponent
        keys = "liquid_decay", "vapour_decay", "sorbed_decay", "kinetic_decay"
        mobile, immobile = (
            replace(x, **{key: factor * getattr(x, key) for key in keys})
            for x in (solute.mobile, solute.immobile)
        )
        mobile = replace(mobile, water=water - immobile.water, vapour=air * solute.henry)
        diffusion = laws.diffusion(
            mobile.water, laws.tortuosity(mobile.water, 0.42), air, 0.42,
            solute.diffusion_in_water, solute.diffusion_in_air, solute.henry,
        )  # fmt: skip
        medium = Medium(flux, laws.dispersion(0.04, flux, diffusion), mobile, immobile, 0.03, 0.6)
        return Species(
            (medium,), vapor_loss=solute.surface_transfer, formed_from=solute.formed_from
        )

    profile, inlet = exact_profile([species(PARENT), species(PRODUCT)]), transport.Inlet.spike(1e2)
    times = np.arange(1.0, days + 1)
    exact = transport.curves(profile, inlet, [FACES[32]], times, ["flux"], cumulative=True)[0, :, 0]
    # A dose lands in the top cell, and so escapes a little of the loss at the surface.
    assert (
        np.abs(found.passed[0].cumsum(axis=1) / exact[:, -1:] - exact / exact[:, -1:]).max() < 0.01
    )


def test_changing_weather_agrees_with_many_small_steps():
    """The same cells, in 200 backward Euler steps a day."""
    water, widths = weather(40), np.diff(FACES)
    solute = DailySolute(SoilRegion(equilibrium_sites=0.4, liquid_decay=0.02), uptake_factor=0.5)
    found = leach_daily(CELLS, water, [solute], [0], 1.0, 22, profiles=True)
    mass, gaps = np.eye(COUNT)[0], (widths[1:] + widths[:-1]) / 2
    for day, flux in enumerate(water.flux):
        inner, mixing = flux[1:-1], 0.04 * np.abs(flux[1:-1]) / gaps
        down = inner * widths[1:] / (2 * gaps) + mixing
        up = down - inner
        leaving = np.append(down, max(flux[-1], 0)) + np.append(0, up) + 0.5 * water.uptake[day]
        for time in np.arange(1, 201) / 200:
            content = water.water_content[day] * (1 - time) + water.water_content[day + 1] * time
            capacity = (content + 0.4) * widths
            diagonal = 200 * capacity + leaving + 0.02 * content * widths
            bands = [np.append(0, -up), diagonal, np.append(-down, 0)]
            mass = capacity * solve_banded((1, 1), bands, 200 * mass)
    assert np.abs(found.total[0, 0, -1] * widths - mass).sum() < 6e-3 * mass.sum()


@pytest.mark.parametrize("exponent", [0.3, 0.9, 1.5])
def test_mass_closes_and_nothing_is_negative(exponent):
    solutes = [
        replace(PARENT, isotherm=Isotherm(exponent)),
        replace(PRODUCT, isotherm=Isotherm(0.8)),
    ]
    found = leach_daily(
        CELLS, weather(), solutes, [3, 90, 90], [100, 20, 5], COUNT, range(200), profiles=True
    )
    assert np.abs(found.imbalance).max() < 1e-10 * 125
    assert found.supplied[0, 0, [2, 3, 90]] == pytest.approx([0, 100, 125])
    assert found.supplied[0, 1] == pytest.approx(0.7 * found.degraded[0, 0])
    assert found.passed.cumsum(axis=-1) == pytest.approx(found.discharged)
    assert min(found.total.min(), found.concentration.min()) >= 0
    assert min(found.taken_up[0, 0, -1], found.volatilized[0, 0, -1]) > 0


def test_a_batch_gives_what_single_runs_give_whatever_the_workers():
    random, water = np.random.default_rng(2), weather()
    exponents, sites, doses = random.uniform([0.5, 0, 1], [1.3, 1, 200], (35, 3)).T[..., None]

    def run(draws, workers=None):
        mobile = replace(MOBILE, equilibrium_sites=sites[draws])
        solutes = [replace(PARENT, mobile=mobile, isotherm=Isotherm(exponents[draws])), PRODUCT]
        return leach_daily(CELLS, water, solutes, [3], doses[draws], 22, workers=workers).passed

    batch = run(slice(None), 1)
    assert np.array_equal(batch, run(slice(None), 3))
    for draw in (0, 17, 34):
        assert np.abs(run(draw)[0] - batch[draw]).max() < 1e-4 * np.abs(batch[draw]).max()


def test_wide_cells_report_their_dispersion():
    found = leach_daily(
        SoilCells(np.arange(COUNT + 1) * 0.1, 0.025, 0.4), weather(2), [PARENT], [0], 1, 9
    )
    assert found.added_dispersion == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"face": 0}, "below the surface"),
        ({"dose_days": [5]}, "outside"),
        ({"doses": -1}, "dose"),
        ({"solutes": [replace(PARENT, henry=math.nan)]}, "henry"),
        ({"solutes": [PARENT, replace(PRODUCT, formed_from=((1, 0.7),))]}, "precursor"),
        ({"water": replace(weather(5), uptake=np.zeros((4, COUNT)))}, "shape"),
    ],
)
def test_bad_input_is_refused(change, message):
    given = {"water": weather(5), "solutes": [PARENT], "dose_days": [0], "doses": 1, "face": 3}
    with pytest.raises(InputError, match=message):
        leach_daily(CELLS, **given | change)


def test_the_rehearsal_compiles_what_a_simulation_calls():
    from support.field import seasonal

    from lixivia.numeric.solute import daily_kernel, rehearsal
    from lixivia.tasks.simulate import simulate

    rehearsal.rehearse()
    simulate(seasonal())
    assert len(daily_kernel.march.loaded) == 1
