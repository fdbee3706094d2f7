"""``lixivia assess`` with Freundlich sorption, and its two decay concepts."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support.screening import largest_steady_dose, screened

import lixivia
from lixivia import InputError, Study
from lixivia.analytic.incubation import Flask
from lixivia.analytic.isotherm import Isotherm
from lixivia.domain.table import replaced
from lixivia.model.steady.leaching import SteadyLeaching
from lixivia.report.page import Text, page_of

SOIL = {"water_content": 0.25, "bulk_density": "1.5 kg/L", "organic_carbon": "1 %"}
FLUX = 0.3 / 365.25
LN2 = math.log(2)


def study(dose=1.0, tables=None, **substance):
    typed = {"koc": "30 L/kg", "half_life": "60 d", "diffusion_in_water": "0 m2/d"}
    base = {
        "soil": SOIL,
        "flow": {"flux": "300 mm/yr"},
        "applications": [{"dose": f"{dose} kg/ha"}],
    }
    return Study(substance=typed | substance, **base | (tables or {}))


def equation_15(liquid_half_life):
    damkohler = LN2 / liquid_half_life * 0.25 * 0.05 / FLUX
    return math.exp(-10 * (math.sqrt(1 + 4 * damkohler) - 1))


def by_lines(exponent, years=9, width=0.0125):
    """The share that passes 1 m in the last of some yearly doses of 1 kg/ha, by SciPy's LSODA."""
    levels = np.append(0, np.geomspace(1e-9, 1e6, 30000))
    totals = 0.25 * levels + 1.5 * 0.3 * 1000 * (levels / 1000) ** exponent
    cells, face = round(1.5 / width), round(1 / width)

    def flows(mass):
        c = np.interp(mass, totals, levels)
        inner = FLUX * ((c[:-1] + c[1:]) / 2 - 0.05 * np.diff(c) / width)
        return np.concatenate([[0], inner, [FLUX * c[-1]]])

    def change(_, mass):
        return -np.diff(flows(mass)) / width - LN2 / 60 * mass

    mass, days = np.zeros(cells), np.linspace(0, 365.25, 200)
    for _ in range(years):
        mass[0] += 100 / width
        states = solve_ivp(
            change, days[[0, -1]], mass, "LSODA", days, rtol=1e-5, lband=1, uband=1
        ).y
        mass = states[:, -1].copy()
    return np.mean([flows(state)[face] for state in states.T[1:]]) * 365.25 / 100


def test_repeated_doses_against_the_method_of_lines():
    result = lixivia.assess(study(freundlich_exponent=0.9))
    assert result.method == "numeric"
    assert result.screening.leached == pytest.approx(by_lines(0.9), rel=0.02)
    assert result.screening.leached + result.screening.degraded_mobile == pytest.approx(1)
    assert result.screening.leached_without_dispersion is None
    assert not any("linear sorption" in warning for warning in result.warnings)
    assert any("solved numerically" in b.text for b in page_of(result).blocks if type(b) is Text)
    dose = largest_steady_dose(study(freundlich_exponent=0.9)).dose
    assert screened(study(dose, freundlich_exponent=0.9)).judged.high(0) == pytest.approx(
        0.1, rel=0.02
    )


def test_the_solver_gives_the_linear_result_with_metabolites_and_draws():
    tables = {
        "metabolites": [{"koc": "10 L/kg", "half_life": "40 d"}],
        "uncertainty": {"draws": 16},
    }
    exact, found = (
        lixivia.assess(study(tables=tables | {"solver": {"method": method}}, half_life="60 ± 8 d"))
        for method in ("analytic", "numeric")
    )
    assert found.uncertainty.interval == pytest.approx(exact.uncertainty.interval, rel=0.01)
    assert found.largest_dose.dose == pytest.approx(exact.largest_dose.dose, rel=0.01)
    for key in ("formed", "leached", "concentration"):
        ours, theirs = (getattr(result.metabolites[0], key) for result in (found, exact))
        assert ours == pytest.approx(theirs, rel=0.01)


def test_decay_in_the_liquid_needs_no_solver():
    result = lixivia.assess(study(freundlich_exponent=0.7, half_life="20 d", degrades_in="liquid"))
    assert (result.method, result.decay_concepts.total.method) == ("analytic", "numeric")
    assert result.screening.leached == pytest.approx(equation_15(20))


def test_the_open_ends_of_a_column_test_can_be_solved():
    ends = {
        ("substance", "koc"): np.array([1e12, 1e12, 0.0]),
        ("substance", "half_life"): np.array([np.inf, 60.0, 1e-9]),
    }
    leached = SteadyLeaching("numeric").leached(replaced(study(freundlich_exponent=0.9), ends))[0]
    assert leached == pytest.approx([1, 0, 0], abs=1e-6)


def test_dated_doses_are_taken_by_year_at_the_same_mean_rate():
    dated = [
        {"dose": "0.5 kg/ha", "dates": ["2001-04-01", "2001-05-01", "2004-04-01", "2004-05-01"]}
    ]
    levels = [
        lixivia.assess(study(tables={"applications": each}, freundlich_exponent=0.9)).screening
        for each in (dated, [{"dose": "1 kg/ha", "every": "2 yr"}])
    ]
    assert levels[0].concentration == pytest.approx(levels[1].concentration)


