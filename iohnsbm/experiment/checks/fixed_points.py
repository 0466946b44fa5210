"""Holds the values of a problem's fixed points against those that a folder has."""

from collections import defaultdict
from dataclasses import replace

from iohnsbm.experiment.request import identity
from iohnsbm.experiment.request.cells import Cell, Scenario
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.compatibility import disagreeing
from iohnsbm.results.records import Record


def with_stored_values(kept: list[Record], cells: list[Cell]) -> list[Cell]:
    """Add the values of the folder's other instances. Drop those that differ through noise."""
    stored = defaultdict(list)
    for record in kept:
        stored[record.problem, record.dimension].append(record.settings.scenario)
    scenarios = {cell.key[1:]: cell.scenario for cell in cells}
    for key in scenarios.keys() & stored.keys():
        scenarios[key] = _scenario(scenarios[key], stored[key])
    return [replace(cell, scenario=scenarios[cell.key[1:]]) for cell in cells]


def _scenario(scenario: Scenario, earlier: list[ScenarioSettings]) -> Scenario:
    now = scenario.identity
    values = {key: value for old in earlier for key, value in old.values.items()} | now.values
    for instance in {each for old in earlier for each in disagreeing(old, now)}:
        if not _is_steady(scenario, int(instance)):
            values[instance] = ""
    return replace(scenario, identity=replace(now, values=values))


def _is_steady(scenario: Scenario, instance: int) -> bool:
    """Tell whether a problem, made three more times, always has the same values."""
    problems = (scenario.source.make(scenario.traits.n, instance)[0] for _ in range(3))
    hashes = [scenario.identity.values[str(instance)], *map(identity.values_of, problems)]
    return all(hashes) and len(set(hashes)) == 1
