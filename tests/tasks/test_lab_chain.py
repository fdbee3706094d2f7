"""Incubations and batch tests in the study of a field use. All data are synthetic."""

import tomllib

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from support.batch import csv, soil

import lixivia

TIMES = np.repeat([0.0, 3, 7, 14, 28, 56, 90], 2)
FIELD = {
    "soil": {
        "bulk_density": "1.5 kg/L",
        "organic_carbon": "0.6 %",
        "water_content": 0.25,
        "field_capacity": 0.29,
        "wilting_point": 0.1,
    },
    "flow": {"flux": "400 mm/yr", "temperature": "12 °C"},
    "applications": [{"dose": "1 kg/ha", "day": "05-01"}],
    "uncertainty": {"draws": 16},
}
WEATHER = {"weather": {"synthetic": True, "end": 2004}, "simulate": {"warm_up": "1 yr"}}
WELL = {"well": {"pumping_rate": "1500 m3/d", "aquifer_thickness": "30 m"}}
CURVES = {"inflow": {"dose": "1 kg/ha"}, "output": {"depths": ["10 cm"], "times": ["100 d"]}}
USES = {
    "uses": [
        {"name": x, "applications": [{"dose": "1 kg/ha", "day": x}]} for x in ("04-01", "10-01")
    ]
}
MASSES = {
    "substance": {"name": "P", "molar_mass": "250 g/mol"},
    "metabolites": [{"name": "acid", "molar_mass": "200 g/mol"}],
}


def lab(folder, residue_error=1.0, tube_error=0.02, kfoc=60):
    """P has a half-life of 20 d and Kfoc 60; 30 % of it becomes an acid of 35 d and Kfoc 25."""
    k, m, noise = np.log(2) / 20, np.log(2) / 35, np.random.default_rng(1).normal(size=(2, 14))
    parent = 100 * np.exp(-k * TIMES)
    acid = 30 * k / (m - k) * (np.exp(-k * TIMES) - np.exp(-m * TIMES))
    residues = {
        "time (d)": TIMES,
        "P (%)": parent + residue_error * noise[0],
        "acid (%)": np.abs(acid + residue_error * noise[1]) * (TIMES > 0),
    }
    tubes = (
        soil("A", 25, error=tube_error, compound="acid"),
        soil("A", kfoc, error=tube_error, compound="P"),
    )
    return {
        "kinetics": {"data": csv(folder / "residues.csv", residues), "model": "sfo"},
        "isotherm": {"data": csv(folder / "tubes.csv", *tubes), "ratio": "1:2"},
    }


def run(command, *parts):
    tables = {key: value for part in parts for key, value in part.items()}
    return getattr(lixivia, command)(lixivia.Study.from_dict(tables))


def handed_over(tests):
    """What a user gets who runs both commands, and pastes their substance.toml."""
    first = tomllib.loads(run("kinetics", MASSES, tests).attachments()["substance.toml"])
    pairs = first.pop("uncertainty")["correlations"]
    second = tomllib.loads(run("isotherm", first, tests).substance_table)
    pairs += second["uncertainty"]["correlations"]
    return second | {"uncertainty": FIELD["uncertainty"] | {"correlations": pairs}}


def numbers(node):
    if isinstance(node, dict):
        own = {"inputs", "kinetics", "isotherms", "lab_advice"}
        return [x for key, value in node.items() if key not in own for x in numbers(value)]
    if isinstance(node, list):
        return [x for each in node for x in numbers(each)]
    return [node] * isinstance(node, float)


def two_rows(folder):
    pytest.importorskip("support.maps")
    (folder / "soils.csv").write_text("density\n1.3\n1.5\n")
    layers = {"soil.bulk_density": {"column": "density", "unit": "kg/L"}}
    return {"map": {"features": str(folder / "soils.csv"), "layers": layers}}


@pytest.mark.parametrize(
    ("command", "more"),
    [
        ("assess", {}),
        ("assess", WEATHER),
        ("simulate", WEATHER),
        ("simulate", WEATHER | USES),
        ("screen", {}),
        ("well", WELL),
        ("predict", CURVES),
        ("map", two_rows),
    ],
    ids=["assess", "weather", "simulate", "uses", "screen", "well", "predict", "map"],
)
def test_each_command_gives_what_the_pasted_values_give(command, more, tmp_path):
    tests, more = lab(tmp_path), more(tmp_path) if callable(more) else more
    chained = run(command, FIELD, MASSES, tests, more)
    pasted = run(command, FIELD, handed_over(tests), more)
    assert numbers(chained.to_dict()) == approx(numbers(pasted.to_dict()), rel=5e-3, abs=1e-7)
    assert chained.scheme[0].fraction == approx(0.3, abs=0.04)
    assert {"kinetics", "isotherm"} <= chained.inputs.keys()
    assert not [key for key in chained.unused if key.startswith(("kinetics", "isotherm"))]


