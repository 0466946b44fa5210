"""What must be equal before two runs may share a name, in one folder or in one zip."""

from collections.abc import Iterable
from typing import Any

from iohnsbm.checks import plain
from iohnsbm.errors import InputError
from iohnsbm.experiment.algorithms import definition, source_of
from iohnsbm.experiment.grid import Cell
from iohnsbm.experiment.ledger import Record
from iohnsbm.experiment.worker import IOH_VERSION
from iohnsbm.version import STREAM_VERSION


def record_of(cell: Cell, log_parameters: bool) -> Record:
    plan, scenario = cell.plan, cell.scenario
    settings: dict[str, dict[str, Any]] = {
        "folder": {"seed": plan.seed, "stream version": STREAM_VERSION, "ioh version": IOH_VERSION},
        "algorithm": definition(cell.solver) | {"log_parameters": log_parameters},
        "problem": {"function_id": scenario.function_id, "maximise": plan.problem.maximise},
        "scenario": {"W-model parameters": scenario.probe},
        "cell": {"budget": plan.budget, "target": plan.target},
        "source": {"algorithm": source_of(cell.solver), "problem": scenario.source.text},
    }
    return Record(0, str(cell.solver), plan.problem.name, plan.problem.n, settings)


def check_alike(records: Iterable[tuple[str, Record]], ignore: Iterable[str] = ()) -> None:
    """Refuse unlike settings under one name. Each record comes with where it is from."""
    seen: dict[Any, tuple[str, dict[str, Any]]] = {}
    for origin, record in records:
        scenario = f"{record.problem}, n = {record.dimension}"
        number = record.settings["problem"]["function_id"]
        groups = (
            ("the experiment", "folder", record.settings["folder"]),
            (record.algorithm, "algorithm", record.settings["algorithm"]),
            (record.problem, "problem", record.settings["problem"]),
            (f"function id {number}", "id", {"problem": record.problem}),
            (scenario, "scenario", record.settings["scenario"]),
            (f"{record.algorithm} on {scenario}", "cell", record.settings["cell"]),
        )
        for subject, group, values in groups:
            first_origin, first = seen.setdefault((group, subject), (origin, values))
            for name in first | values:
                if name not in ignore and first.get(name) != values.get(name):
                    raise InputError(
                        f"unlike runs cannot be mixed: for {subject}, {name} is "
                        f"{plain(first.get(name))} in {first_origin} but {plain(values.get(name))} "
                        f"in {origin}; {_advice(name)}"
                    )


def _advice(name: str) -> str:
    if name == "the rule's code":
        return "it was edited, or Python's version changed; use another folder or name="
    return "use the same, or keep them in separate folders"
