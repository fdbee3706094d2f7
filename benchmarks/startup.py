"""Wall time of whole commands, beside that of importing the libraries that they need.

Usage: python benchmarks/startup.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

LIXIVIA = str(Path(sys.executable).with_name("lixivia"))
DEMO = "--koc=60L/kg", "--half-life=20d", "--dose=1kg/ha", "--crop=maize"
LIBRARIES = "import jinja2, llvmlite.binding, matplotlib.figure, pydantic, typer"


def seconds(*words):
    """The least of seven runs."""
    times = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run(words, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    print(f"lixivia --help: {seconds(LIXIVIA, '--help'):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        demo = seconds(LIXIVIA, "assess", *DEMO, "--out", folder)
    imports = seconds(sys.executable, "-c", LIBRARIES)
    print(f"the demo, with its report: {demo:.2f} s")
    print(f"its libraries alone: {imports:.2f} s; ratio {demo / imports:.1f}")


if __name__ == "__main__":
    main()
