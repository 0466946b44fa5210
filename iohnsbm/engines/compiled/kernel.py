"""The (1+λ) loop that numba compiles, once for each rule. It mirrors engines.search."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np

from iohnsbm.engines.compiled.binding import Struct, make_callable
from iohnsbm.engines.compiled.streams import cell_quantile
from iohnsbm.sampling import binomial, generator

PAUSED, STOPPED, BAD_STRENGTH = range(3)
UNCACHED = "?"  # ends the code of a kernel that is not kept on disk
LOG_COLUMNS = 5  # evaluation, value, mean, variance, strength
_FLIPS_PER_CALL = 4_000_000  # some tens of milliseconds, after which Python can see Ctrl-C
# Not inlined: the compiler would move their logarithms and powers onto the usual path.
_RARE = (
    generator.normal,
    cell_quantile,
    binomial.quantile,
    binomial.chance_of_zero,
    binomial.is_below,
)

# `build` gives each copy of `advance` its own pair of these for each of its records.
load_rule = load_rng = load_parent = load_winner = load_loop = _unbound = lambda *_: _[0]
store_rule = store_rng = store_parent = store_winner = store_loop = _unbound


@dataclass
class Loop:
    """Where a run stands, so that it can pause at any evaluation."""

    lambda_: int
    budget: int
    goal: int
    best_value: int
    log: np.ndarray
    logged: int = 0
    evaluations: int = 1
    bad_strength: int = 0
    i: int = 0
    fractions: int = 0  # how many the offspring so far have taken
    winner_value: int = -1
    winner_last: int = 0
    winner_number: int = 0
    ties: int = 0


def advance(rule_: Any, rng_: Any, parent_: Any, winner_: Any, loop_: Any) -> int:
    rule, rng, parent = load_rule(rule_), load_rng(rng_), load_parent(parent_)
    winner, loop = load_winner(winner_), load_loop(loop_)
    status, pause, loop.logged = PAUSED, loop.evaluations + _FLIPS_PER_CALL, 0
    while loop.evaluations < pause:
        strength, number = _integer(rule.sample(rng, loop.i)), loop.fractions
        loop.evaluations += 1
        if strength == 1:
            last = rng.position()
            value = parent.evaluate_flip(rng, last)
        elif 1 < strength <= parent.n:
            last = rng.position()
            loop.fractions += strength - 1
            pause -= strength
            logs_anyway = loop.evaluations == loop.budget
            needed = 0 if logs_anyway else min(loop.winner_value, parent.value)
            value = parent.evaluate(rng, (strength, last, number), needed)
        elif strength == 0:
            last, value = 0, parent.value
        else:
            status, loop.bad_strength = BAD_STRENGTH, strength
            break

        if value > loop.best_value or loop.evaluations == loop.budget:
            if value > loop.best_value:
                loop.best_value = value
                parent.mark_best(rng, (strength, last, number))
            mean, variance = rule.moments()
            line = (float(loop.evaluations), float(value), float(mean), float(variance))
            for column, entry in enumerate((*line, float(strength))):
                loop.log[loop.logged + column] = entry
            loop.logged += LOG_COLUMNS
            if value >= loop.goal or loop.evaluations == loop.budget:
                status = STOPPED
                break
            if loop.logged == len(loop.log):
                pause = 0

        winner.successes += value >= parent.value
        wins = value > loop.winner_value
        if rule.random_ties:
            loop.ties = 1 if wins else loop.ties + (value == loop.winner_value)
            wins = wins or (value == loop.winner_value and rng.tie() * loop.ties < 1)
        # Arithmetic in place of branches, which the processor could not predict.
        loop.winner_value = max(value, loop.winner_value)
        winner.index += wins * (loop.i - winner.index)
        winner.strength += wins * (strength - winner.strength)
        loop.winner_last += wins * (last - loop.winner_last)
        loop.winner_number += wins * (number - loop.winner_number)
        loop.i += 1

        if loop.i == loop.lambda_:
            winner.improved = loop.winner_value > parent.value
            winner.accepted = winner.successes > 0
            winner.is_zero = loop.winner_value == 0
            rule.update(rng, winner)
            offspring = (winner.strength, loop.winner_last, loop.winner_number)
            parent.select(rng, offspring, loop.winner_value)
            if winner.improved:
                rule.parent_value = parent.value
            loop.i, loop.winner_value, winner.successes = 0, -1, 0

    winner.improved = winner.accepted = winner.is_zero = False  # so unread ones cost nothing
    store_rule(rule, rule_)
    store_rng(rng, rng_)
    store_parent(parent, parent_)
    store_winner(winner, winner_)
    store_loop(loop, loop_)
    return status


def _integer(strength: Any) -> int:
    """Let only an integer strength compile."""
    raise NotImplementedError("only compiled code calls this")


@numba.extending.overload(_integer, strict=False, jit_options={"forceinline": True})
def _compile_integer(strength: Any) -> Any:
    if not isinstance(strength, numba.types.Integer):
        raise numba.errors.TypingError(f"sample must return an integer, not {strength}")
    return lambda strength: np.int64(strength)


@cache
def _package_hash() -> str:
    """Hash all code of ours that can end up in a kernel. numba would only look at this file."""
    package = Path(__file__).parents[2]
    files = (
        file
        for part in ("sampling", "rules", "problems", "engines")
        for file in sorted((package / part).rglob("*.py"))
    )
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@cache
def _struct(cls: type, layout: Any, code: str) -> Struct:
    """Kernels share these, so that a process compiles the parent's methods only once."""
    described = f"{_package_hash()}{cls.__module__}.{cls.__qualname__}{layout}{code}"
    return Struct(cls, layout, "S" + hashlib.sha256(described.encode()).hexdigest()[:20])


@cache
def build(code: str, *parts: tuple[str, type, Any]) -> tuple[Any, list[Struct]]:
    """Make the kernel for a rule's fingerprint and the (role, class, layout) of each record.

    Each kernel has its own name, and so its own files in numba's cache: closures of one function
    would share an index, in which two workers can swap their entries.
    """
    structs = [_struct(cls, layout, code if role == "rule" else "") for role, cls, layout in parts]
    for rare in _RARE:
        make_callable(rare, forceinline=False)
    names = dict(globals())
    for (role, _, _), struct in zip(parts, structs, strict=True):
        names[f"load_{role}"], names[f"store_{role}"] = struct.load, struct.store
    function = FunctionType(advance.__code__, names)
    function.__qualname__ = f"advance_{structs[0].type.name}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=not code.endswith(UNCACHED), **options), structs
    except RuntimeError:  # there is no writable place for a cache
        return numba.njit(function, **options), structs
