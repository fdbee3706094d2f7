"""Maps whose draws are mostly predicted, against working out every draw of every cell.

Usage: python benchmarks/map_draws.py [--seeds 3]

The layers are synthetic, with a wide spread and a few extreme cells. Times are CPU times.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import lixivia

SUBSTANCE = {
    "koc": {"lognormal": "60 L/kg", "factor": 1.5},
    "half_life": {"lognormal": "40 d", "factor": 1.5},
}
LAYERS = [
    {"thickness": "30 ± 5 cm"},
    {"thickness": "40 cm", "organic_carbon": "0.4 ± 0.1 %", "degradation_factor": 0.5},
    {"organic_carbon": "0.1 %", "degradation_factor": 0.2},
]
STAGNANT = {
    "immobile_water": "0.07 ± 0.01",
    "exchange_rate": {"lognormal": "0.01 1/d", "factor": 3},
}
ACID = {"name": "acid", "koc": "30 ± 6 L/kg", "half_life": "30 ± 6 d", "formation_fraction": 0.4}
# The number of cells, and the changes to the study.
CASES = {
    "A uniform soil": (50_000, {}),
    "With immobile water": (20_000, {"soil": {"texture": "loam", **STAGNANT}}),
    "Three layers": (20_000, {"soil": {"texture": "loam", "layers": LAYERS}}),
    "A metabolite": (4_000, {"metabolites": [ACID]}),
}
COLUMNS = {"soil.organic_carbon": "%", "flow.flux": "mm/yr", "flow.temperature": "°C"}


def study_of(folder, cells, seed, changes, every):
    random = np.random.default_rng(seed)
    carbon, flux = random.lognormal(0, 0.8, cells).clip(0, 40), random.lognormal(5.5, 0.6, cells)
    carbon[random.choice(cells, 3)], flux[random.choice(cells, 2)] = (0, 0.01, 40), (2, 5000)
    table = np.column_stack([carbon, flux, random.uniform(2, 25, cells)])
    np.savetxt(folder / "cells.csv", table, "%.6f", ",", header="a,b,c", comments="")
    layers = {
        key: {"column": name, "unit": unit}
        for name, (key, unit) in zip("abc", COLUMNS.items(), strict=True)
    }
    if "layers" in changes.get("soil", {}):
        layers["soil.layers[1].organic_carbon"] = layers.pop("soil.organic_carbon")
    tables = {
        "substance": SUBSTANCE,
        "soil": {"texture": "loam"},
        "applications": [{"dose": "1 kg/ha"}],
        "map": {"features": str(folder / "cells.csv"), "layers": layers},
        "uncertainty": {"seed": seed, "run_every_draw": every},
    }
    return lixivia.Study.from_dict(tables | changes)


def mapped(*case):
    """The CPU time, and the exceedance probabilities by cell and compound."""
    with tempfile.TemporaryDirectory() as folder:
        study, start = study_of(Path(folder), *case), time.process_time()
        lixivia.map(study, out=Path(folder, "out"))
        seconds = time.process_time() - start
        table = np.genfromtxt(Path(folder, "out", "map.csv"), delimiter=",", names=True)
    return seconds, np.array([table[x] for x in table.dtype.names if x.endswith("probability")])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    mapped(10_000, 0, {}, True)  # compiles
    for name, (cells, changes) in CASES.items():
        runs = [[mapped(cells, seed, changes, every) for seed in seeds] for every in (False, True)]
        quick, full = (np.array([chances for _, chances in own]) for own in runs)
        seconds = [sum(each for each, _ in own) for own in runs]
        print(
            f"{name:22}{seconds[1] / seconds[0]:5.1f} times as fast; "
            f"{np.count_nonzero(quick != full)} of {full.size:,} probabilities differ"
        )


if __name__ == "__main__":
    main()
