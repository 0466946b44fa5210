"""Compiles users' functions so that they behave as in plain Python, or else fail.

On its own, numba would round a float into an integer attribute, let integers wrap around, freeze
the globals of a helper for ever, and ignore Ctrl-C. This uses numba's internals.
"""

import random
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import extending
from numba.core import (
    cgutils,
    compiler,
    compiler_machinery,
    ir,
    ir_utils,
    typed_passes,
    types,
    untyped_passes,
)
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.unsafe import eh

from iohnsbm.core.engines.compiled import arithmetic
from iohnsbm.core.engines.compiled.reachable import holds_members, reachable_hash
from iohnsbm.core.engines.compiled.super_calls import ResolveSuper
from iohnsbm.core.engines.engine import Unsupported
from iohnsbm.support.introspection import is_library, names_in

_ITERATIONS_PER_POLL = 4096
_WIDTHS = {types.Boolean: 0, types.Integer: 1, types.Float: 2}


def with_present_globals(
    function: FunctionType, register_ours: Callable[[FunctionType], None]
) -> FunctionType:
    """Copy a function and its helpers. The copies are new to numba, which reads their globals.

    A class becomes a module of its members, so that `Base.update(self, ...)` is a helper's call.
    """
    copies: dict[int, Any] = {}

    def copy_of(thing: Any, names: list[str]) -> Any:
        if isinstance(thing, FunctionType) and is_library(thing):
            register_ours(thing)
        elif isinstance(thing, FunctionType):
            return copies.get(id(thing)) or copy_function(thing)
        elif holds_members(thing) or _is_copied_module(thing):
            module = copies.setdefault(id(thing), ModuleType(thing.__name__))
            vars(module)["__wrapped__"] = thing
            for name in set(names).intersection(dir(thing)).difference(vars(module), dir(object)):
                setattr(module, name, None)  # modules may import each other
                setattr(module, name, copy_of(getattr(thing, name), names))
            return module
        return thing

    def copy_function(original: FunctionType) -> FunctionType:
        space, names = dict(original.__globals__), names_in(original)
        cells = tuple(CellType() for _ in original.__closure__ or ())
        copy = FunctionType(original.__code__, space, None, original.__defaults__, cells)
        copies[id(original)] = copy
        copy.__kwdefaults__ = original.__kwdefaults__
        # Cached kernels of two versions of a helper must not share its symbol.
        copy.__qualname__ = f"{original.__qualname__}_{reachable_hash([original]).digest}"
        space |= {name: copy_of(space[name], names) for name in names if name in space}
        for cell, theirs in zip(cells, original.__closure__ or (), strict=True):
            cell.cell_contents = copy_of(theirs.cell_contents, names)
        if original is not function:
            extending.register_jitable(**OPTIONS)(copy)
        return copy

    return copy_function(function)


