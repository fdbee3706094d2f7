"""Numba's compiler, less the work that it repeats.

Numba optimises each routine and turns it into machine code, and does both again for every caller
that it is linked into. Here that happens once, for the whole kernel. Numba also spells out each
access to an array's element, and each division, in many instructions that the optimiser must then
remove.

All of this rests on private parts, so it is used only with a version of Numba that was tried.
"""

# mypy: disable-error-code="no-untyped-call"

import gc
import operator
from typing import Any, ClassVar

from numba.core import (
    codegen,
    compiler,
    compiler_machinery,
    lowering,
    typed_passes,
    types,
    untyped_passes,
)

_IDLE_PASSES = typed_passes.NopythonRewrites, untyped_passes.InlineClosureLikes
"""They serve expressions of whole arrays and closures, which no kernel has."""
_ARITHMETIC: dict[Any, str] = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}
_COMPARISONS: dict[Any, str] = {operator.lt: "<", operator.gt: ">"}


class _Part(codegen.JITCodeLibrary):
    """A function as LLVM's text alone. `machine_code` optimises and translates a whole kernel."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


class _WithoutMachineCode:
    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        """Numba would write the address of the routine's environment into that code."""


class _Remembering:
    """Numba's typing, which would try every rule for arrays anew on each sum of two numbers."""

    _signatures: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or isinstance(function, types.Dispatcher):
            return self._context.resolve_function_type(function, arguments, keywords)
        if (key := (function, tuple(arguments))) not in self._signatures:
            self._signatures[key] = self._context.resolve_function_type(function, arguments, {})
        return self._signatures[key]


class _Lower(lowering.Lower):
    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        signature = self.fndesc.calltypes[expr]
        if signature.args != (types.float64,) * 2 or op not in _ARITHMETIC | _COMPARISONS:
            return super().lower_binop(resty, expr, op)
        sides = (self._cast_var(side, types.float64) for side in (expr.lhs, expr.rhs))
        if op in _COMPARISONS:
            found = self.builder.fcmp_ordered(_COMPARISONS[op], *sides)
        else:
            found = getattr(self.builder, _ARITHMETIC[op])(*sides)
        return self.context.cast(self.builder, found, signature.return_type, resty)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (address := self._address(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        element = self.builder.load(address)
        return self.context.cast(self.builder, element, signature.return_type, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (address := self._address(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        element = self._cast_var(value_var, self.typeof(target_var.name).dtype)
        return self.builder.store(element, address)

    def _address(self, array: Any, index: Any) -> Any:
        """That of one number in a C-ordered array; None for any other kind of access."""
        kind, by = self.typeof(array.name), self.typeof(index.name)
        several = isinstance(by, types.BaseTuple)
        axes: list[Any] = list(by) if several else [by]
        if self.context.enable_boundscheck or not _is_plain(kind) or len(axes) != kind.ndim:
            return None
        if not all(types.unliteral(axis) in (types.int64, types.uint64) for axis in axes):
            return None
        build, model = self.builder, self.context.data_model_manager[kind]
        fields, given, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for number, axis in enumerate(axes):
            place = build.extract_value(given, number) if several else given
            size = build.extract_value(fields, [model.get_field_position("shape"), number])
            if axis.signed and getattr(axis, "literal_value", -1) < 0:
                from_the_end = build.icmp_signed("<", place, place.type(0))
                place = build.select(from_the_end, build.add(place, size), place)
            offset = place if offset is None else build.add(build.mul(offset, size), place)
        return build.gep(build.extract_value(fields, model.get_field_position("data")), [offset])


def _is_plain(kind: Any) -> bool:
    if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned and kind.ndim):
        return False
    return isinstance(kind.dtype, types.Float | types.Integer)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "lixivia_lowering"
    lowering_class = _Lower


class LeanCompiler(compiler.CompilerBase):
    """For ``njit(pipeline_class=...)``."""

    def compile_extra(self, func: Any) -> Any:
        """Looking for garbage among the compiler's many objects would add a tenth to its time."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Part(state.targetctx.codegen(), state.func_id.func_qualname)
        state.typingctx = _Remembering(state.typingctx)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _IDLE_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
