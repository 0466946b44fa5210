"""Checks that a command's own problems and rules are those of the runs that a folder holds."""

import json
import math
import warnings
from collections import defaultdict
from dataclasses import replace
from itertools import islice
from typing import Any

from iohnsbm.checks import plain
from iohnsbm.errors import InputError
from iohnsbm.grid import identity
from iohnsbm.grid.cells import Cell, Scenario
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.sampling.shared import global_random_kept
from iohnsbm.store.compatibility import are_alike, disagreeing, may_have_changed, was_edited
from iohnsbm.store.ledger import Ledger
from iohnsbm.store.records import Record
from iohnsbm.user_errors import FAILURES

_POINTS = 10  # stored best points that are evaluated again, for each algorithm


def checked_against_folder(ledger: Ledger, kept: list[Record], cells: list[Cell]) -> list[Cell]:
    """Refuse an edited problem, or warn if that cannot be told. Give the cells as to be stored."""
    stored = defaultdict(list)
    for record in kept:
        stored[record.problem, record.dimension].append(record)
    instances = sorted({instance for cell in cells for instance in cell.runs})
    scenarios = {(cell.plan.problem.name, cell.plan.problem.n): cell.scenario for cell in cells}
    for key in scenarios.keys() & stored.keys():
        scenarios[key] = _scenario(ledger, scenarios[key], stored[key], instances)
    names = {record.algorithm for records in stored.values() for record in records}
    for name, cell in {str(cell.solver): cell for cell in cells if cell.code}.items():
        if name in names and (unknown := cell.plan.description.fingerprint.undescribed):
            warnings.warn(
                f"{name} uses a {min(unknown)}, whose content cannot be checked; if that has "
                f"changed, the runs in {ledger.folder} are those of another rule",
                stacklevel=4,
            )
    return [
        replace(cell, scenario=scenarios[cell.plan.problem.name, cell.plan.problem.n])
        for cell in cells
    ]


def _scenario(
    ledger: Ledger, scenario: Scenario, records: list[Record], instances: list[int]
) -> Scenario:
    now, earlier = scenario.identity, [record.settings.scenario for record in records]
    for instance in {each for old in earlier for each in disagreeing(old, now)}:
        if not _is_steady(scenario, int(instance)):
            now = replace(now, values=now.values | {instance: ""})
    if not all(are_alike(old, now) for old in earlier):
        return scenario  # which the comparison of settings refuses
    if any(may_have_changed(old, now) for old in earlier):
        if not (now.noisy or any(old.noisy for old in earlier)):
            _check_best_points(ledger, scenario, records, instances)
        _warn_of_an_edit(ledger, scenario.traits.name, earlier, now)
    values = {key: value for old in earlier for key, value in old.values.items()} | now.values
    return replace(scenario, identity=replace(now, values=values))


def _warn_of_an_edit(
    ledger: Ledger, name: str, earlier: list[ScenarioSettings], now: ScenarioSettings
) -> None:
    if any(was_edited(old, now) for old in earlier):
        warnings.warn(
            f"the code or data of {name} changed since its runs in {ledger.folder}; no difference "
            "in its values was found, so they are kept. If it is another problem now, add "
            "--replace",
            stacklevel=6,
        )


def _is_steady(scenario: Scenario, instance: int) -> bool:
    """Tell whether a problem, made three more times, always has the same values."""
    problems = (scenario.source.make(scenario.traits.n, instance)[0] for _ in range(3))
    hashes = [scenario.identity.values[str(instance)], *map(identity.values_of, problems)]
    return all(hashes) and all(each.startswith(min(hashes, key=len)) for each in hashes)


def _check_best_points(
    ledger: Ledger, scenario: Scenario, records: list[Record], instances: list[int]
) -> None:
    for record in records:
        runs = (run for run in ledger.runs(record.id) if run.instance in instances)
        for run in islice(runs, _POINTS):
            best = json.loads(ledger.text(run.id, "entry"))["best"]
            value = _raw_value(scenario, run.instance, best["x"])
            if math.isclose(value, best["y"], rel_tol=1e-9):
                continue
            again = (_raw_value(scenario, run.instance, best["x"]) for _ in range(5))
            if math.isnan(value) or any(other != value for other in again):
                return
            raise InputError(
                f"{record.problem} is not the problem of the runs in {ledger.folder}: their best "
                f"point had the value {plain(best['y'])}, and now has {plain(value)}; add "
                "--replace to do those runs again (the old ones are saved), or use another folder"
            )


def _raw_value(scenario: Scenario, instance: int, x: Any) -> float:
    try:
        with global_random_kept():
            problem, _ = scenario.source.make(scenario.traits.n, instance)
            problem(x)
    except FAILURES:  # if it matters, a run will say so
        return math.nan
    return problem.state.current_internal.y
