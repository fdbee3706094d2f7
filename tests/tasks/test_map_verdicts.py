"""A map judges each place as assess and simulate do, and accounts for its keys as they do."""

import csv

import numpy as np
import pytest
from support.maps import CARBON, SOIL, USE, concentration, read_tiff, write_tiff
from support.screening import screened

from lixivia.inference.low_rank import positive_entries
from lixivia.model.loading import RANKS_ONLY
from lixivia.model.verdict import SEVERITY, worst_verdict
from lixivia.report.views.map import describe
from lixivia.tasks.assess import assess
from lixivia.tasks.map import exceedance, map, units
from lixivia.tasks.map.run import run_map
from lixivia.tasks.simulate import simulate

ROWS = """
[map]
features = "soils.csv"
layers.soil.organic_carbon = { column = "carbon", unit = "%" }
"""
SIMULATED = ROWS + 'model = "simulate"\n'
METABOLITE = '[[metabolites]]\nname = "acid"\nkoc = "10 L/kg"\nhalf_life = "90 d"\n'
FREUNDLICH = USE + "freundlich_exponent = 1.2\n"
FIELD = """
weather = { synthetic = true, seed = 1, start = 2001, end = 2004 }
applications = [{ dose = "1 kg/ha", day = "05-01" }]
substance = { koc = "20 L/kg", half_life = "60 d" }
simulate = { water = "capacity", warm_up = "1 yr" }
[soil]
bulk_density = "1.4 kg/L"
wilting_point = 0.1
field_capacity = 0.25
"""


@pytest.fixture
def mapped(tmp_path, study_from):
    def run(text, percents, table=ROWS):
        (tmp_path / "soils.csv").write_text("carbon\n" + "".join(f"{x}\n" for x in percents))
        return map(study_from(text + table, tmp_path), tmp_path / "out")

    return run


@pytest.fixture
def typed(study_from):
    """The study of one place."""
    return lambda text, percent: study_from(
        text.replace("[soil]\n", f'[soil]\norganic_carbon = "{percent} %"\n')
    )


def test_the_verdict_is_the_same_in_headline_result_and_table(mapped, tmp_path):
    assert concentration(0.03) < 0.1 < concentration(0.002)
    result = mapped(USE + SOIL, [0.2, 3])
    with (tmp_path / "out/map.csv").open(encoding="utf-8-sig") as file:
        written = [row["verdict"] for row in csv.DictReader(file)]
    assert written == [each.verdict for each in result.features] == ["above", "below"]
    assert result.tables()["summary"]["verdict"] == [result.verdict] == ["above"]
    page = describe(mapped(USE + SOIL, [3]))
    assert (page.headline[:17], page.tone) == ("Under steady flow", "neutral")
    assert page.headline.endswith("does not clear a use.")


@pytest.mark.parametrize("draws", [16, 64])
def test_draws_give_each_compound_the_verdict_of_the_screening(mapped, typed, draws):
    text = USE.replace('"40 d"', '"40 ± 6 d"') + METABOLITE.replace('"90 d"', '"9 d"') + SOIL
    text += f"[uncertainty]\ndraws = {draws}\nsensitivity = false\n"
    percents = np.linspace(0.2, 0.84, 33).round(2)
    result = mapped(text, percents)
    assert {each.verdict for each in result.features} == set(SEVERITY)
    for place, percent in zip(result.features, percents, strict=True):
        parent, expected = screened(typed(text, percent)).judged.findings
        own = place.metabolites[0]
        assert (place.verdict, own.verdict) == (parent.verdict, expected.verdict)
        assert own.concentration == pytest.approx(expected.case.level, rel=1e-9)
        assert own.exceedance_probability == expected.spread.exceedance_probability
    assert any("cannot resolve" in each for each in result.warnings) == (draws == 16)


def test_a_bounded_column_test_is_not_above_on_its_worst_case_alone(mapped, typed):
    text = """
        column = { protocol = "bba", leached = "< 1 %", residual = "99 %" }
        applications = [{ dose = "1 kg/ha" }]
        uncertainty = { draws = 64, sensitivity = false }
    """
    text += METABOLITE + SOIL
    result, (alone, expected) = mapped(text, [0.02]), screened(typed(text, 0.02)).judged.findings
    assert (result.above_limit, result.upper_bound) == (1, True)
    assert result.verdict == alone.verdict == "inconclusive"
    assert describe(result).headline.startswith("Inconclusive")
    own = result.metabolites[0]
    assert own.highest_concentration == pytest.approx(expected.case.level, rel=1e-9)
    assert own.verdict == expected.verdict


