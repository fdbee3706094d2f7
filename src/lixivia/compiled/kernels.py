"""Compiled functions that Python calls: found on disk, or compiled at the first call."""

import atexit
import contextlib
import functools
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from lixivia import progress
from lixivia.compiled import functions
from lixivia.compiled.cache import KernelCache
from lixivia.compiled.functions import Function
from lixivia.compiled.machine_code import Arguments, Loaded, UnfamiliarError, translated

_ONCE = "this happens once"
_READ_ONLY = "set NUMBA_CACHE_DIR to a writable folder to keep it"
_UNFAMILIAR = "with this version of Numba that happens in every run"

# Numba imports SciPy's linear algebra only to see whether it is there, and no kernel uses it.
# A normal exit would take a further tenth of a second, for which the first process waits.
_ASIDE = """import gc, os, sys
gc.disable()
sys.modules["scipy.linalg"] = None
from {module} import {name} as rehearse
rehearse()
os._exit(0)"""


def kernel(function: Function) -> Function:
    """Compile at the first call, once for each combination of argument types."""
    return cast(Function, _Kernel(function))


class _Kernel:
    def __init__(self, function: Any) -> None:
        functools.update_wrapper(self, function)
        self._function, self.cache = function, KernelCache(function)
        self.loaded: dict[Any, Loaded | None] = {}
        self.aside: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def __call__(self, *values: Any) -> Any:
        try:
            arguments = Arguments(values)
        except UnfamiliarError:
            return self._through_numba(*values)
        if arguments.kinds not in self.loaded:
            with self._lock:
                if arguments.kinds not in self.loaded:
                    self.loaded[arguments.kinds] = self._load(arguments.kinds, values)
        loaded = self.loaded[arguments.kinds]
        return loaded(arguments.words) if loaded else self._through_numba(*values)

    @functools.cached_property
    def _through_numba(self) -> Any:
        """The same results, compiled anew in each process."""
        return functions.plain(self._function)

    def _load(self, kinds: Any, values: tuple[Any, ...]) -> Loaded | None:
        if self.aside:
            _announce(_ONCE)
            self.aside.wait()
        try:
            if (code := self.cache.load(kinds)) is None:
                _announce(_ONCE if self.cache.writable_folder() else _READ_ONLY)
                code = translated(functions.without_python(self._function), values)
                self.cache.save(kinds, code)
            return Loaded(code, lambda: self._through_numba)
        except UnfamiliarError:
            _announce(_UNFAMILIAR)
            return None


def compile_aside(wanted: Any, rehearsal: Callable[[], None]) -> None:
    """If a `kernel` is not on disk, start a process that puts it there by calling ``rehearsal``.

    Numba compiles on one core only. The kernel's first call waits for that process, and compiles
    as usual if the process has failed.
    """
    if not isinstance(wanted, _Kernel) or wanted.loaded or wanted.aside or wanted.cache.holds_any():
        return
    # A program that embeds Python may name itself as the executable.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if not (is_python and wanted.cache.writable_folder()):
        return
    code = _ASIDE.format(module=rehearsal.__module__, name=rehearsal.__name__)
    paths = os.pathsep.join(filter(None, map(str, sys.path)))
    with contextlib.suppress(OSError):
        wanted.aside = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        )
        atexit.register(_stop, wanted.aside)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()


@functools.cache
def _announce(remark: str) -> None:
    progress.report(f"Compiling for this machine; {remark}")
