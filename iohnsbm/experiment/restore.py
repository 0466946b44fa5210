"""Makes the algorithms and problems of a folder's cells again, from what the folder records."""

import re
from contextlib import suppress

from iohnsbm.errors import InputError
from iohnsbm.grid.algorithms import kind_of, parameter_names, solver_for, thing_named
from iohnsbm.grid.problems import Source, sources_from
from iohnsbm.solvers.solver import Solver, takes_survival
from iohnsbm.store.ledger import Ledger
from iohnsbm.store.records import Record


def restored_solver(record: Record) -> Solver:
    """Users' code is taken as it is now, with its present defaults."""
    stored, source = record.settings.algorithm, record.settings.source
    try:
        thing = thing_named(source.algorithm)
        settings = stored.parameters | source.rules
        if stored.coarse_fingerprint:
            settings = {k: v for k, v in settings.items() if k not in source.at_default.split()}
        for name, value in settings.items():
            if re.search(r"(^|')[0-9a-f]{20}('|$)", str(value)):  # a fingerprint stands for it
                raise InputError(f"its parameter {name} cannot be written down")
        kind = kind_of(thing)
        if kind and "lambda_" in parameter_names(kind):
            settings = {"lambda_": stored.lambda_} | settings
        if kind and takes_survival(kind):
            settings = {"survival": "comma" if stored.comma else "plus"} | settings
        solver = solver_for(thing, settings)
    except InputError as error:
        raise InputError(
            f"the algorithm {record.algorithm} cannot be made again from {source.algorithm} "
            f"({error}); pass it as the algorithm"
        ) from error
    solver.name = record.algorithm
    return solver


def restored_source(record: Record) -> Source:
    source = record.settings.source
    try:
        return sources_from({source.label: source.problem} if source.label else source.problem)[0]
    except InputError as error:
        raise InputError(
            f"the problem {record.problem} cannot be made again from {source.problem} ({error}); "
            "pass it as the problem"
        ) from error


def stored_name(source: Source, records: list[Record], ledger: Ledger) -> str | None:
    """Give the name under which the cells hold a problem, if they do."""
    for name, record in {record.problem: record for record in records}.items():
        with suppress(InputError):  # this dimension or instance is another problem's
            if source.make(record.dimension, min(ledger.asked(record.id)))[1].name == name:
                return name
    return None
