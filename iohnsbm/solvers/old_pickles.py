"""Loads what versions 1.0 and 1.1 pickled, which names their modules and their attributes."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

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
