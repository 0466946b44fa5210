"""What a tuning has measured so far. The search repeats, so this is all that resuming needs."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from iohnsbm.checks import plain
from iohnsbm.errors import InputError
from iohnsbm.grid.algorithms import code_of
from iohnsbm.owned import OwnedFiles
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.solvers.base import Solver, fresh_seed, method_of
from iohnsbm.store.likeness import differences
from iohnsbm.tuning.costs import Yardstick
from iohnsbm.tuning.course import Course
from iohnsbm.tuning.space import Space
from iohnsbm.version import STREAM_VERSION

_FILE, _FORMAT = "tuning.json", 1


class Measured(NamedTuple):
    cost: float
    error: float  # its standard error, if that was asked for


class Journal:
    def __init__(self, folder: Path, space: Space, example: Solver, course: Course) -> None:
        self._files, grid = OwnedFiles(folder, folder / f".{_FILE}.manifest"), course.grid
        self._files.check(_FILE)
        stored = json.loads((folder / _FILE).read_bytes()) if (folder / _FILE).exists() else {}
        if stored.get("format", _FORMAT) > _FORMAT:
            raise InputError(f"{folder} was written by a newer iohnsbm")
        seeds = grid.seed, stored.get("settings", {}).get("seed"), fresh_seed()
        self.seed: int = next(seed for seed in seeds if seed is not None)
        self._settings = {
            "algorithm": str(space),
            "algorithm's code": code_of(method_of(example)),
            "problem": [f"{c.plan.problem.name}, n = {c.plan.problem.n}" for c in grid.cells],
            "instance": grid.instances,
            "budget": [cell.plan.budget for cell in grid.cells],
            "target": [cell.plan.target for cell in grid.cells],
            "at": list(map(plain, course.at)),
            "cost": course.cost.label,
            "runs": grid.runs,
            "seed": self.seed,
            "stream version": STREAM_VERSION,
        }
        self._problems = [cell.scenario.identity for cell in grid.cells]
        if stored:
            self._check(stored, folder)
        self.yardsticks = [Yardstick(**each) for each in stored.get("yardsticks", [])]
        self.measured = {key: Measured(*pair) for key, pair in stored.get("measured", {}).items()}

    def _check(self, stored: dict[str, Any], folder: Path) -> None:
        pairs: list[tuple[Any, Any]] = [(stored["settings"], self._settings)]
        pairs += zip((ScenarioSettings(**p) for p in stored["problems"]), self._problems)  # noqa: B905
        for old, new in pairs:
            for name, first, second in differences(old, new):
                raise InputError(
                    f"{folder} holds another tuning: {name} is {plain(first)} there but "
                    f"{plain(second)} here; use another folder"
                )

    def save(self) -> None:
        content = {
            "format": _FORMAT,
            "settings": self._settings,
            "problems": list(map(asdict, self._problems)),
            "yardsticks": list(map(asdict, self.yardsticks)),
            "measured": self.measured,
        }
        self._files.stage(_FILE, [json.dumps(content, indent=1).encode()])
        self._files.commit()
