"""Loads what versions 1.0 and 1.1 pickled, which names their modules and their attributes."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from iohnsbm.engines.ask_tell_run import AskTellRun
from iohnsbm.rules.algorithm_4_var import Var
from iohnsbm.solvers.pickles import restored_run

# For each module of those versions, where its pickled names are now: as a module, or as
# `module:name` if the name has changed too. A "*" stands for all other names.
_MOVED: dict[str, dict[str, str]] = {
    "algorithms.annealing": {"*": "algorithms.sa"},
    "algorithms.base": {"*": "algorithms.algorithm"},
    "algorithms.compact": {"*": "algorithms.cga"},
    "algorithms.genetic": {"*": "algorithms.ga"},
    "algorithms.greedy": {"*": "algorithms.ghc"},
    "algorithms.grouping": {"*": "algorithms.linc"},
    "algorithms.pyramid": {"*": "algorithms.p3"},
    "algorithms.sweeping": {"*": "algorithms.sweeps"},
    "algorithms.vanilla": {"*": "algorithms.vga"},
    "engines.generations": {"Generations": "engines.ask_tell_run:AskTellRun"},
    "engines.plain": {"Steps": "engines.plain_run:AlgorithmRun"},
    "engines.plan": {"Result": "engines.result", "Goal": "engines.goal"},
    "tuning.journal": {"Measured": "tuning.journal:Estimate"},
    "engines.search": {"Search": "engines.rule_run:RuleRun"},
    "experiment.packing": {"*": "experiment.pack"},
    "experiment.replaying": {"*": "experiment.replay"},
    "experiment.running": {
        "Outcome": "experiment.outcome",
        "Row": "experiment.outcome",
        "*": "experiment.run",
    },
    "landscapes.base": {"*": "landscapes.landscape"},
    "optimising.calls": {"Found": "engines.result", "Improvement": "engines.result"},
    "optimising.functions": {"*": "optimising.maximize"},
    "paper.reproducing": {"*": "paper.reproduce"},
    "paper.reproducing_pbo": {"*": "paper.reproduce_pbo"},
    "reporting.building": {"*": "reporting.report"},
    "reporting.frames": {"*": "reporting.load"},
    "reporting.loading": {"*": "reporting.comparisons"},
    "rules.base": {"*": "rules.rule"},
    "rules.catalog": {"*": "rules.named_rule"},
    "rules.half": {"Half": "rules.algorithm_2_half"},
    "rules.normalized": {"Norm": "rules.algorithm_3_norm", "Var": "rules.algorithm_4_var"},
    "rules.power_law": {"*": "rules.fga"},
    "rules.static": {"Meta": "rules.algorithm_5_meta"},
    "rules.two_rate": {"TwoRate": "rules.algorithm_1_two_rate"},
    "solvers.base": {"*": "solvers.solver"},
    "solvers.catalog": {"*": "solvers.built_in"},
    "store.packing": {"*": "experiment.pack"},
    "tuning.course": {"*": "tuning.benchmark"},
    "tuning.searching": {"*": "tuning.tune"},
}


def provide_old_names() -> None:
    """Let pickle find each name where it used to be."""
    for old, places in _MOVED.items():
        module = sys.modules.setdefault(f"iohnsbm.{old}", ModuleType(f"iohnsbm.{old}"))

        def find(name: str, places: dict[str, str] = places) -> Any:
            place = places.get(name) or places.get("*")
            if place is None or name.startswith("__"):
                raise AttributeError(name)
            path, _, new_name = place.partition(":")
            return getattr(import_module(f"iohnsbm.{path}"), new_name or name)

        module.__getattr__ = find  # type: ignore[method-assign]


def run_of(state: dict[str, Any]) -> AskTellRun | None:
    """Take the attributes of an old solver or search, and give its run."""
    old = state.get("_run") or state.get("_search")
    if old is None:
        return None
    run = vars(old)
    if "process" in run:  # version 1.1
        process = vars(run["process"])
        rule = run["method"]
        best = [process[f"best_{name}"] for name in ("x", "y", "raw", "penalty")]
        parent_y, asked = run.get("_parent_y"), run.get("waiting", [])
    else:
        process, rule = run, run["rule"]
        best = [run["_best_x"], run["_best_y"], run["_best_raw"], 0.0]
        parent_y, asked = run["_best_y"], state.get("_asked", [])
        if isinstance(rule, Var):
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
