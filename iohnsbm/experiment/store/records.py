"""The settings of a stored cell, and their JSON in the ledger."""

import json
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, get_origin

from iohnsbm.iohprofiler.write import WATCHED
from iohnsbm.problems.settings import ScenarioSettings
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.user_code.kept import KeptCode
from iohnsbm.support.user_code.references import is_reference

Part = Literal["algorithm", "problem"]
PARTS: tuple[Part, Part] = ("algorithm", "problem")
_PARAMETER = "parameter "


_KEYS = {  # where the stored name is not the field's
    "stream_version": "stream version",
    "ioh_version": "ioh version",
    "coarse_fingerprint": "the rule's code",
    "details": "the rule's details",
    "comma": "comma survival",
    "changes_lambda": "λ changes",
    "w_model": "W-model parameters",
}
LAMBDA_CHANGES = _KEYS["changes_lambda"]
FINGERPRINT_KEYS = (_KEYS["coarse_fingerprint"], _KEYS["details"])


@dataclass(frozen=True)
class FolderSettings:
    seed: int
    stream_version: int
    ioh_version: str


@dataclass(frozen=True)
class AlgorithmSettings:
    rule: str  # a built-in's key, or the name of a user's class
    coarse_fingerprint: str  # of a user's code
    lambda_: int
    parameters: dict[str, Any]
    log_parameters: bool
    details: str = ""  # its whole fingerprint
    columns: str = ""  # the logged parameters, if they are not just a rule's usual three
    has_lambda: bool = False  # it is a rule; versions 1.0 and 1.1 did not record this
    comma: bool = False
    changes_lambda: bool = False  # versions 1.0 and 1.1 ignored a rule's changes of λ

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
    label: str = ""  # that the problem was given
    rules: dict[str, Any] = field(default_factory=dict)  # the algorithm's parameters that are rules
    # The budget and target as they were given, such as "100n", or "default". Since version 1.2.
    budget: str = ""
    target: str = ""
    at_default: str = ""  # the names of the algorithm's parameters that were at their defaults


@dataclass(frozen=True)
class Settings:
    """All that a cell's runs depend on, grouped by what it belongs to."""

    folder: FolderSettings
    algorithm: AlgorithmSettings
    problem: ProblemSettings
    scenario: ScenarioSettings
    cell: Limits
    source: Sources
    # Only for users' code, and since format 2.
    algorithm_code: KeptCode | None = None
    problem_code: KeptCode | None = None

    def to_json(self) -> str:
        return json.dumps({name: entries(group) for name, group in vars(self).items() if group})

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        """Raise ValueError if the text is damaged."""
        stored = json.loads(text) if isinstance(text, str) else None
        if not isinstance(stored, dict):
            raise ValueError("they are not a JSON object")
        groups = {each.name: each.type for each in fields(cls) if not _is_optional(each)}
        groups |= {name: KeptCode for name in ("algorithm_code", "problem_code") if name in stored}
        return cls(**{name: from_entries(kind, stored.get(name)) for name, kind in groups.items()})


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

    def code(self, part: Part) -> KeptCode | None:
        return self.settings.algorithm_code if part == "algorithm" else self.settings.problem_code

    @property
    def codes(self) -> list[KeptCode]:
        return [code for part in PARTS if (code := self.code(part))]

    def with_code(self, part: Part, code: KeptCode | None) -> "Record":
        if part == "algorithm":
            return replace(self, settings=replace(self.settings, algorithm_code=code))
        return replace(self, settings=replace(self.settings, problem_code=code))

    def sources(self, folder: Path) -> tuple[str, str]:
        """Give the key or `file.py:Name` of the algorithm and of the problem, as they are now."""
        texts = self.settings.source.algorithm, split_spec(self.settings.source.problem)[0]
        algorithm, problem = (
            code.source(folder) if (code := self.code(part)) and code.roots else text
            for part, text in zip(PARTS, texts, strict=True)
        )
        return algorithm, problem

    def is_users(self, part: Part) -> bool:
        """This also holds for the records of format 1, which have no code."""
        if part == "algorithm":
            return bool(self.settings.algorithm.coarse_fingerprint)
        head = split_spec(self.settings.source.problem)[0]
        return self.code(part) is not None or ":" in head or is_reference(head)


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
