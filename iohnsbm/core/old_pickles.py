"""Lets pickle find a class or function in a module that no longer exists.

Each type's name has one meaning, so the name alone says where it is now. Python only asks here for
modules that it has not found, so no real one is hidden.
"""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# The modules of earlier releases that pickles may name, by package. All within them is gone too.
_GONE = {
    "": "engines errors grid landscapes parameters rules sampling solvers store",
    "algorithms": "algorithm annealing base callables cga compact ga genetic ghc greedy grouping "
    "lambda_lambda linc linkage one_plus_lambda p3 portfolio pyramid random_search sa sweeping "
    "sweeps thermostat umda vanilla vga",
    "experiment": "packing replaying running store",
    "experiment.store": "dataset records",
    "optimising": "functions",
    "paper": "pbo reproduce reproduce_pbo reproducing reproducing_pbo tables",
    "reporting": "building comparisons frames loading",
    "tuning": "course searching",
}
_RENAMED = {
    "Generations": "AskTellRun",
    "Process": "PlainProcess",
    "Search": "RuleRun",
    "Selection": "BestOffspring",
    "Steps": "AlgorithmRun",
}


class OldModules:
    """A finder for `sys.meta_path`, and the loader of what it finds."""

    def find_spec(self, name: str, *context: object) -> ModuleSpec | None:
        package, _, module = name.removeprefix("iohnsbm.").rpartition(".")
        is_gone = module in _GONE.get(package, "").split() or package in _GONE[""].split()
        if is_gone and name.startswith("iohnsbm."):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave that to Python."""

    def exec_module(self, module: ModuleType) -> None:
        module.__getattr__ = _found_by_name  # type: ignore[method-assign]


def _found_by_name(name: str) -> object:
    """A public name goes before an internal function of the same name."""
    name = _RENAMED.get(name, name)
    for path in sorted(each for each in sys.modules if each.partition(".")[0] == "iohnsbm"):
        if callable(found := vars(sys.modules[path]).get(name)) and not name.startswith("__"):
            return found
    raise AttributeError(name)


sys.meta_path.append(OldModules())
