"""Interpolated draws against running every one of them."""

import numpy as np
import pytest
from support.field import seasonal

from lixivia.domain.study import Study
from lixivia.domain.table import replaced, walk
from lixivia.inference.interpolation import farthest, interpolated
from lixivia.model.similarity import at_unit_dose
from lixivia.model.surrogate import CLOSE, Demand, Surrogate
from lixivia.tasks.simulate import simulate

DEMAND = Demand(0.1, CLOSE, True, (0.025, 0.975), 0.95)


def through_a_surrogate(law, inputs):
    """The levels of a field with one period, and how many draws were run for them."""
    ran = []

    def run(rows):
        ran.extend(rows)
        net = law(*inputs[rows].T)
        return np.stack([net, np.abs(net)], axis=-1)[:, None, None]

    surrogate = Surrogate(inputs, lambda net: np.maximum(net[..., 0], 0.0))
    levels = surrogate.levels(inputs, run, DEMAND)[:, 0]
    assert len(set(ran)) == len(ran)
    return levels, len(ran)


def attenuation(koc, half_life):
    return 300 * np.exp(-8 * np.sqrt((0.2 + koc) / half_life))


@pytest.mark.parametrize("seed", range(5))
def test_a_smooth_law_takes_few_runs_and_what_decides_is_exact(seed):
    inputs = np.random.default_rng(seed).lognormal(0, 0.4, (512, 2))
    levels, runs = through_a_surrogate(attenuation, inputs)
    true = attenuation(*inputs.T)
    assert runs <= 96
    assert np.array_equal(levels > 0.1, true > 0.1)
    for share in 2.5, 97.5:
        if (end := np.percentile(true, share)) > 1e-4:  # a lower end is interpolated
            assert np.percentile(levels, share) == pytest.approx(end)
    assert levels == pytest.approx(true, rel=0.02, abs=1e-4)


def test_a_law_that_is_not_smooth_has_every_draw_run():
    def rough(koc, half_life):
        return attenuation(koc, half_life) * (1.5 + np.sin(300 * koc))

    inputs = np.random.default_rng(0).lognormal(0, 0.4, (256, 2))
    levels, runs = through_a_surrogate(rough, inputs)
    assert runs == 256
    assert levels == pytest.approx(rough(*inputs.T))


@pytest.mark.parametrize("seed", range(3))
def test_draws_from_which_nothing_leaches_do_not_spoil_the_others(seed):
    def ending(koc, half_life):
        return 30 * np.maximum(1 - 0.6 * np.sqrt((0.2 + koc) / half_life), 0.0) ** 10

    inputs = np.random.default_rng(seed).lognormal(0, 0.4, (256, 2))
    levels, runs = through_a_surrogate(ending, inputs)
    assert runs <= 80
    assert levels == pytest.approx(ending(*inputs.T), rel=0.05, abs=2e-4)


def test_equal_draws_share_a_run():
    inputs = np.random.default_rng(0).choice([0.5, 1.0, 2.0], (256, 2))
    levels, runs = through_a_surrogate(attenuation, inputs)
    assert runs == 9
    assert levels == pytest.approx(attenuation(*inputs.T))


@pytest.mark.parametrize("on_a_line", [False, True])
def test_the_spline_reproduces_a_quadratic(on_a_line):
    points = np.random.default_rng(1).normal(size=(200, 2))
    if on_a_line:
        points[:, 1] = -points[:, 0]
    values = (1 + points[:, 0] - 2 * points[:, 1] + points[:, 0] * points[:, 1])[:, None]
    rows = farthest(points, points[:0], 20)
    assert interpolated(points[rows], values[rows], points) == pytest.approx(values, abs=1e-6)


def in_scenarios(name, **more):
    substance = {
        "koc": {"lognormal": "60 L/kg", "factor": 1.4},
        "half_life": {"lognormal": "20 d", "factor": 1.5},
        "freundlich_exponent": 0.9,
    }
    return Study.from_dict(
        {
            "substance": substance,
            "scenario": {"name": name, "crop": "winter cereals"},
            "applications": [{"dose": "1 kg/ha", "days_after_emergence": -1}],
            **more,
        }
    )


