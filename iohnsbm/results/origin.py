"""The settings, seeds and numbers of a .dat file's runs. Our zips keep them in a file beside it."""

import json
import math
from dataclasses import dataclass

from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.results.dataset import DataFile
from iohnsbm.results.ledger import RunKey
from iohnsbm.results.migration import upgrade_settings
from iohnsbm.results.private import without_arguments, without_texts
from iohnsbm.results.records import (
    PARTS,
    AlgorithmSettings,
    codes_in,
    entries,
    from_entries,
)
from iohnsbm.support.version import FORMAT_VERSION
from iohnsbm.user_code.record import CodeRecord

_MOST_RUNS = 10**7


@dataclass(frozen=True)
class Origin:
    algorithm: AlgorithmSettings
    scenario: ScenarioSettings  # with hashes for its arguments
    keys: list[RunKey]
    penalised_best: list[float]  # of each run, if the problem has a soft constraint
    sources: tuple[str, str] = ("", "")  # as `Record` gives them; a zip does not have users' paths
    codes: tuple[CodeRecord | None, ...] = (None, None)  # of the two, without any names
    budget: int = 0  # which older zips lack
    target: float | None = math.nan  # NaN if an older zip does not say whether there was one
    ignores_budget: bool = False  # as in `Sources`
    asked: frozenset[RunKey] = frozenset()  # as in `DataFile`

    @property
    def reads_budget(self) -> bool:
        if self.codes[0]:
            return not (self.algorithm.has_lambda or self.ignores_budget)
        return self.algorithm.rule == "sa" and not self.algorithm.parameters.get("restarts")

    @classmethod
    def of(cls, data: DataFile) -> "Origin":
        settings, keys, best = data.record.settings, [], []
        for run in data.runs():
            keys.append(run.key)
            if settings.scenario.penalised:
                best.append(run.stored.best)
        return cls(
            algorithm=settings.algorithm,
            scenario=without_arguments(settings.scenario),
            keys=keys,
            penalised_best=best,
            sources=data.record.sources(data.parts[0][0].folder),
            codes=tuple(code and code.anonymous() for code in map(data.record.code, PARTS)),
            budget=settings.cell.budget,
            target=settings.cell.target,
            ignores_budget=settings.source.ignores_budget,
            asked=data.asked,
        )

    def to_bytes(self, name: str) -> bytes:
        """Give a zip's record of the runs of that algorithm. It has nothing private."""
        algorithm = without_texts(self.algorithm, name) if self.codes[0] else self.algorithm
        ranges: list[list[int]] = []  # seed, instance, first run, count
        following = None
        for seed, instance, run in sorted((key.seed, key.instance, key.run) for key in self.keys):
            if (seed, instance, run) != following:
                ranges.append([seed, instance, run, 0])
            ranges[-1][3] += 1
            following = seed, instance, run + 1
        described: dict[str, object] = {
            "format": FORMAT_VERSION,
            "algorithm": entries(algorithm),
            "scenario": entries(self.scenario),
            "runs": ranges,
            "budget": self.budget,
            "target": self.target,
            "ignores_budget": self.ignores_budget,
            "asked": sorted(self.asked),
            "best": self.penalised_best,
        }
        for part, code in zip(PARTS, self.codes, strict=True):
            if code:
                described[f"code_of_{part}"] = entries(code)
        return json.dumps(described).encode()

    @classmethod
    def from_bytes(cls, record: bytes, name: str) -> "Origin | None":
        """Read `to_bytes`. Give None if we did not write it."""
        try:
            described = json.loads(record)
            if sum(abs(count) for *_, count in described["runs"]) > _MOST_RUNS:
                return None
            if "format" not in described:
                upgrade_settings(described, name)
            keys = [
                RunKey(int(instance), run, int(seed))
                for seed, instance, first, count in described["runs"]
                for run in range(first, first + count)
            ]
            algorithm = from_entries(AlgorithmSettings, described["algorithm"])
            codes, target = tuple(codes_in(described)), described.get("target", math.nan)
            return cls(
                algorithm,
                without_arguments(from_entries(ScenarioSettings, described["scenario"])),
                sorted(keys),
                [float(value) for value in described["best"]],
                ("" if codes[0] else algorithm.rule, ""),
                codes,
                int(described.get("budget", 0)),
                None if target is None else float(target),
                bool(described.get("ignores_budget")),
                frozenset(RunKey(*map(int, key)) for key in described.get("asked", ())),
            )
        except (ValueError, TypeError, KeyError, AttributeError):
            return None
