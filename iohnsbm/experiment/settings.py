"""Writes down what a cell's runs depend on."""

from iohnsbm.grid.algorithms import definition, source_of
from iohnsbm.grid.cells import Cell
from iohnsbm.store.records import (
    FolderSettings,
    Limits,
    ProblemSettings,
    Record,
    Settings,
    Sources,
)
from iohnsbm.version import STREAM_VERSION
from iohnsbm.workers.jobs import IOH_VERSION


def record_of(cell: Cell, log_parameters: bool) -> Record:
    plan, scenario = cell.plan, cell.scenario
    settings = Settings(
        FolderSettings(plan.seed, STREAM_VERSION, IOH_VERSION),
        definition(cell.solver, log_parameters),
        ProblemSettings(scenario.function_id, plan.problem.maximise),
        scenario.identity,
        Limits(plan.budget, plan.target),
        Sources(source_of(cell.solver), scenario.source.text),
    )
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)