@pytest.mark.parametrize(
    "study",
    [
        in_scenarios("Sevilla", uncertainty={"draws": 128}),
        seasonal(
            substance={"kd": "0.3 ± 0.1 L/kg", "half_life": "10 ± 2 d"}, uncertainty={"draws": 128}
        ),
    ],
)
def test_the_result_is_that_of_running_every_draw(study):
    quick = simulate(study)
    full = simulate(replaced(study, {("uncertainty", "run_every_draw"): True}))
    own, true = quick.uncertainty, full.uncertainty
    assert own != true, "nothing was interpolated"
    assert own.interval == pytest.approx(true.interval, rel=1e-3, abs=1e-5)
    assert own.exceedance_probability == true.exceedance_probability
    assert own.percentiles == pytest.approx(true.percentiles, rel=0.05, abs=1e-4)
    for each, other in zip(own.influences, true.influences, strict=True):
        assert each.total == pytest.approx(other.total, abs=0.01)
    assert quick.largest_dose.dose == pytest.approx(full.largest_dose.dose, rel=0.005)


def test_the_largest_dose_just_meets_the_limit_when_every_draw_is_run_at_it():
    settings = {"draws": 128, "sensitivity": False}
    study = in_scenarios("Hamburg", uncertainty=settings)
    dose = simulate(study).largest_dose.dose
    every = {("uncertainty", "run_every_draw"): True, ("simulate", "largest_dose"): False}
    for factor, exceeding in (1.0, 6), (1.005, 7):  # 5 % of 128 draws are 6.4
        result = simulate(replaced(study, every | {("applications", 0, "dose"): factor * dose}))
        assert result.uncertainty.exceedance_probability == exceeding / 128


def with_metabolite(**substance):
    """Two doses of a parent, and a metabolite with another isotherm."""
    return seasonal(
        substance={"kd": "0.3 ± 0.08 L/kg", "half_life": "10 ± 2 d"} | substance,
        metabolites=[
            {
                "name": "acid",
                "kd": "0.5 ± 0.1 L/kg",
                "half_life": "15 d",
                "freundlich_exponent": 0.8,
            }
        ],
        applications=[{"dose": "2 kg/ha", "day": "05-01"}, {"dose": "0.3 kg/ha", "day": "09-01"}],
        simulate={"water": "capacity"},
        uncertainty={"draws": 128, "sensitivity": False},
    )


@pytest.mark.parametrize("exponent", [0.85, 1.0, 1.1, "0.9 ± 0.04"])
def test_the_largest_dose_holds_for_a_parent_and_its_metabolite(exponent):
    study = with_metabolite(freundlich_exponent=exponent)
    found = simulate(study).largest_dose
    every = simulate(replaced(study, {("uncertainty", "run_every_draw"): True})).largest_dose
    assert found.factor == pytest.approx(every.factor, rel=0.003)
    assert found.limited_by == every.limited_by


def test_another_dose_is_another_sorption_coefficient():
    drawn = {
        ("substance", "kd"): np.array([0.2, 0.3]),
        ("substance", "half_life"): 30.0,
        ("metabolites", 0, "kd"): np.array([0.5, 0.4]),
    }
    study = replaced(with_metabolite(freundlich_exponent=0.9), drawn)
    similar, factor = at_unit_dose(study)
    assert [factor, *(each.dose for each in similar.applications)] == [2.0, 1.0, 0.15]

    def levels(study):
        first = {key: float(x[0]) for key, x in walk(study) if isinstance(x, np.ndarray)}
        return np.array([x.concentration_80th for x in simulate(replaced(study, first)).compounds])

    assert factor * levels(similar) == pytest.approx(levels(study), rel=1e-4)


def test_scenarios_side_by_side_give_what_they_give_in_turn():
    settings = {"uncertainty": {"draws": 64, "sensitivity": False}}
    study = in_scenarios(["Hamburg", "Thiva"], **settings, simulate={"largest_dose": False})
    one, three = (simulate(study, workers=workers) for workers in (1, 3))
    assert one.scenarios == three.scenarios
    assert (one.warnings, one.unused) == (three.warnings, three.unused)
