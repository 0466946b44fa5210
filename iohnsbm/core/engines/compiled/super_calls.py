"""Lets users' compiled methods call `super()`, which numba does not know.

`super().update` becomes an attribute of `self`, under the name that `name_after` gives it.
"""

import sys
from typing import Any

from numba.core import byteflow, compiler_machinery, interpreter, ir, ir_utils

from iohnsbm.core.engines.compiled.reachable import name_after


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class ResolveSuper(compiler_machinery.FunctionPass):
    _name = "iohnsbm_resolve_super"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        steps = [step for block in code.blocks.values() for step in block.find_insts(ir.Assign)]
        for step in steps:
            if getattr(step.value, "op", "") == "getattr":
                call = _definition(code, step.value.value)
                if _is_super(code, call):
                    owner, instance = _arguments(code, call, step.target.scope)
                    name = name_after(owner, step.value.attr)
                    step.value = ir.Expr.getattr(instance, name, step.loc)
        for step in steps:
            if _is_super(code, step.value) or _is_global_super(step.value):
                step.value = ir.Const(None, step.loc)
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


def _definition(code: Any, variable: Any) -> Any:
    return ir_utils.guard(ir_utils.get_definition, code, variable)


def _is_super(code: Any, call: Any) -> bool:
    is_call = isinstance(call, ir.Expr) and call.op == "call"
    return is_call and _is_global_super(_definition(code, call.func))


def _is_global_super(value: Any) -> bool:
    return isinstance(value, ir.Global) and value.value is super


def _arguments(code: Any, call: Any, scope: Any) -> tuple[type, Any]:
    """Give the class after which to look, and the variable that holds `self`."""
    if call.args:
        owner, instance = _definition(code, call.args[0]).value, call.args[1]
    else:
        function = code.func_id.func
        cell = function.__closure__[function.__code__.co_freevars.index("__class__")]
        owner, instance = cell.cell_contents, scope.get_exact(code.arg_names[0])
    return owner.__wrapped__, instance  # `user_compiler.py` has put a module in the class's place


# From Python 3.12 on, `super().name` is one instruction. These two spell it out for numba.
def _trace(_: Any, state: Any, instruction: Any) -> None:
    instance, owner, function = state.pop(), state.pop(), state.pop()
    proxy, result = state.make_temp(), state.make_temp()
    pushed = [result, state.make_null()] if instruction.arg & 1 else [result]
    for each in pushed if sys.version_info >= (3, 13) else reversed(pushed):
        state.push(each)
    state.append(instruction, given=(function, owner, instance), proxy=proxy, result=result)


def _interpret(self: Any, instruction: Any, given: Any, proxy: str, result: str) -> None:
    function, *arguments = map(self.get, given)
    self.store(ir.Expr.call(function, arguments, (), loc=self.loc), proxy)
    name = self.code_names[instruction.arg >> 2]
    self.store(ir.Expr.getattr(self.get(proxy), name, loc=self.loc), result)


byteflow.TraceRunner.op_LOAD_SUPER_ATTR = _trace
interpreter.Interpreter.op_LOAD_SUPER_ATTR = _interpret
