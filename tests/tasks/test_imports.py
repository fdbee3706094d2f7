"""A task takes from another only its ``__init__`` or its ``result``."""

import ast
import subprocess
import sys
from pathlib import Path

import lixivia

TASKS = Path(lixivia.__file__).parent / "tasks"


def inner_modules_used(source):
    """The pairs of task and module that a source imports, other than a task's result."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                match (prefix + alias.name).split("."):
                    case ["lixivia", "tasks", task, module, *rest] if module != "result":
                        exported = not rest and f'"{module}"' in exports_of(task)
                        if (TASKS / task / f"{module}.py").exists() and not exported:
                            yield task, module


def exports_of(task):
    path = TASKS / task / "__init__.py"
    return path.read_text("utf-8") if path.exists() else ""


def test_no_task_reaches_into_another():
    reached = [
        f"{path.relative_to(TASKS)} imports {task}.{module}"
        for path in TASKS.rglob("*.py")
        for task, module in inner_modules_used(path.read_text("utf-8"))
        if task != path.relative_to(TASKS).parts[0]
    ]
    assert reached == []


def test_each_way_of_reaching_in_is_seen():
    source = (
        "from lixivia.tasks.fit import fit, sampler\n"
        "from lixivia.tasks.fit.result import FitResult\n"
        "from lixivia.tasks.fit.task import fit\n"
        "import lixivia.tasks.fit.curves\n"
    )
    assert [module for _, module in inner_modules_used(source)] == ["sampler", "task", "curves"]


def test_a_simulation_without_draws_loads_no_special_functions_and_no_other_command():
    modules = "lixivia.tasks.simulate.task, lixivia.report.views.simulate"
    code = f"import sys, {modules}; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    slow = {"scipy.special", "lixivia.tasks.assess", "lixivia.formats.tables.reader"}
    assert slow.isdisjoint(done.stdout.split())


def test_an_assessment_with_draws_loads_no_scipy_nor_once_compiled_numba():
    flags = "--koc 60±9L/kg --half-life 20d --freundlich-exponent 0.9 --dose 1kg/ha --texture loam"
    words = ["assess", *flags.split(), "--organic-carbon", "1%", "--flux", "300mm/yr"]
    code = (
        "import atexit, sys; from lixivia.cli.main import main\n"
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, check=True)
    assert {b"scipy", b"numba"}.isdisjoint(done.stdout.split())
