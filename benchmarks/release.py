"""Whole commands beside those of an earlier release, in wall and CPU time.

    python benchmarks/release.py OLD_LIXIVIA [--focus-weather DIR] [--only nine cold ...]

OLD_LIXIVIA is the earlier release's command. Without the folder of FOCUS weather, the scenarios
run under the built-in climates. Each version compiles into a scratch folder of its own, and the
two take turns. All jobs together take about ten minutes. Needs Linux or macOS.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

LIXIVIA = [sys.executable, "-c", "from lixivia.cli.main import main; main()"]
# The release's assess is the screening alone. Today's goes on to a check under weather.
SCREENING_ALONE = [
    *LIXIVIA[:2],
    "import lixivia.tasks.assess.task as task; task.weather_check = lambda *_: None; " + LIXIVIA[2],
]
FIELD = Path(__file__).parent.parent / "examples" / "simulate-field.toml"
MAP_SIDES = 100, 1000

CERTAIN = 'koc = "60 L/kg"\nhalf_life = "20 d"'
UNCERTAIN = """koc = { lognormal = "60 L/kg", factor = 1.4 }
half_life = { lognormal = "%d d", factor = 1.5 }"""
SCENARIO = """[substance]
{substance}
freundlich_exponent = 0.9
[scenario]
name = "{name}"
crop = "winter cereals"
{weather}
[[applications]]
dose = "1 kg/ha"
days_after_emergence = -1
"""
STEADY = f"""[substance]
{UNCERTAIN % 25}
freundlich_exponent = 0.9
[soil]
texture = "sandy loam"
organic_carbon = "1 %"
[flow]
flux = "300 mm/yr"
temperature = "10 °C"
[[applications]]
dose = "1 kg/ha"
"""
MAP = f"""[substance]
{UNCERTAIN % 40}
[[applications]]
dose = "1 kg/ha"
[map.layers]
"""


class Version:
    """A command, and the folder in which it keeps what it has compiled."""

    def __init__(self, words, cache):
        self.words, self.cache = words, cache

    def seconds(self, *arguments, cold=False):
        """The wall and CPU time of one run."""
        with tempfile.TemporaryDirectory() as empty:
            settings = os.environ | {
                "NUMBA_CACHE_DIR": empty if cold else str(self.cache),
                "PYTHONPYCACHEPREFIX": str(self.cache / "bytecode"),
                "PYTHONDONTWRITEBYTECODE": "",  # an installed package has its bytecode
            }
            before = _clocks()
            words = [*self.words, *map(str, arguments)]
            done = subprocess.run(words, env=settings, capture_output=True, text=True)
            if done.returncode:
                sys.exit(f"{' '.join(words)} failed:\n{done.stderr}")
            return _clocks() - before


def _clocks():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([time.perf_counter(), used.ru_utime + used.ru_stime])


def usual(versions, repeats, *arguments, cold=False):
    """By version, the median wall and CPU time. The least would favour one lucky run."""
    runs = [[each.seconds(*arguments, cold=cold) for each in versions] for _ in range(repeats)]
    return np.median(runs, axis=0)


def show(job, seconds, unit="s"):
    (old_wall, old_cpu), (wall, cpu) = seconds
    print(
        f"{job + ', ' + unit:50} {old_wall:7.2f} {wall:7.2f} {old_wall / wall:6.2f}   "
        f"{old_cpu:7.2f} {cpu:7.2f} {old_cpu / cpu:6.2f}",
        flush=True,
    )


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def microseconds_a_cell(versions, folder):
    """From the difference of two maps, which leaves out the start and the report."""
    from maps import LAYERS, make_layers

    seconds = []
    for side in MAP_SIDES:
        (place := folder / f"map-{side}").mkdir()
        make_layers(place, side)
        study = written(place / "map.toml", MAP + "".join(f'"{k}" = "{k}.tif"\n' for k in LAYERS))
        seconds.append(usual(versions, 3, "map", study, "--json"))
    return 1e6 * (seconds[1] - seconds[0]) / (MAP_SIDES[1] ** 2 - MAP_SIDES[0] ** 2)


def compare(old_command, weather_folder, jobs, folder):
    both = [Version([old_command], folder / "old"), Version(LIXIVIA, folder / "new")]
    weather = f"weather = '{weather_folder.resolve()}'" if weather_folder else ""
    one = SCENARIO.format(substance=CERTAIN, name="Hamburg", weather=weather)
    one = written(folder / "one.toml", one)
    print(f"{'':50} {'wall: then':>10} {'now':>4} {'ratio':>6} {'CPU: then':>9}     now  ratio")
    if jobs & {"nine", "cold", "warm"}:
        usual(both, 1, "simulate", one)
    if "nine" in jobs:
        nine = SCENARIO.format(substance=UNCERTAIN % 20, name="all", weather=weather)
        nine = written(folder / "nine.toml", nine)
        show("Nine scenarios with two uncertain inputs", usual(both, 1, "simulate", nine))
    if "cold" in jobs:
        show("The first run of a scenario, cold", usual(both, 3, "simulate", one, cold=True))
        show("The first run of a field, cold", usual(both, 3, "simulate", FIELD, cold=True))
    if "freundlich" in jobs:
        steady = written(folder / "steady.toml", STEADY)
        screening = [both[0], Version(SCREENING_ALONE, both[1].cache)]
        show("Freundlich assess with draws, its screening", usual(screening, 7, "assess", steady))
        show("The same with today's check under weather", usual(both, 3, "assess", steady))
    if "warm" in jobs:
        show("One scenario, warm", usual(both, 15, "simulate", one))
    if "map" in jobs:
        show("A map with two uncertain inputs", microseconds_a_cell(both, folder), "µs a cell")


def main():
    jobs = ["nine", "cold", "freundlich", "warm", "map"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("old_lixivia")
    parser.add_argument("--focus-weather", type=Path)
    parser.add_argument("--only", nargs="+", choices=jobs, default=jobs)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare(options.old_lixivia, options.focus_weather, set(options.only), Path(folder))


if __name__ == "__main__":
    main()
