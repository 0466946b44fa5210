"""Checks that a compiled landscape gives the same values as the real ioh problem."""

import math
import time
import timeit
from collections.abc import Iterator

import numpy as np

from iohnsbm.core.engines.compiled.evaluator import Evaluator
from iohnsbm.core.engines.engine import Mismatch
from iohnsbm.problems.landscapes.instance import LOOK, MOVE, TRACK, Instance
from iohnsbm.support.inputs import IohProblem

_SECONDS = 0.3  # after which a slow problem gets no more points
_WALK = 3000  # steps on which a user's `flip` is held against `value`


def confirm(problem: IohProblem, x: np.ndarray, raw: float, evaluator: Evaluator) -> None:
    """Raise Mismatch unless ioh gives the point the very same raw and returned value."""
    returned = problem(np.ascontiguousarray(x, np.int32).data)
    theirs, y = problem.state.current_internal.y, evaluator.signed_fitness(raw)
    if math.isnan(theirs):
        raise Mismatch("gives NaN at a test point", "problem")
    if repr(theirs) != repr(raw) or returned != math.copysign(1, evaluator.a) * y:
        ours, its = (raw, theirs) if repr(theirs) != repr(raw) else (y, returned)
        raise Mismatch(f"gives {ours!r} when compiled, where ioh gives {its!r}", "problem")


def check(problem: IohProblem, instance: Instance, evaluator: Evaluator) -> None:
    """Compare the two on points of many kinds, and on neighbours of each."""
    n, rng, start = len(instance.z), np.random.default_rng(0), time.monotonic()
    starts, values = [], []
    for z in _points(n, rng):
        starts.append(x := (z[instance.place] ^ instance.mask).astype(np.int32))
        values.append(evaluator.start_at(x))
        confirm(problem, x, values[-1], evaluator)
        for operation in (LOOK, MOVE):
            flips = rng.choice(n, min(n, int(rng.integers(1, 4))), replace=False)
            values.append(evaluator.step(operation, flips))
            neighbour = x.copy()
            neighbour[flips] ^= 1
            confirm(problem, neighbour, values[-1], evaluator)
        if time.monotonic() - start > _SECONDS:
            break
    if instance.incremental and not instance.exact:  # each step compares the two itself
        for step, flip in enumerate(rng.integers(0, n, (_WALK, 1))):
            if step % (_WALK // len(starts)) == 0:
                evaluator.start_at(starts[step * len(starts) // _WALK])
            values.append(evaluator.step(MOVE, flip))
            if time.monotonic() - start > 2 * _SECONDS:
                break
        evaluator.packed.now["whole_numbers"] = all(value.is_integer() for value in values)
    if instance.incremental and instance.is_users:
        evaluator.packed.now["spot_check_every"] = _spot_check_interval(evaluator, starts[0])


def _spot_check_interval(evaluator: Evaluator, x: np.ndarray) -> int:
    """Call `value` as often as adds some 20 ns to an evaluation. This changes no result."""
    evaluator.start_at(x)
    times = timeit.repeat(
        lambda: evaluator.compiled(evaluator.address, TRACK, 0, -math.inf), number=1, repeat=3
    )
    return min(int(min(times) / 20e-9), 4096) | 1  # odd, so as not to keep step with λ


def _points(n: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield test points. Uniform ones alone would have no long prefix of ones, nor be feasible."""
    for density in (0.5, 1, 0, 0.9, 0.1, 1 - 2 / n, 2 / n):
        yield rng.random(n) < density
    for share in (0.3, 0.8):
        yield (np.arange(n) < share * n) | (rng.random(n) < 0.5)