def test_exact_tables_give_the_result_of_the_true_values(tmp_path):
    shape = {"freundlich_exponent": 0.9}
    parent = {"koc": "60 L/kg", "half_life": "20 d", **shape, **MASSES["substance"]}
    acid = {"koc": "25 L/kg", "half_life": "35 d", "formation_fraction": 0.3, **shape}
    true = run(
        "assess", FIELD, {"substance": parent, "metabolites": [acid | MASSES["metabolites"][0]]}
    )
    found = run("assess", FIELD, MASSES, lab(tmp_path, 1e-3, 1e-5))
    assert found.concentration == approx(true.concentration, rel=2e-3)
    assert found.metabolites[0].concentration == approx(true.metabolites[0].concentration, rel=2e-3)


@pytest.mark.parametrize(
    ("errors", "first"), [((3.0, 1e-4), ("kinetics", "P")), ((0.01, 0.06), ("isotherm", "acid"))]
)
def test_the_noisy_test_is_the_one_to_repeat(errors, first, tmp_path):
    tests = lab(tmp_path, *errors, kfoc=300)
    limit = {
        "assess": {
            "limit": f"{run('assess', FIELD, MASSES, tests).metabolites[0].concentration} µg/L"
        }
    }
    result = run("assess", FIELD, MASSES, tests, limit, {"uncertainty": {"draws": 128}})
    advice = result.lab_advice
    assert (advice.compound, advice.verdict) == ("acid", "inconclusive")
    assert (advice.tests[0].test, advice.tests[0].compound) == first
    # One source has nearly all of the error, so it spans what the draws do, within their own noise.
    low, high = result.metabolites[0].uncertainty.interval
    assert np.log(advice.tests[0].factor) == approx(np.log(high / low), rel=0.2)
    assert "most worth repeating" in result._repr_html_()


def test_an_incubation_that_shows_no_decay_is_to_be_repeated(tmp_path):
    flat = {"time (d)": TIMES, "P (%)": 100 + np.random.default_rng(2).normal(0, 3, 14)}
    test = {"kinetics": {"data": csv(tmp_path / "flat.csv", flat), "model": "sfo"}}
    result = run("assess", FIELD, test, {"substance": {"koc": "60 L/kg"}})
    assert result.verdict == "above"
    assert "Repeat the incubation first" in result._repr_html_()


def biphasic(folder):
    """80 % of P has a half-life of 3 d and the rest of 150 d. Half becomes an acid of 8 d."""
    pools, m = {3: 0.8, 150: 0.2}, np.log(2) / 8
    rates = {np.log(2) / half_life: 100 * share for half_life, share in pools.items()}
    parent = sum(x * np.exp(-k * TIMES) for k, x in rates.items())
    acid = sum(
        0.5 * x * k / (m - k) * (np.exp(-k * TIMES) - np.exp(-m * TIMES)) for k, x in rates.items()
    )
    data = csv(folder / "a.csv", {"time (d)": TIMES, "P (%)": parent, "acid (%)": acid})
    return {"kinetics": {"data": data, "model": "dfop"}}


def test_a_metabolite_is_not_cleared_by_the_slow_phase_alone(tmp_path):
    test = biphasic(tmp_path)
    use = FIELD | WEATHER | {"applications": [{"dose": "1 kg/ha", "day": "10-15"}]}

    def compounds(own, product):
        sorbing = {"name": "acid", "koc": "20 L/kg", **product}
        return {"substance": {"koc": "3000 L/kg", **own}, "metabolites": [sorbing]}

    # Sorption is linear, so the pools add up.
    formed = {"half_life": "8 d", "formation_fraction": 0.5}
    fast, slow = (
        run("simulate", use, compounds({"half_life": f"{x} d"}, formed)).metabolites[0]
        for x in (3, 150)
    )
    true = 0.8 * fast.concentration_80th + 0.2 * slow.concentration_80th
    for factor, verdict in (0.9, "inconclusive"), (2, "below"):
        limit = {"assess": {"limit": f"{factor * true} µg/L"}}
        result = run("assess", use, compounds({}, {}), test, limit)
        assert result.simulation.metabolites[0].verdict == "below"
        assert result.metabolites[0].verdict == verdict
        assert ("acid could reach" in result._repr_html_()) == (verdict != "below")
    assert run("simulate", use, compounds({}, {}), test, limit).metabolites[0].verdict == "below"
    limit = {"assess": {"limit": f"{0.9 * true} µg/L"}}
    for command, more in ("simulate", {}), ("well", WELL):
        with pytest.raises(lixivia.InputError, match="two phases"):
            run(command, use, compounds({}, {}), test, limit, more)
    simulated = {"map": two_rows(tmp_path)["map"] | {"model": "simulate"}}
    for factor, verdict in (0.9, "inconclusive"), (3, "below"):
        limit = {"assess": {"limit": f"{factor * true} µg/L"}}
        acid = run("map", use, compounds({}, {}), test, limit, simulated).features[1].metabolites[0]
        assert acid.concentration == approx(slow.concentration_80th, rel=0.02)
        assert acid.verdict == verdict