def _is_copied_module(thing: object) -> bool:
    if not isinstance(thing, ModuleType):
        return False
    return not is_library(thing) or thing.__name__.startswith("iohnsbm")


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _KeepPythonsMeaning(compiler_machinery.FunctionPass):
    """Goes through a function once its types are known."""

    _name = "iohnsbm_keep_pythons_meaning"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        loop_headers = compute_cfg_from_blocks(blocks).loops().keys()
        for label, block in blocks.items():
            body: list[Any] = []
            for step in block.body:
                if isinstance(step, ir.SetAttr):
                    _check_assignment(state, step)
                elif isinstance(step, ir.Assign):
                    _check_value(state, step)
                    body += _with_safe_operator(state, step)
                if step.is_terminator and label in loop_headers:
                    unused = block.scope.redefine("$polled", step.loc)
                    state.typemap[unused.name] = types.none
                    poll = ir.Assign(ir.Const(None, step.loc), unused, step.loc)
                    body += [_replace_by_call(state, poll, _poll_signals, []), poll]
                body.append(step)
            block.body = body
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(ResolveSuper, untyped_passes.IRProcessing)
        passes.add_pass_after(_KeepPythonsMeaning, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class _CheckAssignments(compiler_machinery.FunctionPass):
    """For our own functions, since a variant may start their attributes with other types."""

    _name = "iohnsbm_check_assignments"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for step in block.find_insts(ir.SetAttr):
                _check_assignment(state, step)
        return False


class OurCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_CheckAssignments, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


OPTIONS = {
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "boundscheck": True,
    "pipeline_class": _Compiler,
}


def _name(state: Any) -> str:
    return state.func_id.code.co_name


def _check_assignment(state: Any, step: Any) -> None:
    """An attribute keeps its type. An array is held by address, so it cannot be replaced."""
    owner, value = state.typemap[step.target.name], state.typemap[step.value.name]
    if not isinstance(owner, types.Record):
        return
    if f"{step.attr}__address" in owner.fields:
        if not _is_in_place(state, step):
            raise Unsupported(
                f"{_name(state)} replaces the array self.{step.attr}; change it in place, as in "
                f"self.{step.attr}[:] = ..."
            )
    elif {step.attr, f"_stored_{step.attr}"} & owner.fields.keys():  # the latter for a property
        held, value = state.calltypes[step].args[1], types.unliteral(value)
        if _WIDTHS.get(type(value), 0) > _WIDTHS.get(type(held), -1):
            raise Unsupported(
                f"self.{step.attr} starts as {held} but is given a {value} in {_name(state)}; "
                "start it with that type"
            )


def _is_in_place(state: Any, step: Any) -> bool:
    """Recognise `self.q *= 2`, which changes the array and then assigns it to itself."""
    operation = ir_utils.guard(ir_utils.get_definition, state.func_ir, step.value)
    if getattr(operation, "op", "") != "inplace_binop":
        return False
    operand = ir_utils.guard(ir_utils.get_definition, state.func_ir, operation.lhs)
    return getattr(operand, "op", "") == "getattr" and operand.attr == step.attr


def _check_value(state: Any, step: Any) -> None:
    if isinstance(step.value, ir.Global) and step.value.value is eh.exception_check:
        records = (kind for kind in state.typemap.values() if isinstance(kind, types.Record))
        if any({"evaluations", "stopped"} <= record.fields.keys() for record in records):
            raise Unsupported(
                f"{_name(state)} has a try statement, which in compiled code would also catch "
                "the stop of the run"
            )
    function = getattr(state.typemap.get(step.target.name), "typing_key", None)
    if isinstance(getattr(function, "__self__", None), np.random.RandomState | random.Random):
        raise Unsupported(f"{_name(state)} uses random numbers other than rng's")


def _with_safe_operator(state: Any, step: Any) -> list[Any]:
    """Replace an operation that numba does in another way. Give what must come before the step."""
    value = step.value
    operation = getattr(value, "op", "") if isinstance(value, ir.Expr) else ""
    called = state.typemap[value.func.name] if operation == "call" else None
    if getattr(called, "typing_key", None) is np.copyto and len(value.args) == 2:
        target, source = (state.typemap[each.name].dtype for each in value.args)
        if not np.can_cast(str(source), str(target), "same_kind"):
            raise Unsupported(f"{_name(state)} copies an array of {source} into {target}")
        return [_replace_by_call(state, step, _copy_to, value.args)]
    if operation == "call" and not (value.kws or value.vararg):
        function, operands = _python_function(called), list(value.args)
    elif operation == "unary":
        function, operands = value.fn, [value.value]
    elif operation in ("binop", "inplace_binop"):
        function = value.fn if operation == "binop" else value.immutable_fn
        operands = [value.lhs, value.rhs]
    else:
        return []
    kinds = [types.unliteral(state.typemap[operand.name]) for operand in operands]
    if operation == "inplace_binop" and all(isinstance(kind, types.Array) for kind in kinds):
        # NumPy works out `a[1:] += a[:-1]` as if the right side were a copy.
        value.rhs = step.target.scope.redefine("$copy", step.loc)
        copy = ir.Assign(operands[1], value.rhs, step.loc)
        state.typemap[value.rhs.name] = kinds[1]
        return [_replace_by_call(state, copy, _apart_from, operands[::-1]), copy]
    result = getattr(state.calltypes.get(value), "return_type", None)
    if checked := arithmetic.replacement(function, kinds, result):
        return [_replace_by_call(state, step, checked, operands)]
    return []


def _python_function(kind: Any) -> object:
    is_int64 = isinstance(kind, types.NumberClass) and kind.instance_type == types.int64
    return np.int64 if is_int64 else getattr(kind, "typing_key", None)


def _replace_by_call(state: Any, step: Any, function: Any, arguments: list[Any]) -> Any:
    """Make an assignment call a function. Give the assignment that loads the function."""
    variable = step.target.scope.redefine("$function", step.loc)
    state.typingctx.refresh()
    kind = state.typemap[variable.name] = state.typingctx.resolve_value_type(function)
    kinds = tuple(types.unliteral(state.typemap[argument.name]) for argument in arguments)
    step.value = ir.Expr.call(variable, list(arguments), (), step.loc)
    state.calltypes[step.value] = state.typingctx.resolve_function_type(kind, kinds, {})
    return ir.Assign(ir.Global(function.__name__, function, step.loc), variable, step.loc)


@extending.register_jitable
def _apart_from(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Give `source`, or a copy of it if it may share memory with `target`."""
    reach = 0
    for axis in range(source.ndim):
        reach += abs(source.strides[axis]) * source.shape[axis]
    for axis in range(target.ndim):
        reach += abs(target.strides[axis]) * target.shape[axis]
    distance = abs(np.int64(source.ctypes.data) - np.int64(target.ctypes.data))
    return source.copy() if distance < reach else source


@extending.register_jitable
def _copy_to(target: np.ndarray, source: np.ndarray) -> None:
    np.copyto(target, _apart_from(source, target))


@extending.intrinsic
def _poll_signals(_: Any) -> Any:
    """Now and then, let Python raise KeyboardInterrupt."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        word = llvm.IntType(32)
        counter = cgutils.alloca_once(builder, word)
        count = builder.add(builder.load(counter), word(1))
        builder.store(count, counter)
        is_due = cgutils.is_null(builder, builder.urem(count, word(_ITERATIONS_PER_POLL)))
        with cgutils.if_unlikely(builder, is_due):
            python = context.get_python_api(builder)
            check = cgutils.get_or_insert_function(
                builder.module, llvm.FunctionType(word, []), "PyErr_CheckSignals"
            )
            lock = python.gil_ensure()
            raised = builder.call(check, [])
            python.gil_release(lock)
            with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, raised)):
                context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), generate
