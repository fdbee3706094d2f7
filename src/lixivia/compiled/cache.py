"""Machine code on disk, which holds for as long as the source and the processor stay the same.

A file is a checksum, a line of JSON and an object file. One that is damaged or out of date counts
as absent.
"""

import contextlib
import hashlib
import inspect
import json
import os
import threading
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite

from lixivia.compiled.machine_code import MachineCode, processor


class KernelCache:
    """The files of one kernel: one for each combination of argument kinds."""

    def __init__(self, function: Any) -> None:
        self._function = function

    @cached_property
    def _folders(self) -> list[Path]:
        """The one that ``NUMBA_CACHE_DIR`` names; else beside the source, or the user's own."""
        source = Path(inspect.getfile(self._function)).absolute().parent
        own = f"{source.name}-{_hashed(str(source))}"
        if named := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(named, own)]
        folders = [source / "__pycache__"]
        with contextlib.suppress(RuntimeError):  # a user without a home
            users = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
            folders.append(Path(users or Path.home() / ".cache", "lixivia", own))
        return folders

    @cached_property
    def _stem(self) -> str:
        # Machines that share a folder keep their files side by side.
        module = Path(inspect.getfile(self._function)).stem
        return f"{module}.{self._function.__name__}.{_hashed(repr(processor()))}"

    def _name(self, kinds: Any) -> str:
        return f"{self._stem}.{_hashed(repr(kinds))}.kernel"

    def load(self, kinds: Any) -> MachineCode | None:
        found = (self._read(folder / self._name(kinds)) for folder in self._folders)
        return next(filter(None, found), None)

    def holds_any(self) -> bool:
        """Whether the kernel is there for any kinds of arguments."""
        with contextlib.suppress(OSError):
            paths = (path for x in self._folders for path in x.glob(f"{self._stem}.*.kernel"))
            return any(map(self._read, paths))
        return False

    def writable_folder(self) -> Path | None:
        for folder in self._folders:
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        return None

    def save(self, kinds: Any, code: MachineCode) -> None:
        """A full disk only means that the next run compiles again."""
        if (folder := self.writable_folder()) is None:
            return
        fields = asdict(code) | {"content": None, "source": _fingerprint(self._function)}
        body = json.dumps(fields).encode() + b"\n" + code.content
        draft = folder / f"{self._stem}.{os.getpid()}-{threading.get_ident()}.draft"
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(body).digest() + body)
                draft.replace(folder / self._name(kinds))
            finally:
                draft.unlink(missing_ok=True)

    def _read(self, path: Path) -> MachineCode | None:
        try:
            whole = path.read_bytes()
        except OSError:
            return None
        checksum, body = whole[:32], whole[32:]
        if hashlib.sha256(body).digest() != checksum:
            return None
        header, _, content = body.partition(b"\n")
        fields = json.loads(header)
        if fields.pop("source") != _fingerprint(self._function):
            return None
        return MachineCode(**fields | {"content": content})


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


@cache
def _fingerprint(function: Any) -> str:
    """A hash of all that a function's code comes from: files, constants and Numba's settings.

    Numba's own cache watches only the kernel's file, and so would miss a change in a routine.
    """
    files = set(map(str, Path(__file__).parent.glob("*.py")))
    facts = {
        f"{k}={v}" for k, v in os.environ.items() if k.startswith("NUMBA_") and "CACHE" not in k
    }
    seen, waiting = {function}, [function]
    while waiting:
        current = waiting.pop()
        files.add(inspect.getfile(current))
        for name, value in _used_by(current):
            called = getattr(value, "python_function", None)
            if inspect.isfunction(called) and called not in seen:
                seen.add(called)
                waiting.append(called)
            elif isinstance(value, int | float | tuple):
                facts.add(f"{name}={value!r}")
    sources = sorted(Path(file).read_bytes() for file in files if Path(file).is_file())
    settings = repr((llvmlite.__version__, sorted(facts))).encode()
    return hashlib.sha256(b"".join(sources) + settings).hexdigest()


def _used_by(function: Any) -> list[tuple[str, Any]]:
    """The globals that a function names, directly or as members of one of our modules."""
    names, package = function.__code__.co_names, function.__module__.partition(".")[0]
    scopes = [function.__globals__]
    for name in names:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
            scopes.append(vars(value))
    return [(name, scope[name]) for scope in scopes for name in names if name in scope]