@pytest.mark.parametrize("command", ["screen", "map"])
def test_nor_under_steady_flow_where_the_slow_phase_would_have_leached_first(tmp_path, command):
    parent, acid = {"koc": "5 L/kg"}, {"name": "acid", "koc": "0 L/kg"}
    place = {"flow": {"flux": "3000 mm/yr"}} | (two_rows(tmp_path) if command == "map" else {})

    def product(*tables):
        found = run(command, FIELD, place, *tables).metabolites[0]
        return found.verdict, found.leached if command == "screen" else found.highest_concentration

    formed = {"metabolites": [acid | {"half_life": "8 d", "formation_fraction": 0.5}]}
    fast, slow = (
        product({"substance": parent | {"half_life": f"{x} d"}}, formed)[1] for x in (3, 150)
    )
    true = 0.8 * fast + 0.2 * slow
    assert slow < true / 2
    for factor, verdict in (0.6, "inconclusive"), (3, "below"):
        limit = {"assess": {"limit": f"{factor * true} µg/L"}}
        if command == "screen":
            limit = {"screen": {"limit": factor * true}}
        tables = {"substance": parent, "metabolites": [acid]}, biphasic(tmp_path), limit
        assert product(*tables) == (verdict, approx(slow, rel=0.02))


def test_no_test_is_blamed_for_the_error_of_the_soil(tmp_path):
    field = {"soil": FIELD["soil"] | {"organic_carbon": {"lognormal": "0.6 %", "factor": 1.4}}}
    advice = run("assess", FIELD, field, MASSES, lab(tmp_path, 0.1, 0.002)).lab_advice
    assert advice.other_inputs[1] / advice.other_inputs[0] > 2 * advice.tests[0].factor


def test_typed_values_beside_the_tests_are_named(tmp_path):
    typed = {"name": "P", "kom": "900 L/kg", "1/n": 0.7, "dt50": "2 d"}
    result = run("screen", FIELD, {"substance": typed}, lab(tmp_path))
    assert (result.substances[0].koc, result.substances[0].half_life) == approx((60, 20), rel=0.06)
    for key in ("kom", "freundlich_exponent", "half_life"):
        assert any(f"substance.{key}" in x and "the place of" in x for x in result.warnings)


def test_the_tables_alone_name_the_compounds(tmp_path):
    result = run("screen", FIELD, lab(tmp_path))
    assert (result.substances[0].name, result.scheme[0].product) == ("P", "acid")
    assert result.substances[0].koc == approx(60, rel=0.06)


def test_what_cannot_be_carried_over_is_refused(tmp_path):
    tests = lab(tmp_path)
    bare = {key: x for key, x in soil("A", 60).items() if key != "OC (%)"}
    faults = {
        "whose sorption is not known": {"isotherm": None, "substance": {"koc": "60 L/kg"}},
        "only as a Kfoc": {"isotherm": {"data": csv(tmp_path / "bare.csv", bare), "ratio": "1:2"}},
        "hang on the sorption": {"substance": {"degrades_in": "liquid"}},
        "lists others": {"screen": {"substances": ["atrazine"]}},
    }
    for cause, change in faults.items():
        with pytest.raises(lixivia.InputError, match=cause):
            run("screen", FIELD, tests, change)


def test_a_command_that_has_no_use_for_the_tests_says_so(tmp_path):
    given = {"well": WELL["well"] | {"recharge_concentration": "1 µg/L"}}
    assert any("[isotherm]" in x for x in run("well", FIELD, lab(tmp_path), given).warnings)
    plan = {"column": {"protocol": "bba"}, "substance": {"koc": "60 L/kg", "half_life": "9 d"}}
    warnings = " ".join(run("column", plan, lab(tmp_path)).warnings)
    assert "isotherm.data" in warnings
    assert "kinetics.data" in warnings


def test_the_example_is_reported_and_reported_again(cli, examples, tmp_path):
    outcome = cli("assess", examples / "lab-to-groundwater.toml", "--out", tmp_path / "out")
    assert "most worth repeating" in " ".join(outcome.stdout.split())
    assert {"isotherm-soils.csv", "kinetics-endpoints.csv"} <= {
        x.name for x in (tmp_path / "out").iterdir()
    }
    assert cli("report", tmp_path / "out" / "result.json", "--out", tmp_path / "new").exit_code == 0