def test_a_metabolite_above_the_limit_keeps_a_map_from_being_green(tmp_path, study_from, typed):
    write_tiff(tmp_path / "carbon.tif", [[2.5, 3.0]])
    result = map(study_from(USE + METABOLITE + SOIL + CARBON, tmp_path), tmp_path / "out")
    expected = [
        assess(typed(USE + METABOLITE + SOIL, x)).metabolites[0].concentration for x in (2.5, 3)
    ]
    found = read_tiff(tmp_path / "out/metabolite_1_concentration.tif")
    np.testing.assert_allclose(found, [expected], rtol=2e-7)
    acid, page = result.metabolites[0], describe(result)
    assert (result.verdict, acid.verdict, acid.share_above_limit) == ("below", "above", 1)
    assert page.tone == "bad"
    assert "Above the limit: the metabolite acid" in page.headline
    shown = result.plot(1).axes[0].images[0].get_array()
    assert (shown[..., 0] > shown[..., 2]).all()  # warm colours
    map(study_from(USE + SOIL + CARBON, tmp_path), tmp_path / "out")
    assert not list(tmp_path.glob("out/metabolite*"))


def test_a_freundlich_isotherm_is_solved_or_clears_nothing(mapped, typed, monkeypatch):
    alone = [assess(typed(FREUNDLICH + SOIL, percent)) for percent in (0.8, 9)]
    assert concentration(0.008) < 0.1 < alone[0].concentration
    result = mapped(FREUNDLICH + SOIL, [0.8, 9])
    for place, expected in zip(result.features, alone, strict=True):
        assert place.concentration == pytest.approx(expected.concentration, rel=1e-9)
        assert place.verdict == expected.screening_verdict
    assert (result.linearized, result.warnings, result.unused) == (False, (RANKS_ONLY,), ())

    monkeypatch.setattr(units, "MAX_SOLUTIONS", 1)
    result = mapped(FREUNDLICH + METABOLITE + SOIL, [0.8, 9])
    assert (result.verdict, result.inconclusive, result.above_limit) == ("inconclusive", 2, 0)
    assert result.metabolites[0].verdict == "inconclusive"
    assert "taken as linear" in describe(result).headline


def test_a_simulated_map_has_metabolites_and_a_share_of_the_net_dose(mapped, typed):
    text = FIELD.replace('"05-01"', '"05-01", interception = 0.5') + METABOLITE
    result, alone = mapped(text, [1], SIMULATED), simulate(typed(text, 1))
    [place], expected = result.features, alone.metabolites[0]
    assert place.leached == pytest.approx(alone.totals.leached / 1.5)
    assert place.metabolites[0].concentration == expected.concentration_80th
    assert result.metabolites[0].verdict == expected.verdict
    assert result.unused == alone.unused


def test_a_unit_that_is_building_up_clears_nothing(mapped, typed):
    text = FIELD.replace('"20 L/kg"', '"600 L/kg"').replace('"60 d"', '"3000 d"')
    result, alone = mapped(text, [1], SIMULATED), simulate(typed(text, 1))
    [place] = result.features
    assert place.concentration < 0.1 < place.long_term_concentration
    assert result.long_term_concentration == alone.long_term_concentration
    assert (result.building_up, place.building_up) == (1, True)
    assert worst_verdict([result.verdict, place.verdict]) == place.verdict == "inconclusive"
    assert "still building up in 1 of the rows" in describe(result).headline


