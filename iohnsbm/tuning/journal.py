"""Stores the costs that a tuning has measured. The search is seeded, so it can resume from them."""

import json
import math
from dataclasses import asdict, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from iohnsbm.core.engines.plan import fresh_seed
from iohnsbm.experiment.request.cells import Cell
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.compatibility import differences
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.checks import plain
from iohnsbm.support.console import switch
from iohnsbm.support.errors import InputError, NewerFormatError
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.support.version import STREAM_VERSION
from iohnsbm.support.warning import warn
from iohnsbm.tuning.allocation import Allocation
from iohnsbm.tuning.benchmark import Benchmark, CellRuns, evaluations_in
from iohnsbm.tuning.costs import ProblemTargets
from iohnsbm.tuning.space import Space
from iohnsbm.tuning.stored_runs import SampleRun, change_in, worth_storing
from iohnsbm.user_code.record import MISSING, CodeRecord, difference, newly_read

JOURNAL, _FORMAT = "tuning.json", 2


class Estimate(NamedTuple):
    cost: float
    error: float  # its standard error, if that was asked for; infinite for an infinite ERT

    def reported(self) -> "Estimate":
        """The search has a finite stand-in for the ERT of a setting without a success."""
        return Estimate(math.inf, math.inf) if math.isinf(self.error) else self


Measured = Estimate  # as the pickles of version 1.1 name it


class Journal:
    def __init__(
        self,
        folder: Path,
        space: Space,
        example: Cell,
        benchmark: Benchmark,
        allocation: Allocation,
        same_code: bool,
    ) -> None:
        self._files, grid = OwnedFiles(folder, folder / f".{JOURNAL}.manifest"), benchmark.grid
        self._files.check(JOURNAL)
        stored = _read(folder, space.head)
        seeds = grid.seed, stored.get("settings", {}).get("seed"), fresh_seed()
        self.seed: int = next(seed for seed in seeds if seed is not None)
        self._settings = _settings_of(space, example, benchmark, allocation, self.seed)
        self._problems = [cell.scenario.identity for cell in grid.cells]
        self._folder, self._optuna = folder, stored.get("optuna", "an earlier version")
        self._has_diverged = False
        self.runs = list(map(SampleRun.from_list, stored.get("runs", [])))
        programs = {"the algorithm": benchmark.program}
        for name, cell in zip(self._settings["problem"], grid.cells, strict=True):
            programs[name] = cell.scenario.source.program
        self._programs = {name: program for name, program in programs.items() if program}
        self._code = {name: CodeRecord(**code) for name, code in stored.get("code", {}).items()}
        self._vouched: list[str] = stored.get("vouched for", [])
        if stored:
            self._check_settings(stored["settings"], self._settings)
            is_vouched = self._check_code(same_code)
            for old, new in zip(stored["problems"], self._problems, strict=True):
                self._check_settings(ScenarioSettings(**old), new)
            if change := change_in(self.runs, space, benchmark, is_vouched):
                raise self._another(f"{change}, so its code or data are not the same")
            is_vouched = is_vouched or self._check_code(same_code)  # with the files of the repeat
        self.p_values: dict[str, float] = stored.get("p values", {})  # by the winner's text
        self.evaluations: dict[str, int] = stored.get("evaluations", {})  # keyed as `measured`
        self.targets = [ProblemTargets(**each) for each in stored.get("yardsticks", [])]
        self.measured = {key: Estimate(*pair) for key, pair in stored.get("measured", {}).items()}
        if stored and is_vouched:
            self.save()

    def _check_settings(self, old: Any, new: Any) -> None:
        for name, first, second, is_hash in differences(old, new):
            values = f"is {plain(first)} there but {plain(second)} here"
            raise self._another(f"{name} {'changed' if is_hash else values}")

    def _check_code(self, same_code: bool) -> bool:
        """Refuse other code. Tell whether the user has vouched for any."""
        before = len(self._vouched)
        for name, program in self._programs.items():
            old = self._code.get(name, CodeRecord())
            now = program.record([old])
            if reason := difference(old, now) or newly_read(self._code.values(), now.data_read):
                change = f"the code of {name} is not the same: {reason}"
                if not same_code:
                    raise InputError(
                        f"{self._folder} holds another tuning: {change}; use another folder, or "
                        f"add {switch('same_code')} if this changes no run"
                    )
                self._vouched.append(change)
        return len(self._vouched) > before

    def _another(self, change: str) -> InputError:
        return InputError(
            f"{self._folder} holds another tuning: {change}; repeat its flags, or use another "
            "folder"
        )

    def keep(self, key: str, setting: dict[str, Any] | None, done: list[CellRuns]) -> None:
        """Count the runs of a setting, or of the pilot, and keep a sample of them."""
        self.evaluations[key] = self.evaluations.get(key, 0) + evaluations_in(done)
        self.runs += list(worth_storing(self.runs, setting, done))

    def check_trials(self, keys: list[str]) -> None:
        """Warn if Optuna suggests other settings than it did for the stored trials."""
        stored = {key.partition(": ")[0] for key in self.measured}
        others = [k for k in keys if k not in self.measured and k.partition(": ")[0] in stored]
        if others and not self._has_diverged:
            self._has_diverged = True
            warn(
                f"from {others[0].partition(': ')[0]} on, Optuna {version('optuna')} suggests "
                f"other settings than {self._optuna} did in {self._folder}, so the search goes on "
                "with new trials and may find another winner"
            )

    def save(self) -> None:
        for name, program in self._programs.items():
            code = program.record([self._code.get(name, CodeRecord())])
            data = {file: digest for file, digest in code.data.items() if digest != MISSING}
            self._code[name] = replace(code, data=data, references=[])
        content = {
            "format": _FORMAT,
            "settings": self._settings,
            "problems": list(map(asdict, self._problems)),
            "yardsticks": list(map(asdict, self.targets)),
            "measured": self.measured,
            "evaluations": self.evaluations,
            "p values": self.p_values,
            "code": {name: asdict(code) for name, code in self._code.items()},
            "vouched for": self._vouched,
            "runs": self.runs,
            "optuna": version("optuna"),
        }
        self._files.stage(JOURNAL, [json.dumps(content, indent=1).encode()])
        self._files.commit()


