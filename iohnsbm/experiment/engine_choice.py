"""Decides which runs the compiled engine does, and says why it does not do the others."""

from functools import partial

from iohnsbm import checks, user_code
from iohnsbm.engines.compiled.engine import CompiledEngine, plain_obstacle
from iohnsbm.errors import InputError
from iohnsbm.grid.cells import Cell, Grid

ENGINES = ("auto", "ioh", "compiled")


def choose_engines(grid: Grid, engine: str) -> tuple[list[bool], list[str]]:
    """Say for each cell whether it runs compiled, and give notes for the user.

    Users' code is tried here, once. The workers try the rest, and may still fall back.
    """
    checks.choice("engine", engine, ENGINES)
    if engine == "ioh":
        return [False] * len(grid.cells), []
    tried: dict[str, str | None] = {}

    def obstacle(cell: Cell) -> str | None:
        if reason := plain_obstacle(cell.plan, cell.scenario.has_landscape):
            return reason
        theirs = [cell.plan.algorithm] if cell.code else []
        theirs += [] if cell.scenario.source.suite else [cell.plan.problem.name]
        if reason := next(filter(None, map(tried.get, theirs)), None):
            return reason
        if not tried.keys() >= set(theirs):
            reason = _trial(cell)
            tried.update({name: reason for name in theirs if not reason or reason.startswith(name)})
        return reason

    obstacles = [obstacle(cell) for cell in grid.cells]
    reasons = list(dict.fromkeys(filter(None, obstacles)))
    if reasons and engine == "compiled":
        raise InputError(f"the compiled engine cannot be used: {reasons[0]}")
    notes = [f"Not on the compiled engine: {reason}." for reason in reasons]
    return [reason is None for reason in obstacles], notes


def _trial(cell: Cell) -> str | None:
    make = partial(cell.scenario.source.problem, cell.plan.problem.n, cell.plan.problem.instance)
    try:
        return CompiledEngine(make).obstacle(cell.plan)
    except user_code.FAILURES as error:
        raise InputError(f"{cell}: {user_code.explain(error)}") from error
