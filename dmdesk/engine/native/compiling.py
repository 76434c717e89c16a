"""From a kernel's Python to machine code: numba writes LLVM's instructions, and LLVM optimises them once.

Left to itself, numba would optimise and translate every small function, and then again inside each of its callers.
This file uses numba's private names, which is why `pyproject.toml` has an upper bound on its version.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from types import FunctionType
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, signature
from numba.extending import typeof_impl

from dmdesk.engine.native import numba_types
from dmdesk.engine.native.definitions import Compiled, Definition, Inlined, Intrinsic
from dmdesk.engine.native.lanes import Operand
from dmdesk.engine.native.numba_types import WORD, type_of
from dmdesk.engine.native.processor import target_machine

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_INTRINSIC_TYPES = {
    Operand.ROW: numba_types.LANES_TYPE,
    Operand.LANE: types.int32,
    Operand.ARRAY: types.int32[::1],
    Operand.WORD: types.int64,
    Operand.NOTHING: types.none,
}

Emit = Callable[[Any, Any, Any, Any], Any]
"""Takes numba's context, a builder, the signature and the arguments, and returns the result."""


@global_compiler_lock
def module_of(kernel: Compiled) -> Any:
    """An LLVM module with two public functions: the kernel, and `run_` + its symbol, which takes a table of words."""
    function = _lowered(kernel, tuple(map(type_of, kernel.takes.fields)), type_of(kernel.returns))
    module = llvm.parse_assembly(str(_entry(kernel)))
    own = function.library.linked()
    own.get_function(function.fndesc.mangled_name).name = kernel.symbol
    module.link_in(own)
    for each in [*module.functions, *module.global_variables]:
        if not each.is_declaration and each.name not in (kernel.symbol, f"run_{kernel.symbol}"):
            each.linkage = "internal"
    module.get_function(kernel.symbol).add_function_attribute("noinline")
    return module


@global_compiler_lock
def machine_code(module: Any, level: str) -> bytes:
    machine, module = target_machine(level), module.clone()
    module.data_layout = str(machine.target_data)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))


class _Library:
    """Takes the place of numba's code library, and only collects."""

    recorded_timings = None

    def __init__(self) -> None:
        self.codegen = cpu_target.target_context.codegen()
        self.create_ir_module = self.codegen._create_empty_module
        self._reload_init: set[Any] = set()
        self._modules: list[Any] = []
        self._needed: list[Any] = []
        self.add_linking_library = self._needed.append

    def add_ir_module(self, module: Any) -> None:
        self._modules.append(llvm.parse_assembly(str(module)))

    def linked(self) -> Any:
        """Its modules as one, with all that they call."""
        module = llvm.parse_assembly(str(self.create_ir_module("kernel")))
        libraries: list[Any] = [self]
        for library in libraries:
            is_ours = isinstance(library, _Library)
            for each in library._modules if is_ours else [library._get_module_for_linking()]:
                module.link_in(each, preserve=True)
            libraries += [each for each in dict.fromkeys(library._needed if is_ours else []) if each not in libraries]
        return module


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for each in _PASSES:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


@cache
def _lowered(definition: Definition, takes: tuple[Any, ...], returns: Any = None) -> Any:
    flags = compiler.Flags()
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", isinstance(definition, Inlined)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    names = {"min": _MIN, "max": _MAX, "__name__": definition.function.__module__}
    names |= {name: _callee(it) if isinstance(it, Definition) else it for name, it in definition.globals.items()}
    function = FunctionType(definition.function.__code__, names)
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, takes, returns, flags, {}, _Library(), _Pipeline)


def _entry(kernel: Compiled) -> Any:
    context = cpu_target.target_context
    module = context.create_module("entry")
    run = ir.Function(module, ir.FunctionType(ir.IntType(32), [WORD.as_pointer()]), f"run_{kernel.symbol}")
    builder, (table,), takes = ir.IRBuilder(run.append_basic_block()), run.args, kernel.takes
    read = partial(numba_types.read, context, builder)
    values = [read(field, table, at) for field, at in zip(takes.fields, takes.offsets, strict=True)]
    status, result = _call(kernel, context, builder, values)
    numba_types.write(builder, kernel.returns, result, table, takes.words)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module


