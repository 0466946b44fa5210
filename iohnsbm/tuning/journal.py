"""Stores the costs that a tuning has measured. The search is seeded, so it can resume from them."""

import json
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from iohnsbm.core.solver import fresh_seed
from iohnsbm.experiment.grid.cells import Cell
from iohnsbm.experiment.grid.seed_check import check_seeding
from iohnsbm.experiment.store.compatibility import differences, fingerprints_differ, was_edited
from iohnsbm.experiment.store.ledger import FinishedRun
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.support.checks import plain
from iohnsbm.support.errors import InputError, NewerFormatError
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.support.user_code.data_files import changed_among, state_of
from iohnsbm.support.user_code.fingerprint import fingerprint
from iohnsbm.support.version import STREAM_VERSION
from iohnsbm.support.warning import warn
from iohnsbm.tuning.allocation import Allocation
from iohnsbm.tuning.benchmark import Benchmark
from iohnsbm.tuning.costs import ProblemTargets
from iohnsbm.tuning.space import Space
from iohnsbm.tuning.stored_runs import SampleRun, findings, worth_storing

_FILE, _FORMAT = "tuning.json", 1
_LAMBDA_CHANGES = "λ changes"


class Estimate(NamedTuple):
    cost: float
    error: float  # its standard error, if that was asked for


Measured = Estimate  # as the pickles of version 1.1 name it


class Journal:
    def __init__(
        self,
        folder: Path,
        space: Space,
        example: Cell,
        benchmark: Benchmark,
        allocation: Allocation,
    ) -> None:
        self._files, grid = OwnedFiles(folder, folder / f".{_FILE}.manifest"), benchmark.grid
        self._files.check(_FILE)
        stored = json.loads((folder / _FILE).read_bytes()) if (folder / _FILE).exists() else {}
        if stored.get("format", _FORMAT) > _FORMAT:
            raise NewerFormatError(f"{folder} was written by a newer iohnsbm")
        seeds = grid.seed, stored.get("settings", {}).get("seed"), fresh_seed()
        self.seed: int = next(seed for seed in seeds if seed is not None)
        self._settings = {
            "algorithm": str(space),
            "algorithm's code": example.code,
            "problem": [f"{c.plan.problem.name}, n = {c.plan.problem.n}" for c in grid.cells],
            "instance": benchmark.instances,
            "budget": [cell.plan.budget for cell in grid.cells],
            "target": [cell.plan.target for cell in grid.cells],
            "at": list(map(plain, benchmark.at)),
            "cost": benchmark.cost.label,
            "runs": allocation.trial_runs,
            "seed": self.seed,
            "stream version": STREAM_VERSION,
        }
        if allocation.total is not None:  # more trials would need the last stages again
            self._settings |= {"total budget": allocation.total, "trials": allocation.trials}
        if example.plan.algorithm.changes_lambda:  # which versions 1.0 and 1.1 ignored
            self._settings[_LAMBDA_CHANGES] = True
        self._problems = [cell.scenario.identity for cell in grid.cells]
        self._folder, self._details = folder, _details(space, example)
        self._optuna = stored.get("optuna", "an earlier version")
        self._example, self._has_diverged = example, False
        self.runs = list(map(SampleRun.from_list, stored.get("runs", [])))
        self._benchmark, self._data = benchmark, stored.get("data files", {})
        self._unrepeatable = stored.get("unrepeatable", False)
        if stored:
            self._check(stored, folder)
        self._repeat_runs(stored, space, benchmark)
        self.p_values: dict[str, float] = stored.get("p values", {})  # by the winner's text
        self.evaluations: dict[str, int] = stored.get("evaluations", {})  # keyed as `measured`
        self.targets = [ProblemTargets(**each) for each in stored.get("yardsticks", [])]
        self.measured = {key: Estimate(*pair) for key, pair in stored.get("measured", {}).items()}

    def _check(self, stored: dict[str, Any], folder: Path) -> None:
        pairs: list[tuple[Any, Any]] = [(stored["settings"], self._settings)]
        problems = (ScenarioSettings(**each) for each in stored["problems"])
        pairs += zip(problems, self._problems, strict=False)
        for old, new in pairs:
            for name, first, second, is_hash in differences(old, new):
                change = f"{name} is {plain(first)} there but {plain(second)} here"
                if name == _LAMBDA_CHANGES:
                    change = "an earlier iohnsbm made it, and ignored the rule's changes of λ"
                if is_hash or name == "algorithm's code":
                    change = f"{name} changed"
                raise InputError(f"{folder} holds another tuning: {change}; use another folder")
        if "details" not in stored and self._example.plan.algorithm.is_callable:
            warn(
                f"{folder} does not record the constants that {self._example.solver} uses; if "
                "they have changed, use another folder"
            )
        elif fingerprints_differ(stored.get("details", ""), self._details):
            raise InputError(
                f"{folder} holds another tuning: the algorithm's code, or a constant that it uses, "
                "was edited; use another folder"
            )

    def _repeat_runs(self, stored: dict[str, Any], space: Space, benchmark: Benchmark) -> None:
        """Refuse if users' code no longer gives the stored runs."""
        folder, earlier = self._folder, [ScenarioSettings(**p) for p in stored.get("problems", [])]
        is_edited = any(map(was_edited, earlier, self._problems))
        became_noisy = is_edited and not any(each.noisy for each in earlier)
        runs = [] if self._unrepeatable else self.runs
        for verdict, detail in findings(runs, space, benchmark.grid.cells):
            if verdict == "differs" or (verdict == "noisy" and became_noisy):
                raise InputError(
                    f"{folder} holds another tuning: {detail}, so the code or its data changed; "
                    "use another folder"
                )
            if verdict == "fails":
                warn(detail)
            if verdict != "same":
                self._unrepeatable = verdict == "noisy"
                break
        if self._unrepeatable or (not stored and any(each.noisy for each in self._problems)):
            warn(
                "the problem or the algorithm is noisy, so stored runs cannot always show whether "
                f"it has changed since the trials in {folder}"
            )
        changed = changed_among(self._data)
        if is_edited:
            changed, self._problems = ["the code or data of a problem"], earlier  # to warn again
        if changed:
            warn(
                f"{changed[0]} changed since the trials in {folder}; no difference was found in "
                "their runs, so they are kept. If it matters, use another folder"
            )

    def keep_runs(
        self, setting: dict[str, Any] | None, cells: list[Cell], runs: list[dict[int, FinishedRun]]
    ) -> None:
        self.runs += list(worth_storing(self.runs, setting, cells, runs))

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
        for name in sorted(self._benchmark.data - self._data.keys()):
            self._data[name] = state_of(Path(name))
        content = {
            "format": _FORMAT,
            "settings": self._settings,
            "problems": list(map(asdict, self._problems)),
            "yardsticks": list(map(asdict, self.targets)),
            "measured": self.measured,
            "evaluations": self.evaluations,
            "p values": self.p_values,
            "details": self._details,
            "runs": self.runs,
            "data files": self._data,
            "unrepeatable": self._unrepeatable,
            "optuna": version("optuna"),
        }
        self._files.stage(_FILE, [json.dumps(content, indent=1).encode()])
        self._files.commit()


def _details(space: Space, example: Cell) -> str:
    """Fingerprint users' code with its constants. Give "" if running it changes those."""
    if example.plan.algorithm.is_callable:
        check_seeding(example.plan, example.scenario.source, example.scenario.identity.noisy)
    if example.plan.algorithm.changes_as_it_runs:
        return ""
    theirs = space.users_code()
    return " ".join(fingerprint(thing).digest for thing in theirs)
