"""The settings of a stored cell, and their JSON in the ledger."""

import json
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, get_origin

from iohnsbm.core.rule import Rule
from iohnsbm.iohprofiler.names import tag
from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.registry import SOLVERS
from iohnsbm.user_code import places
from iohnsbm.user_code.record import CodeRecord

Part = Literal["algorithm", "problem"]
PARTS: tuple[Part, Part] = ("algorithm", "problem")
DEFAULT = "default"  # in place of a budget or target that was not given
_PARAMETER = "parameter "

_KEYS = {  # where the stored name is not the field's
    "stream_version": "stream version",
    "ioh_version": "ioh version",
    "comma": "comma survival",
    "changes_lambda": "λ changes",
    "w_model": "W-model parameters",
}


@dataclass(frozen=True)
class FolderSettings:
    seed: int
    stream_version: int
    ioh_version: str


@dataclass(frozen=True)
class AlgorithmSettings:
    rule: str  # a built-in's key, or the name of a user's class
    lambda_: int
    parameters: dict[str, Any]
    log_parameters: bool
    columns: str = ""  # the logged parameters, if they are not just a rule's usual three
    has_lambda: bool = False  # it is a rule
    comma: bool = False
    changes_lambda: bool = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickles of version 1.1 do not say whether it is a rule."""
        solver = SOLVERS.get(state["rule"])
        is_rule = issubclass(solver.rule, Rule) if solver else state["lambda_"] > 1
        vars(self).update({"has_lambda": is_rule} | state)

    @property
    def logged(self) -> tuple[str, ...]:
        return (tuple(self.columns.split()) or WATCHED) if self.log_parameters else ()

    def logging_as(self, other: "AlgorithmSettings") -> "AlgorithmSettings":
        return replace(self, log_parameters=other.log_parameters, columns=other.columns)


@dataclass(frozen=True)
class ProblemSettings:
    function_id: int
    maximise: bool


@dataclass(frozen=True)
class Limits:
    budget: int
    target: float | int | None


@dataclass(frozen=True)
class Sources:
    """The texts that give the algorithm and the problem again."""

    algorithm: str
    problem: str
    budget: str  # as it was given, such as "100n"
    target: str
    label: str = ""  # that the problem was given
    rules: dict[str, Any] = field(default_factory=dict)  # the algorithm's parameters that are rules
    at_default: str = ""  # the algorithm's settings that were not typed
    ignores_budget: bool = False  # the user's code in the algorithm is known not to read it


@dataclass(frozen=True)
class Settings:
    """All that a cell's runs depend on, grouped by what it belongs to."""

    folder: FolderSettings
    algorithm: AlgorithmSettings
    problem: ProblemSettings
    scenario: ScenarioSettings
    cell: Limits
    source: Sources
    code_of_algorithm: CodeRecord | None = None  # if it is a user's
    code_of_problem: CodeRecord | None = None

    def to_json(self) -> str:
        return json.dumps({name: entries(group) for name, group in vars(self).items() if group})

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        """Raise ValueError if the text is damaged."""
        stored = json.loads(text) if isinstance(text, str) else None
        if not isinstance(stored, dict):
            raise ValueError("they are not a JSON object")
        groups = {each.name: each.type for each in fields(cls) if not _is_optional(each)}
        found = {name: from_entries(kind, stored.get(name)) for name, kind in groups.items()}
        algorithm, problem = codes_in(stored)
        return cls(**found, code_of_algorithm=algorithm, code_of_problem=problem)


@dataclass(frozen=True)
class Record:
    """An algorithm on a problem in one dimension, as it is stored or would be."""

    id: int
    algorithm: str
    problem: str
    dimension: int
    settings: Settings
    runs: int = 0

    @property
    def key(self) -> tuple[str, str, int]:
        return self.algorithm, self.problem, self.dimension

    def name(self, part: Part) -> str:
        return self.algorithm if part == "algorithm" else self.problem

    def code(self, part: Part) -> CodeRecord | None:
        return getattr(self.settings, f"code_of_{part}")

    @property
    def codes(self) -> list[CodeRecord]:
        return [code for part in PARTS if (code := self.code(part))]

    def with_code(self, part: Part, code: CodeRecord | None) -> "Record":
        changes: dict[str, Any] = {f"code_of_{part}": code}
        return replace(self, settings=replace(self.settings, **changes))

    def family(self, part: Part) -> str:
        """Give the class or function whose settings all go by it, unless this one has a name=."""
        code = self.code(part)
        return code.name if code and code.automatic_name == tag(self.name(part)) else ""

    def sources(self, folder: Path) -> tuple[str, str]:
        """Give the key or `file.py:Name` of the algorithm and of the problem, as they are now."""
        texts = self.settings.source.algorithm, split_spec(self.settings.source.problem)[0]
        algorithm, problem = (
            places.as_now(text, folder, code.version) if code else text
            for text, code in zip(texts, map(self.code, PARTS), strict=True)
        )
        return algorithm, problem


def codes_in(stored: dict[str, Any]) -> list[CodeRecord | None]:
    """Give the code of the algorithm and of the problem, from a cell's or a zip's JSON."""
    found = (stored.get(f"code_of_{part}") for part in PARTS)
    return [from_entries(CodeRecord, code) if code else None for code in found]


def _key(setting: Field[Any]) -> str:
    return _KEYS.get(setting.name, setting.name)


def _is_optional(setting: Field[Any]) -> bool:
    return setting.default is not MISSING or setting.default_factory is not MISSING


def entries(group: Any) -> dict[str, Any]:
    """Give a group of settings by their stored names, without optional ones that are empty."""
    found: dict[str, Any] = {}
    for setting in fields(group):
        value = getattr(group, setting.name)
        if setting.name == "parameters":
            found |= {_PARAMETER + name: each for name, each in value.items()}
        elif value or not _is_optional(setting):
            found[_key(setting)] = value
    return found


def from_entries(kind: Any, stored: object) -> Any:
    if not isinstance(stored, dict):
        raise ValueError(f"the {kind.__name__} are missing")
    values: dict[str, Any] = {}
    for setting in fields(kind):
        key = _key(setting)
        origin = get_origin(setting.type)
        expected: Any = origin if origin in (dict, list) else setting.type
        if setting.name == "parameters":
            named = (name for name in stored if name.startswith(_PARAMETER))
            values[setting.name] = {name.removeprefix(_PARAMETER): stored[name] for name in named}
        elif key in stored and isinstance(stored[key], expected):
            values[setting.name] = stored[key]
        elif key in stored or not _is_optional(setting):
            raise ValueError(f"{key!r} is missing, or of the wrong type")
    return kind(**values)