def _settings_of(
    space: Space, example: Cell, benchmark: Benchmark, allocation: Allocation, seed: int
) -> dict[str, Any]:
    """Give what must stay the same for a tuning to go on."""
    cells = benchmark.grid.cells
    settings: dict[str, Any] = {
        "algorithm": str(space),
        "problem": [f"{cell.plan.problem.name}, n = {cell.plan.problem.n}" for cell in cells],
        "instance": benchmark.instances,
        "budget": [cell.plan.budget for cell in cells],
        "target": [cell.plan.target for cell in cells],
        "at": list(map(plain, benchmark.at)),
        "cost": benchmark.cost.label,
        "runs": allocation.trial_runs,
        "seed": seed,
        "stream version": STREAM_VERSION,
    }
    if allocation.total is not None:  # more trials would need the last stages again
        settings |= {"total budget": allocation.total, "trials": allocation.trials}
    if example.plan.algorithm.changes_lambda:
        settings["λ changes"] = True
    return settings


def _read(folder: Path, head: str) -> dict[str, Any]:
    stored = json.loads((folder / JOURNAL).read_bytes()) if (folder / JOURNAL).exists() else {}
    if stored.get("format", _FORMAT) > _FORMAT:
        raise NewerFormatError(f"{folder} was written by a newer iohnsbm")
    return _from_format_1(stored, head) if stored.get("format") == 1 else stored


def _from_format_1(stored: dict[str, Any], head: str) -> dict[str, Any]:
    """Drop what it knew of users' code. It named a class that was passed by its absolute path."""
    stored["settings"].pop("algorithm's code", None)
    known = {each.name for each in fields(ScenarioSettings)}
    stored["problems"] = [{k: each[k] for k in known & each.keys()} for each in stored["problems"]]
    old = split_spec(stored["settings"]["algorithm"])[0]
    old_name, name = (Path(each).name.replace(".py:", ":") for each in (old, head))
    if Path(old).is_absolute() and old_name == name:
        return json.loads(json.dumps(stored).replace(json.dumps(old)[1:-1], json.dumps(head)[1:-1]))
    return stored