def test_the_closed_form_is_refused_where_it_is_wrong():
    with pytest.raises(InputError, match=r"solver\.method"):
        lixivia.assess(study(tables={"solver": {"method": "analytic"}}, freundlich_exponent=0.9))


def test_linear_concepts_differ_by_the_retardation_in_the_test():
    same = lixivia.assess(study()).decay_concepts
    assert same.liquid.half_life == pytest.approx(60 / 2.8)
    assert same.liquid.leached == pytest.approx(same.total.leached)
    wetter = lixivia.assess(study(tables={"assess": {"incubation": {"water_content": 0.45}}}))
    assert wetter.decay_concepts.liquid.half_life == pytest.approx(30)
    assert wetter.decay_concepts.liquid.leached == pytest.approx(equation_15(30))
    assumed = [each.key for each in wetter.assumed if "incubation" in each.key]
    assert assumed == ["assess.incubation.bulk_density", "assess.incubation.organic_carbon"]


def test_there_is_nothing_to_compare_for_decay_by_phase():
    tables = {"assess": {"incubation": {"water_content": 0.3}}}
    result = lixivia.assess(study(tables=tables, half_life={"liquid": "9 d"}))
    assert result.decay_concepts is None
    assert any(
        "assess.incubation.water_content is not used" in warning for warning in result.warnings
    )


def left_after(days, liquid_half_life, exponent, instant=1.0, desorption=0.0):
    """The share of 1 mg/kg in a flask of the test soil, by Euler's method in mg/L of soil."""
    levels = np.geomspace(1e-6, 10, 4000)
    quick = 0.25 * levels + instant * 0.45 * levels**exponent
    total, slow, step = 1.5, 0.0, days / 3000
    for _ in range(3000):
        c = np.interp(total - slow, quick, levels)
        total -= step * LN2 / liquid_half_life * 0.25 * c
        slow += step * desorption * ((1 - instant) * 0.45 * c**exponent - slow)
    return total / 1.5


@pytest.mark.parametrize(("exponent", "instant"), [(0.7, 1), (1.3, 1), (1, 0.3), (0.8, 0.5)])
def test_the_converted_half_life_halves_the_total_in_the_same_time(exponent, instant):
    kinetic = {"equilibrium_fraction": instant, "desorption_rate": "0.03 1/d"}
    concepts = lixivia.assess(study(freundlich_exponent=exponent, **kinetic)).decay_concepts
    half_life = concepts.liquid.half_life
    assert left_after(60, half_life, exponent, instant, 0.03) == pytest.approx(0.5, abs=3e-4)
    assert concepts.liquid.leached == pytest.approx(equation_15(half_life))
    flask = Flask(1.8, Isotherm(exponent), 6.0, instant, 0.03)
    assert flask.total_half_life(half_life) == pytest.approx(60, rel=1e-5)


def test_the_total_half_life_of_a_liquid_one():
    found = lixivia.assess(study(freundlich_exponent=0.8, half_life="20 d", degrades_in="liquid"))
    expected = brentq(lambda days: left_after(days, 20, 0.8) - 0.5, 20, 200, xtol=0.01)
    assert found.decay_concepts.total.half_life == pytest.approx(expected, rel=1e-3)


def test_interpolated_draws_give_the_findings_of_running_each():
    tables = {
        "substance": {
            "koc": {"lognormal": "40 L/kg", "factor": 1.3},
            "half_life": {"lognormal": "40 d", "factor": 1.3},
            "freundlich_exponent": 0.9,
        },
        "metabolites": [{"name": "acid", "koc": "30 L/kg", "half_life": "20 ± 3 d"}],
        "soil": {"texture": "sandy loam", "organic_carbon": "1 %"},
        "flow": {"flux": "300 mm/yr", "temperature": "10 °C"},
        "applications": [{"dose": "0.1 kg/ha"}],
    }
    quick, full = (
        screened(Study.from_dict(tables | {"uncertainty": {"draws": 96, "run_every_draw": every}}))
        for every in (False, True)
    )
    assert sum(len(fates) for _, fates in quick.leaching._solved) < 96
    for found, right in zip(quick.judged.findings, full.judged.findings, strict=True):
        assert 0 < found.spread.exceedance_probability == right.spread.exceedance_probability < 1
        assert found.interval == pytest.approx(right.interval, rel=1e-9, abs=1e-5)
        assert found.spread.percentiles == pytest.approx(right.spread.percentiles, 0.05, 1e-3)


def test_an_interpolated_concentration_is_never_negative():
    uncertain = {
        "koc": {"lognormal": "60 L/kg", "factor": 1.4},
        "half_life": {"lognormal": "12 d", "factor": 1.5},
    }
    spread = screened(study(freundlich_exponent=0.8, **uncertain)).judged.findings[0].spread
    assert 0 <= min(spread.percentiles.values()) < 1e-20
