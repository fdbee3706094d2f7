"""Calls of compiled code, and its cache as new processes meet it."""

import math
import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from lixivia.compiled import kernel
from lixivia.errors import ComputationError

KERNEL = """
import other_numba
from lixivia import progress

with progress.listening(lambda message, share: print(message)):
    from lixivia.compiled import bits_of, from_bits, kernel, use_wide_vectors
    from law import law

    @kernel
    def apply(x):
        use_wide_vectors()
        return from_bits(bits_of(law(x)))

    print(apply(1.0))
"""
LAW = "from lixivia.compiled import inline\n\n@inline\ndef law(x):\n    return {} * x\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "law.py").write_text(LAW.format(2))
    (tmp_path / "other_numba.py").touch()

    def lines(**variables):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
        command = [sys.executable, "-B", "-W", "error", str(tmp_path / "main.py")]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    return lines


def test_compiles_once_and_again_when_a_called_file_changes(run, tmp_path):
    notice = "Compiling for this machine; this happens once"
    assert run() == [notice, "2.0"]
    assert run() == ["2.0"]
    (tmp_path / "law.py").write_text(LAW.format(3))
    assert run() == [notice, "3.0"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not take its cache from HOME")
def test_read_only_install_without_a_home(run, tmp_path):
    # A file in place of each folder stops even root from writing there.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    notice, result = run(HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert "NUMBA_CACHE_DIR" in notice
    assert result == "2.0"


def test_a_damaged_cache_is_compiled_anew(run, tmp_path):
    run()
    (file,) = tmp_path.glob("__pycache__/*.kernel")
    file.write_bytes(file.read_bytes()[:-40])
    assert run() == ["Compiling for this machine; this happens once", "2.0"]
    assert run() == ["2.0"]


def test_a_kernel_on_disk_runs_without_numba(run, tmp_path):
    run()
    (tmp_path / "other_numba.py").write_text("import sys; sys.modules['numba'] = None")
    assert run() == ["2.0"]


def test_code_for_another_processor_is_not_loaded(run, tmp_path):
    run()
    (tmp_path / "other_numba.py").write_text(
        "import llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: 'generic'"
    )
    assert run() == ["Compiling for this machine; this happens once", "2.0"]
    assert len(list(tmp_path.glob("__pycache__/*.kernel"))) == 2


# Each turns the installed Numba into one that works, but whose private parts differ.
UNTRIED_NUMBAS = {
    "later version": "import numba; numba.version_info = numba.version_info._replace(short=(9, 9))",
    "unknown option": """
from numba.core import cpu
for owner in cpu.CPUTargetOptions.__mro__:
    if "_nrt" in vars(owner):
        del owner._nrt
""",
}
UNFAMILIAR_NUMBAS = {
    "no text": "import numba; del numba.core.dispatcher._DispatcherBase.inspect_llvm",
    "another layout of arrays": """
from numba.core.datamodel.models import ArrayModel, StructModel
def exchanged(self, manager, kind, build=ArrayModel.__init__):
    build(self, manager, kind)
    fields = list(zip(self._fields, self._members))
    StructModel.__init__(self, manager, kind, [*fields[:5], fields[6], fields[5]])
ArrayModel.__init__ = exchanged
""",
}


@pytest.mark.parametrize("change", UNTRIED_NUMBAS)
def test_an_untried_numba_keeps_its_kernels_too(run, tmp_path, change):
    (tmp_path / "other_numba.py").write_text(UNTRIED_NUMBAS[change])
    assert run() == ["Compiling for this machine; this happens once", "2.0"]
    assert run() == ["2.0"]
    (tmp_path / "law.py").write_text(LAW.format(3))
    assert run()[-1] == "3.0"


@pytest.mark.parametrize("change", UNFAMILIAR_NUMBAS)
def test_plain_njit_where_the_conventions_differ(run, tmp_path, change):
    (tmp_path / "other_numba.py").write_text(UNFAMILIAR_NUMBAS[change])
    *_, notice, result = run()
    assert "in every run" in notice
    assert result == "2.0"
    assert not list(tmp_path.glob("__pycache__/*.kernel"))


class Weights(NamedTuple):
    by_row: np.ndarray
    offset: float


@kernel
def weigh(table, weights, skipped, negated, found):
    for row in range(skipped, table.shape[0]):
        for column in range(table.shape[1]):
            found[column] += weights.by_row[row] * table[row, column] / weights.offset
    for column in range(found.size if negated else 0):
        found[column] = -math.expm1(found[column])
    return table.size, found.size


@pytest.mark.parametrize("negated", [True, np.False_])
@pytest.mark.parametrize(
    "arranged",
    [
        lambda x: x,
        np.asfortranarray,
        lambda x: x[::-1, ::2],
        lambda x: np.broadcast_to(x[0], x.shape),
        lambda x: (10 * x).astype(np.int32),
    ],
)
def test_arguments_of_any_layout_arrive_as_they_are(arranged, negated):
    random = np.random.default_rng(1)
    table, by_row = arranged(random.random((5, 6))), random.random(5)
    found = np.zeros(table.shape[1])
    assert weigh(table, Weights(by_row, 4.0), np.int64(1), negated, found) == (
        table.size,
        found.size,
    )
    sums = by_row[1:] @ table[1:] / 4
    assert found == pytest.approx(-np.expm1(sums) if negated else sums, rel=1e-14)
    assert all(weigh.loaded.values())


@kernel
def quotient(a, b):
    return a / b if a > 0.0 or a < b else 1.0


def test_numbers_of_any_type_and_no_error_from_a_division():
    assert quotient(1.0, 0.0) == math.inf
    assert quotient(math.nan, 2.0) == 1.0
    assert quotient(3, 2) == quotient(np.float32(3), np.int16(2)) == 1.5


@kernel
def count(step):
    return len(range(0, 10, step))


def test_an_error_in_a_kernel_is_not_lost():
    assert count(3) == 4
    with pytest.raises(ComputationError):
        count(0)


ASIDE = """
import os, sys
from lixivia.compiled import compile_aside, kernel
from law import law

@kernel
def apply(x):
    return law(x)

def rehearse():
    if not os.environ["FAIL"]:
        apply(1.0)

def main():
    compile_aside(apply, rehearse)
    print(apply(1.0), "here" if "numba" in sys.modules else "loaded", bool(apply.aside))
"""


@pytest.mark.parametrize(("fail", "first"), [("", "2.0 loaded True"), ("yes", "2.0 here True")])
def test_another_process_compiles_once_and_is_not_relied_on(run, tmp_path, fail, first):
    (tmp_path / "aside.py").write_text(ASIDE)
    (tmp_path / "main.py").write_text("import aside; aside.main()")
    assert run(FAIL=fail) == [first]
    assert run(FAIL=fail) == ["2.0 loaded False"]
