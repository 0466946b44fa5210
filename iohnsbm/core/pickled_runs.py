"""The state of a run that is under way, as pickles hold it."""

from dataclasses import asdict
from typing import Any

from iohnsbm.core.configuration import Configuration, configured
from iohnsbm.core.engines.ask_tell_run import AskTellRun
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.process import PlainProcess
from iohnsbm.core.normal_rule import NormalRule
from iohnsbm.core.sampling.streams import Random
from iohnsbm.problems.traits import Traits
from iohnsbm.support.registry import SOLVERS

Pickled = dict[str, Any]
_RUN_SETTINGS = ("budget", "target", "seed", "run")


def record_of_run(run: AskTellRun) -> Pickled:
    plan, process = run.plan, run.process
    return {
        "kind": "run",
        "rule": run.method,
        "name": plan.name,
        "problem": asdict(plan.problem),
        "settings": {name: getattr(plan, name) for name in _RUN_SETTINGS}
        | {"comma": plan.algorithm.comma},
        "lambda": plan.algorithm.lambda_,
        "drawn": run.rng.drawn,
        "bits drawn": run.rng.bits_drawn,
        "evaluations": process.evaluations,
        "stopped": process.stopped,
        "best": (process.best_x, process.best_y, process.best_raw, process.best_penalty),
        "parent": (run.x, run.parent_y),
        "strength": run.strength,
        "asked": run.waiting,
    }


def restored_run(record: Pickled) -> AskTellRun:
    rule, problem = record["rule"], Traits(**record["problem"])
    if isinstance(rule, NormalRule) and "variance" in vars(rule):  # before version 1.4
        for name in ("r", "c", "variance"):
            if name in vars(rule) and isinstance(getattr(type(rule), name, None), property):
                vars(rule)[f"_stored_{name}"] = vars(rule).pop(name)
    if isinstance(rule, SOLVERS["fga"].rule) and "_law_mean" not in vars(rule):  # as above
        rule._law_mean, rule._law_variance = rule.mean, rule.variance
    run = object.__new__(AskTellRun)
    settings = dict(record["settings"])
    algorithm = configured(rule, record["lambda"], settings.pop("comma", False))
    plan = run.plan = Plan(algorithm, record["name"], problem, **settings)
    process = run.process = PlainProcess(plan)
    process.evaluations, process.stopped = record["evaluations"], record["stopped"]
    process.best_x, process.best_y, process.best_raw, process.best_penalty = record["best"]
    run.method, run.rng = rule, Random(plan.key, problem.n, record["drawn"])
    run.rng.bits_drawn = record["bits drawn"]
    run.x, run.parent_y = record["parent"]
    run.strength, run.waiting = record["strength"], record["asked"]
    return run


class LastValues:
    """All that a solver still needs of its latest run: the values that a logger can watch."""

    def __init__(self, values: dict[str, float]) -> None:
        self.values = values

    def watched(self, name: str) -> float:
        return self.values.get(name, 0.0)  # as before a run, if an older pickle lacks it


def run_in(state: dict[str, Any]) -> Any:
    """Take the unpickled attributes of a solver or search, and give its run in today's form."""
    held: Any = state.get("_run") or state.get("_search")
    if not hasattr(held, "plan") or isinstance(held.plan.algorithm, Configuration):
        return held
    return _migrated(vars(held), state)


def _migrated(run: dict[str, Any], state: dict[str, Any]) -> AskTellRun:
    """Take the attributes of a run of version 1.0 or 1.1, and those of its solver or search."""
    if "process" in run:  # version 1.1
        process = vars(run["process"])
        rule = run["method"]
        best = [process[f"best_{name}"] for name in ("x", "y", "raw", "penalty")]
        parent_y, asked = run.get("_parent_y"), run.get("waiting", [])
    else:
        process, rule = run, run["rule"]
        best = [run["_best_x"], run["_best_y"], run["_best_raw"], 0.0]
        parent_y, asked = run["_best_y"], state.get("_asked", [])
        if isinstance(rule, SOLVERS["var"].rule):
            vars(rule).setdefault("c", 0)  # which only counts; the variance is stored
    plan = vars(run["plan"])
    return restored_run(
        {
            "rule": rule,
            "name": plan["algorithm"],
            "problem": vars(plan["problem"]),
            "settings": {name: plan[name] for name in ("budget", "target", "seed", "run")},
            "lambda": plan["lambda_"],
            "drawn": run["rng"].drawn,
            "bits drawn": vars(run["rng"]).get("_bits_drawn", 0),
            "evaluations": process["evaluations"],
            "stopped": process["stopped"],
            "best": best,
            "parent": (run.get("x"), parent_y),
            "strength": run.get("strength", 0),
            "asked": asked,
        }
    )
