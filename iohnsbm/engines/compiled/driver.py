"""Runs a plan on a compiled kernel."""

import math
import re
import threading
from functools import cache
from typing import Any

import numba
import numpy as np

from iohnsbm.engines.compiled import kernel
from iohnsbm.engines.compiled.binding import layout_of, state_of
from iohnsbm.engines.compiled.parent import Parent
from iohnsbm.engines.compiled.streams import CompiledRandom
from iohnsbm.engines.plan import Plan, Result
from iohnsbm.fingerprint import fingerprint, is_library
from iohnsbm.rules.base import Winner, started, strength_error

_ROLES = ("rule", "rng", "parent", "winner", "loop")
_building = threading.Lock()


class NotCompilable(Exception):
    """The rule uses something that numba cannot compile. The message says what."""


def run_compiled(plan: Plan, shape: tuple[int, int, int]) -> tuple[Result, np.ndarray]:
    """Give the result, and the lines that ioh would log, with the kernel's LOG_COLUMNS."""
    rule = started(plan.rule, plan.problem.n, plan.lambda_)
    parent = Parent(plan.first_parent(), *shape)
    lines = [np.array([1, parent.value, *rule.moments(), 0], float)]
    rule.parent_value = float(parent.value)
    log = np.empty(kernel.LOG_COLUMNS * 4096)
    loop = kernel.Loop(plan.lambda_, plan.budget, _goal(plan), parent.value, log)

    things = (rule, CompiledRandom(plan.key, plan.problem.n), parent, Winner(), loop)
    states = [state_of(thing) for thing in things]
    with _building:
        advance, structs = kernel.build(
            _code(type(rule)),
            *zip(_ROLES, map(type, things), map(layout_of, states), strict=True),
        )
        _compile(advance)
    packed = [struct.pack(state) for struct, state in zip(structs, states, strict=True)]
    parent_now, loop_now = (packed[i].view(structs[i].dtype)[0] for i in (2, 4))

    status = kernel.STOPPED if parent.value >= loop.goal or plan.budget == 1 else kernel.PAUSED
    while status == kernel.PAUSED:
        status = advance(*packed)
        lines.append(log[: loop_now["logged"]].copy())
    if status == kernel.BAD_STRENGTH:
        raise strength_error(rule, int(loop_now["bad_strength"]))

    x = parent.x[:-1].astype(np.int32) ^ (parent.differs == parent_now["epoch"])
    best, evaluations = float(loop_now["best_value"]), int(loop_now["evaluations"])
    stopped = plan.reached(best, best) or "budget"
    result = Result(x, best, best, evaluations, plan.seed, plan.run, stopped)
    return result, np.concatenate(lines).reshape(-1, kernel.LOG_COLUMNS)


def _code(rule: type) -> str:
    """Name a rule's code. If that cannot be done in full, no other process shares the kernel."""
    if is_library(rule):
        return ""
    found = fingerprint(rule)
    return found.digest + (kernel.UNCACHED if found.undescribed else "")


def _goal(plan: Plan) -> int:
    """Give the least value that ends the run."""
    optimum = int(plan.problem.raw_optimum or plan.problem.optimum or 0)
    if plan.target is None:
        return optimum
    below = min(max(math.floor(plan.target), 0), optimum)
    return below if plan.reached(below, below) else below + 1


@cache
def _compile(advance: Any) -> None:
    signature = (numba.uint8[::1],) * len(_ROLES)
    try:
        try:
            advance.compile(signature)
        except numba.errors.NumbaError:
            raise
        except Exception:  # unpickling a damaged cache can raise anything
            advance.recompile()  # which empties the kernel's cache
            advance.compile(signature)
    except Exception as error:  # numba reports unsupported code with errors of many kinds
        raise NotCompilable(_cause(error)) from error


def _cause(error: Exception) -> str:
    """Pick the innermost cause out of numba's pages of text."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", str(error)).splitlines()]
    wrapping = ("Failed in", "- Resolution", "No implementation", "Internal error", "There are",
                "- Of which", "Overload", "With argument", "Rejected as", "TypingError: Failed",
                "During", ">>>", "Enable logging")  # fmt: skip
    cause = next((line for line in lines if line and not line.startswith(wrapping)), repr(error))
    if unknown := re.fullmatch(r"(?:KeyError: )?'(\w+)'", cause):
        return f"the attribute {unknown[1]!r} is not a number or flat array that start() has set"
    return cause.removeprefix("TypingError: ")
