"""Decides which runs the compiled engine does, and says why it does not do the others."""

from dataclasses import replace

from iohnsbm import checks, extras, user_code
from iohnsbm.engines.search import Search, run_on_ioh
from iohnsbm.errors import InputError
from iohnsbm.grid.cells import Cell, Grid

ENGINES = ("auto", "ioh", "compiled")
_TRIAL_BUDGET = 2000
_SCOPE = "it only evaluates OneMax, LeadingOnes and the jump functions, on instance 1"


def choose_engines(grid: Grid, engine: str) -> tuple[list[bool], list[str]]:
    """Say for each cell whether its instance 1 runs compiled, and give notes for the user."""
    checks.choice("engine", engine, ENGINES)
    if engine == "ioh":
        return [False] * len(grid.cells), []
    trials: dict[str, str | None] = {}

    def obstacle(cell: Cell) -> str | None:
        name = str(cell.solver)
        if not cell.scenario.shape:
            return _SCOPE
        if no_numba := extras.unusable("numba"):
            return f"{no_numba}, which makes large runs some 50 to 500 times slower"
        if cell.code and name not in trials:
            trials[name] = _trial(cell, cell.scenario.shape)
        return f"{name} {trials[name]}" if trials.get(name) else None

    obstacles = [obstacle(cell) for cell in grid.cells]
    reasons = list(dict.fromkeys(filter(None, [*obstacles, _SCOPE * (grid.instances != [1])])))
    if reasons and engine == "compiled":
        raise InputError(f"the compiled engine cannot be used: {reasons[0]}")
    notes = [f"Not on the compiled engine: {reason}." for reason in reasons]
    return [reason is None for reason in obstacles], notes


def _trial(cell: Cell, shape: tuple[int, int, int]) -> str | None:
    """Try a user's rule on both engines. Say what is wrong, if anything."""
    from iohnsbm.engines.compiled.driver import NotCompilable, run_compiled

    plan = replace(cell.plan, budget=min(cell.plan.budget, _TRIAL_BUDGET))
    problem, _ = cell.scenario.source.make(plan.problem.n, 1)
    try:
        expected = run_on_ioh(Search(plan), problem)
    except user_code.FAILURES as error:
        raise InputError(f"{cell}: {user_code.explain(error)}") from error
    try:
        result, _ = run_compiled(plan, shape)
    except NotCompilable as error:
        return f"cannot be compiled: {error}"
    except Exception as error:
        return f"fails only when compiled: {user_code.explain(error)}"
    if result != expected:
        return "gives another run when compiled (does it use random numbers other than rng's?)"
    return None
