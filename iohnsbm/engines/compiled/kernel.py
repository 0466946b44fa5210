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
from iohnsbm.sampling import generator

PAUSED, STOPPED, BAD_STRENGTH = range(3)
LOG_COLUMNS = 5  # evaluation, value, mean, variance, strength
_FLIPS_PER_CALL = 4_000_000  # some tens of milliseconds, after which Python can see Ctrl-C

# `build` gives each copy of `advance` its own pair of these for each of its records.
load_rule = load_rng = load_population = load_winner = load_loop = _unbound = lambda *_: _[0]
store_rule = store_rng = store_population = store_winner = store_loop = _unbound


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
    strength: int = 0
    i: int = 0
    slot: int = 0  # the free slot
    winner_value: int = -1
    ties: int = 0


def advance(rule_: Any, rng_: Any, population_: Any, winner_: Any, loop_: Any) -> int:
    rule, rng, population = load_rule(rule_), load_rng(rng_), load_population(population_)
    winner, loop = load_winner(winner_), load_loop(loop_)
    status, work, loop.logged = PAUSED, 0, 0
    while work < _FLIPS_PER_CALL:
        strength = loop.strength = _integer(rule.sample(rng, loop.i))
        if not 0 <= strength <= population.n:
            status = BAD_STRENGTH
            break
        work += strength + 1
        loop.evaluations += 1
        value = population.mutate(rng, strength, loop.slot, loop.evaluations)

        if value > loop.best_value or loop.evaluations == loop.budget:
            if value > loop.best_value:
                loop.best_value = value
                population.mark_best(strength, loop.slot)
            mean, variance = rule.moments()
            line = (float(loop.evaluations), float(value), float(mean), float(variance))
            for column, number in enumerate((*line, float(strength))):
                loop.log[loop.logged + column] = number
            loop.logged += LOG_COLUMNS
            if value >= loop.goal or loop.evaluations == loop.budget:
                status = STOPPED
                break
            if loop.logged == len(loop.log):
                work = _FLIPS_PER_CALL

        winner.successes += value >= population.value
        wins = value > loop.winner_value
        if rule.random_ties:
            loop.ties = 1 if wins else loop.ties + (value == loop.winner_value)
            wins = wins or (value == loop.winner_value and rng.tie() * loop.ties < 1)
        # Arithmetic in place of branches, which the processor could not predict.
        loop.winner_value = max(value, loop.winner_value)
        winner.index += wins * (loop.i - winner.index)
        winner.strength += wins * (strength - winner.strength)
        loop.slot ^= wins * population.n
        loop.i += 1

        if loop.i == loop.lambda_:
            winner.improved = loop.winner_value > population.value
            winner.accepted = winner.successes > 0
            winner.is_zero = loop.winner_value == 0
            rule.update(rng, winner)
            if winner.accepted:
                population.accept(winner.strength, loop.slot ^ population.n, loop.winner_value)
                rule.parent_value = population.value
            loop.i, loop.winner_value, winner.successes = 0, -1, 0

    store_rule(rule, rule_)
    store_rng(rng, rng_)
    store_population(population, population_)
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
def build(code: str, *parts: tuple[str, type, Any]) -> tuple[Any, list[Struct]]:
    """Make the kernel for a rule's fingerprint and the (role, class, layout) of each record.

    Each kernel has its own name, and so its own files in numba's cache: closures of one function
    would share an index, in which two workers can swap their entries.
    """
    described = [(cls.__qualname__, layout) for _, cls, layout in parts]
    tag = hashlib.sha256(f"{_package_hash()}{code}{described}".encode()).hexdigest()[:20]
    make_callable(generator.normal, forceinline=False)  # rare and long
    names, structs = dict(globals()), []
    for role, cls, layout in parts:
        structs.append(struct := Struct(cls, layout, f"{role}_{tag}"))
        names[f"load_{role}"], names[f"store_{role}"] = struct.load, struct.store
    function = FunctionType(advance.__code__, names)
    function.__qualname__ = f"advance_{tag}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=True, **options), structs
    except RuntimeError:  # there is no writable place for a cache
        return numba.njit(function, **options), structs
