"""Redoes a run of the ioh engine compiled, which must give the same bytes."""

from dataclasses import replace

from iohnsbm.core.engines.compiled.compiled_engine import CompiledEngine
from iohnsbm.core.engines.engine import AtFault, LoggedRun, Mismatch, Unsupported
from iohnsbm.core.engines.plan import Plan
from iohnsbm.problems.landscapes.landscape import Landscape
from iohnsbm.support import user_errors


class _MismatchOfEither(Mismatch):
    """The logs differ, which does not show whether the algorithm or the problem is at fault."""


def parts_at_fault(error: Unsupported) -> list[AtFault]:
    """Give what must not run compiled again."""
    if isinstance(error, _MismatchOfEither):
        return ["algorithm", "problem"]
    return [] if error.at_fault == "run" else [error.at_fault]


def audit(engine: CompiledEngine, plan: Plan, expected: LoggedRun) -> None:
    """Raise Mismatch unless the compiled engine gives that run, or start of a run."""
    plan = replace(plan, cutoff=expected.evaluations)
    try:
        logged = engine.run(plan)
    except Unsupported as error:
        if error.at_fault == "run":  # which the ioh engine will do in any case
            return
        raise
    except user_errors.FAILURES as error:
        reason = f"fails only when compiled: {user_errors.explain(error)}"
        raise Mismatch(f"{engine.name_of('algorithm', plan)} {reason}", "algorithm") from error
    if logged == expected:
        return
    is_their_problem = isinstance(engine.problem, Landscape)
    if is_their_problem:  # the usual cause is a wrong flip(), which raises its own error this way
        engine.evaluator.packed.now["spot_check_every"] = 1
        engine.run(plan)
    algorithm, problem = engine.name_of("algorithm", plan), engine.name_of("problem", plan)
    place = _first_difference(expected, logged)
    reason = f"gives another run when compiled; the logs part at evaluation {place:,}"
    # Our own code is tested, so it is no suspect beside the user's.
    if is_their_problem and not plan.algorithm.users_code:
        raise Mismatch(f"{problem} {reason}", "problem")
    if plan.algorithm.users_code and not is_their_problem:
        raise Mismatch(f"{algorithm} {reason}", "algorithm")
    raise _MismatchOfEither(f"{algorithm} or {problem} {reason}", "algorithm")


def _first_difference(first: LoggedRun, second: LoggedRun) -> int:
    for lines in zip(first.text.lines.splitlines(), second.text.lines.splitlines(), strict=False):
        if lines[0] != lines[1]:
            return min(int(line.split()[0]) for line in lines)
    return min(first.evaluations, second.evaluations)
