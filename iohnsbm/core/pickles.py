"""Pickles solvers, searches and results as records that do not depend on the package's layout.

Such a pickle calls `iohnsbm._restore` with a dictionary of plain values, NumPy arrays and the
user's own classes. It has a `version` and a `kind`: solver, algorithm, mutation, search, run,
finished run or result. Built-in algorithms go by their keys, and a started rule's attributes by
their names. A solver that its user has subclassed, or given attributes, is pickled in Python's
usual way, with such records inside.
"""

import copyreg
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from typing import Any

from iohnsbm.core.ask_tell import AskTell
from iohnsbm.core.engines.ask_tell_run import AskTellRun
from iohnsbm.core.engines.callable_run import CallableRun
from iohnsbm.core.engines.plain_run import AlgorithmRun, PlainRun
from iohnsbm.core.engines.result import Found, Improvement, Result
from iohnsbm.core.engines.rule_run import RuleRun
from iohnsbm.core.named_rule import NamedRule
from iohnsbm.core.pickled_runs import LastValues, Pickled, record_of_run, restored_run, run_in
from iohnsbm.core.solver import Solver
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import configure, values_of
from iohnsbm.support.registry import KEYS, SOLVERS
from iohnsbm.support.version import PICKLE_VERSION


def _restore(record: Pickled) -> Any:
    if record["version"] > PICKLE_VERSION:
        raise InputError(f"this {record['kind']} was pickled by a newer iohnsbm")
    return _RESTORERS[record["kind"]](record)


_restore.__module__ = "iohnsbm"


def _solver_record(solver: Solver) -> Pickled:
    settings = dict(vars(solver))
    method, calls, run = (settings.pop(name) for name in ("_rule", "_calls", "_run"))
    if run is not None and not isinstance(run, AskTellRun):
        run = _finished_record(run)["values"]
    keys = {Solver: ""} | {kind: key for key, kind in SOLVERS.items()}
    return {
        "kind": "solver",
        "class": keys[type(solver)],
        "algorithm": method,
        "settings": settings,
        "runs": dict(calls),
        "latest": run,
    }


def _solver(record: Pickled) -> Solver:
    kind, latest = record["class"], record["latest"]
    solver: Solver = object.__new__(SOLVERS.get(kind, Solver) if isinstance(kind, str) else kind)
    run = LastValues(latest) if isinstance(latest, dict) else latest
    private = {"_rule": record["algorithm"], "_calls": Counter(record["runs"]), "_run": run}
    solver.__setstate__(private | record["settings"])
    return solver


def _finished_record(run: PlainRun | LastValues) -> Pickled:
    values = {}
    for name in run.values if isinstance(run, LastValues) else run.plan.algorithm.watchable:
        with suppress(AttributeError, TypeError):  # a subclass may have dropped its base's state
            values[name] = run.watched(name)
    return {"kind": "finished run", "values": values}


def _method_record(method: object) -> Pickled:
    """A built-in rule or algorithm. It has a state once it has been started."""
    key, parameters, is_started = KEYS[type(method)], values_of(method), hasattr(method, "n")
    parameters = {k: tuple(v) if isinstance(v, tuple) else v for k, v in parameters.items()}
    state = {k: v for k, v in vars(method).items() if is_started and k not in parameters}
    return {"kind": "algorithm", "key": key, "parameters": parameters, "state": state}


def _method(record: Pickled) -> Any:
    method = configure(SOLVERS[record["key"]].rule, record["parameters"])
    vars(method).update(record["state"])
    return method


def _mutation_record(named: NamedRule) -> Pickled:
    return {"kind": "mutation", "name": str(named), "rule": named.rule, "source": named.source}


def _mutation(record: Pickled) -> NamedRule:
    named = NamedRule(record["name"])
    named.rule, named.source = record["rule"], record["source"]
    return named


def _result_record(result: Result) -> Pickled:
    record = {"kind": "result"} | vars(result)
    if isinstance(result, Found):
        record["history"] = list(map(tuple, result.history))
    return record


def _result(record: Pickled) -> Result:
    values = {field.name: record[field.name] for field in fields(Result)}
    if "history" in record:
        return Found(**values, history=[Improvement(*pair) for pair in record["history"]])
    return Result(**values)


_RESTORERS: dict[str, Callable[[Pickled], Any]] = {
    "solver": _solver,
    "algorithm": _method,
    "mutation": _mutation,
    "search": lambda record: AskTell(record["run"]),
    "run": restored_run,
    "finished run": lambda record: LastValues(record["values"]),
    "result": _result,
}
_RECORDERS: dict[type, Callable[[Any], Pickled]] = {
    NamedRule: _mutation_record,
    AskTell: lambda search: {"kind": "search", "run": search._run},
    AskTellRun: record_of_run,
    **dict.fromkeys((RuleRun, AlgorithmRun, CallableRun, LastValues), _finished_record),
    Result: _result_record,
    Found: _result_record,
}


def _reduced(thing: object) -> tuple[Any, ...]:
    if isinstance(thing, PlainRun):  # an old one, if a subclass's __setstate__ has kept it
        thing = run_in({"_run": thing})
    if isinstance(thing, Solver):
        record = _solver_record(thing)
    else:
        record = _RECORDERS.get(type(thing), _method_record)(thing)
    return _restore, ({"version": PICKLE_VERSION} | record,)


def pickle_as_records() -> None:
    """Call this once the built-in algorithms are registered."""
    Solver._as_record = _reduced
    for kind in (*_RECORDERS, *KEYS):
        copyreg.pickle(kind, _reduced)