@pytest.mark.parametrize(("text", "table"), [(USE + SOIL, ROWS), (FIELD, SIMULATED)])
def test_nothing_that_hides_a_layer_or_moves_the_result_is_silent(mapped, text, table):
    def warnings(text):
        return " ".join(mapped(text, [1], table).warnings)

    assert "organic_carbon changes no result" in warnings(text.replace("koc", "kd"))
    assert "With substance.kd" in warnings(text.replace("koc", "kd") + METABOLITE)
    layers = 'layers = [{ thickness = "30 cm", organic_matter = "4 %" }, { thickness = "1 m" }]\n'
    assert "does not reach soil.layers[1]" in warnings(text + layers)
    named = text.replace("{ koc", '{ name = "atrazine", koc')
    assert "brings a built-in" in warnings(named.replace("\nkoc", '\nname = "atrazine"\nkoc'))


def test_either_key_sets_the_depth_and_a_layer_replaces_both(mapped):
    depth = '[{}]\ndepth = "50 cm"\n'
    first, second = (mapped(USE + SOIL + depth.format(x), [1]) for x in ("screen", "simulate"))
    assert (second.depth, second.features, second.unused) == (0.5, first.features, ())
    layer = ROWS + 'layers.screen.depth = { column = "carbon", unit = "m" }\n'
    result = mapped(USE + SOIL + depth.format("simulate"), [1], layer)
    assert result.highest_concentration == pytest.approx(concentration(0.01))
    assert result.unused == ("simulate.depth",)


def test_the_account_and_the_callers_warnings_are_in_the_stored_result(tmp_path, study_from):
    write_tiff(tmp_path / "carbon.tif", [[1.0]])
    study = study_from(USE + "uptake_factor = 0.5\n" + SOIL + CARBON, tmp_path)
    result = run_map(study, tmp_path / "out", None, 2, warnings=["A flag is repeated."])
    assert result.unused == map(study).unused == ("substance.uptake_factor",)
    stored = (tmp_path / "out/result.json").read_text()
    assert "A flag is repeated." in stored
    assert "substance.uptake_factor is not used" in stored


@pytest.mark.parametrize(
    "more",
    [
        "",
        "henry = 2e-4\n",
        "henry = 0.3\n",
        'equilibrium_fraction = 0.4\ndesorption_rate = "0.02 ± 0.004 1/d"\n',
    ],
)
def test_counting_draws_by_their_sink_gives_what_their_concentrations_do(mapped, typed, more):
    use = USE.replace('"40 d"', '"40 ± 9 d"').replace('"50 L/kg"', '"50 ± 9 L/kg"')
    text = use.replace('"1 kg/ha"', '"1 ± 0.1 kg/ha"') + more + SOIL
    text += '[uncertainty]\ndraws = 64\nsensitivity = false\n[screen]\nroot_uptake = "1e-4 1/d"\n'
    percents = np.geomspace(0.02, 2, 600).round(5)
    places = mapped(text, percents).features[::15]
    chances = [place.exceedance_probability for place in places]
    expected = [screened(typed(text, x)).judged.findings[0] for x in percents[::15]]
    assert chances == [each.spread.exceedance_probability for each in expected]
    assert [place.verdict for place in places] == [each.verdict for each in expected]
    assert "0.3" in more or len(set(chances)) > 5


LAYERS = """
[[soil.layers]]
thickness = "30 ± 3 cm"
[[soil.layers]]
organic_carbon = "0.2 ± 0.04 %"
degradation_factor = 0.4
"""


@pytest.mark.parametrize(
    ("more", "soil"),
    [("", ""), ("", LAYERS), (METABOLITE.replace('"90 d"', '"9 ± 2 d"'), "")],
    ids=["uniform", "layers", "metabolite"],
)
def test_few_draws_of_each_cell_give_the_map_of_all(mapped, monkeypatch, more, soil):
    use = USE.replace('"40 d"', '"40 ± 9 d"').replace('"50 L/kg"', '"50 ± 9 L/kg"')
    text, percents = (
        use + more + SOIL + soil + "[uncertainty]\ndraws = 64\n",
        np.geomspace(0.02, 3, 600),
    )
    spared = []

    def watched(*arguments):
        spared.append((found := positive_entries(*arguments)) is not None)
        return found

    monkeypatch.setattr(exceedance, "positive_entries", watched)
    quick, full = mapped(text, percents), mapped(text + "run_every_draw = true\n", percents)
    assert spared == [True]
    assert quick.features == full.features
    assert quick.uncertainty == full.uncertainty
    assert len({place.exceedance_probability for place in quick.features}) > 30
