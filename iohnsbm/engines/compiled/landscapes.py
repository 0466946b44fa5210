"""The problems that the compiled engine can evaluate from the flipped positions alone."""

from typing import Any

import ioh

from iohnsbm.problems.jump import ConcatenatedJump, Jump

ONEMAX, LEADINGONES, JUMP = range(3)
_KINDS = {
    ioh.problem.OneMax: ONEMAX,
    ioh.problem.LeadingOnes: LEADINGONES,
    Jump: JUMP,
    ConcatenatedJump: JUMP,
}


def shape_of(problem: Any) -> tuple[int, int, int] | None:
    """Give a problem's kind, k and number of blocks, or None if only ioh can evaluate it."""
    meta = problem.meta_data
    plain = meta.instance == 1 and meta.optimization_type == ioh.OptimizationType.MAX
    if type(problem) not in _KINDS or not plain or problem.constraints.n():
        return None
    return _KINDS[type(problem)], getattr(problem, "k", 0), getattr(problem, "blocks", 1)
