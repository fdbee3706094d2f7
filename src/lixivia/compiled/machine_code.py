"""From Numba's output to machine code for this processor, and calling that code without Numba.

A kernel gets its arguments as one row of 8-byte words. They are in the order of Numba's calling
convention, which `translated` checks before any code is made.
"""

import ctypes
import functools
import os
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from lixivia.errors import ComputationError

_ARRAY_FIELDS = "meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides"
_NUMBERS = {bool: "?", np.bool_: "?", int: "q", np.int64: "q", float: "d", np.float64: "d"}
_PARAMETERS = {"P": "ptr", "?": "i8", "q": "i64", "d": "double"}
_WORDS = {"P": "Q", "?": "?7x", "q": "q", "d": "d"}
_RESULTS = {"none": "", "bool": "?", "int64": "q", "float64": "d"}
_RETURNED = 0, -2  # the status after returning a value, and after returning None
_ENTRY = "lixivia_entry"


class UnfamiliarError(Exception):
    """An argument, a result or a convention that only Numba itself can handle."""


@dataclass(frozen=True)
class MachineCode:
    """An object file, the functions that it ``needs``, and `struct` formats for a call."""

    content: bytes
    needs: list[str]
    arguments: str
    result: str
    is_tuple: bool


class Arguments:
    """The ``words`` of a call, and its ``kinds``. Calls of the same kinds share their code."""

    def __init__(self, values: tuple[Any, ...]) -> None:
        self.words: list[Any] = []
        self.kinds = self._read(values)

    def _read(self, value: Any) -> Any:
        if type(value) is np.ndarray:
            self.words += 0, 0, value.size, value.itemsize, value.ctypes.data
            self.words += value.shape + value.strides
            flags = value.flags
            order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
            return value.dtype.str, value.ndim, order, flags.writeable, flags.aligned
        if isinstance(value, tuple):
            return getattr(value, "_fields", ()), tuple(map(self._read, value))
        if type(value) not in _NUMBERS:
            raise UnfamiliarError
        self.words.append(value)
        return _NUMBERS[type(value)]


def _letters(value: Any) -> str:
    """The kind of each of the words that `Arguments` makes of a value."""
    if isinstance(value, np.ndarray):
        return "PPqqP" + "qq" * value.ndim
    return "".join(map(_letters, value)) if isinstance(value, tuple) else _NUMBERS[type(value)]


@functools.cache
def processor() -> tuple[str, str, str]:
    """The system, model and instruction sets, on all of which machine code depends."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, model, features = processor()
    target = llvm.Target.from_triple(triple)
    placing = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(model, features, opt=3, reloc=placing, jit=True)


def translated(dispatcher: Any, values: tuple[Any, ...]) -> MachineCode:
    """Compile a function of Numba's for arguments like these."""
    import numba

    types = tuple(map(numba.typeof, values))
    dispatcher.compile(types)
    letters = _letters(values)
    try:
        model = dispatcher.targetctx.data_model_manager[numba.float64[:]]
        places = [model.get_field_position(name) for name in _ARRAY_FIELDS]
        compiled = dispatcher.overloads[types]
        module = llvm.parse_assembly(dispatcher.inspect_llvm(types))
        function = module.get_function(compiled.fndesc.mangled_name)
        returned = compiled.signature.return_type
        is_tuple = isinstance(returned, numba.types.UniTuple)
        result = "".join(_RESULTS[str(x)] for x in (returned if is_tuple else [returned]))
    except (AttributeError, LookupError, NameError, TypeError) as error:
        raise UnfamiliarError from error
    parameters = [_PARAMETERS[letter] for letter in "PP" + letters]
    if (
        places != list(range(len(places)))
        or [str(x.type) for x in function.arguments] != parameters
    ):
        raise UnfamiliarError
    machine = _target_machine()
    module.link_in(_entry(function.name, parameters[2:], module))
    _optimise(module, machine)
    # Those would be addresses in this process.
    if any(each.name.startswith("numba.dynamic") for each in module.global_variables):
        raise UnfamiliarError
    declared = [each.name for each in module.functions if each.is_declaration]
    needs = [name for name in declared if not name.startswith("llvm.")]
    arguments = "".join(_WORDS[letter] for letter in letters)
    return MachineCode(machine.emit_object(module), needs, f"={arguments}", f"={result}", is_tuple)


def _entry(name: str, parameters: list[str], beside: Any) -> Any:
    """A module with the function that reads the words, and calls the function of this name."""
    reading = "".join(
        f"%at{i} = getelementptr i64, ptr %words, i64 {i}\n%word{i} = load {kind}, ptr %at{i}\n"
        for i, kind in enumerate(parameters)
    )
    passed = "".join(f", {kind} %word{i}" for i, kind in enumerate(parameters))
    entry = llvm.parse_assembly(
        f'declare i32 @"{name}"({", ".join(["ptr", "ptr", *parameters])})\n'
        f"define i32 @{_ENTRY}(ptr %result, ptr %words) {{\n%error = alloca ptr\n{reading}"
        f'%status = call i32 @"{name}"(ptr %result, ptr %error{passed})\nret i32 %status\n}}'
    )
    entry.triple, entry.data_layout = beside.triple, beside.data_layout
    return entry


def _optimise(module: Any, machine: Any) -> None:
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration and each.name != _ENTRY:
            each.linkage = "internal"
    # Unrolling makes the loops no faster, and the compiler much slower.
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.slp_vectorization = True, False
    options.loop_interleaving = options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


class Loaded:
    """Machine code in memory. ``start_numba`` is called if it needs functions of Numba's own."""

    def __init__(self, code: MachineCode, start_numba: Callable[[], object]) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        # On Windows, Numba also supplies parts of the C library.
        if os.name == "nt" or not all(map(llvm.address_of_symbol, code.needs)):
            start_numba()
        if not all(map(llvm.address_of_symbol, code.needs)):
            raise UnfamiliarError  # LLVM would end the process
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
        self._engine.finalize_object()
        signature = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_char_p)
        self._entry = signature(self._engine.get_function_address(_ENTRY))
        self._arguments, self._result = struct.Struct(code.arguments), struct.Struct(code.result)
        self._buffer: Any = ctypes.c_int64 * (self._result.size // 8 + 1)
        self._is_tuple = code.is_tuple

    def __call__(self, words: list[Any]) -> Any:
        """The caller keeps the arrays alive that the words point into."""
        result = self._buffer()
        if self._entry(result, self._arguments.pack(*words)) not in _RETURNED:
            raise ComputationError("a compiled loop stopped with an error")
        found = self._result.unpack_from(result)
        return found if self._is_tuple else found[0] if found else None