def _call(kernel: Compiled, context: Any, builder: Any, values: list[Any]) -> tuple[Any, Any]:
    takes, returns, module = list(map(type_of, kernel.takes.fields)), type_of(kernel.returns), builder.module
    function = module.globals.get(kernel.symbol) or ir.Function(
        module, context.call_conv.get_function_type(returns, takes), kernel.symbol
    )
    status, result = context.call_conv.call_function(builder, function, returns, takes, values)
    return status, result


@dataclass(frozen=True)
class _Callee:
    """Stands for a definition among the globals of the function that numba compiles."""

    numba_type: Any


@typeof_impl.register(_Callee)
def _type_of_callee(callee: _Callee, _: Any) -> Any:
    return callee.numba_type


def _function(resolve: Callable[[tuple[Any, ...]], tuple[Any, Emit]]) -> _Callee:
    """`resolve` takes the types of the arguments, and returns the signature and what writes the call."""

    class Template(AbstractTemplate):
        key = object()

        def generic(self, given: tuple[Any, ...], _: Any) -> Any:
            return resolve(given)[0]

    def emit(context: Any, builder: Any, called_as: Any, values: Any) -> Any:
        return resolve(called_as.args)[1](context, builder, called_as, values)

    cpu_target.target_context.insert_func_defn([(emit, Template.key, (types.VarArg(types.Any),))])
    return _Callee(types.Function(Template))


@cache
def _callee(definition: Definition) -> _Callee:
    if isinstance(definition, Compiled):
        return _function(partial(_compiled_call, definition))
    if isinstance(definition, Intrinsic):
        return _function(partial(_intrinsic_call, definition))
    return _function(partial(_inlined_call, definition))


def _compiled_call(kernel: Compiled, _: tuple[Any, ...]) -> tuple[Any, Emit]:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        status, result = _call(kernel, context, builder, values)
        with builder.if_then(status.is_error, likely=False):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return signature(type_of(kernel.returns), *map(type_of, kernel.takes.fields)), emit


def _inlined_call(definition: Definition, given: tuple[Any, ...]) -> tuple[Any, Emit]:
    """Every integer is passed as 64 bits, so that one version serves all callers."""
    takes = tuple(types.int64 if isinstance(each, types.Integer) else types.unliteral(each) for each in given)
    function = _lowered(definition, takes)

    def emit(context: Any, builder: Any, called_as: Any, values: Any) -> Any:
        context.add_linking_libs([function.library])
        return context.call_internal(builder, function.fndesc, called_as, values)

    return function.signature, emit


def _intrinsic_call(intrinsic: Intrinsic, _: tuple[Any, ...]) -> tuple[Any, Emit]:
    def emit(context: Any, builder: Any, called_as: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(called_as.args, values, strict=True)
        ]
        result = intrinsic.function(builder, *arguments)
        return context.get_dummy_value() if result is None else result

    return signature(*(_INTRINSIC_TYPES[each] for each in (intrinsic.returns, *intrinsic.takes))), emit


def _extreme(order: str, given: tuple[Any, ...]) -> tuple[Any, Emit]:
    """`min` or `max` of some numbers. numba's own are compiled anew for every mix of types."""
    common = cpu_target.typing_context.unify_types(*map(types.unliteral, given))

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        is_signed = isinstance(common, types.Integer) and common.signed
        compare = builder.icmp_signed if is_signed else builder.icmp_unsigned
        best, compare = values[0], builder.fcmp_ordered if isinstance(common, types.Float) else compare
        for value in values[1:]:
            best = builder.select(compare(order, value, best), value, best)
        return best

    return signature(common, *[common] * len(given)), emit


_MIN, _MAX = _function(partial(_extreme, "<")), _function(partial(_extreme, ">"))
