"""`iohnsbm list`."""

import inspect
from itertools import groupby
from typing import Any

from iohnsbm.algorithms.baselines import PBO_REFERENCE
from iohnsbm.core.settings import loop_defaults
from iohnsbm.specs.problems import WITH_PARAMETERS, catalog
from iohnsbm.support import checks
from iohnsbm.support.checks import plain
from iohnsbm.support.console import Console, wrapped
from iohnsbm.support.parameters import range_of
from iohnsbm.support.registry import KEYS, SOLVERS

_GROUPS = {
    "paper": "The paper's algorithms:",
    "parameter_control": "For studies of parameter control:",
    "additions": "Additions:",
    "baselines": "Baselines:",
}
_WITH_DEFAULTS = {
    "jump": "jump:k=3",
    "concatenated-jump": "concatenated-jump:k=3,blocks=2",
    "w-model": "w-model:base=OneMax,dummy=0,epistasis=0,neutrality=0,ruggedness=0",
}


def show_catalog(names: list[str] | None = None) -> None:
    Console().say("\n\n".join(map(_details, names)) if names else "\n".join(_overview()))


def _overview() -> list[str]:
    lines = []
    for package, title in _GROUPS.items():
        lines.append(title)
        for kind in (each for each in SOLVERS.values() if package in each.__module__.split(".")):
            lines.append(f"  {KEYS[kind.rule]:<15}{_documentation(kind).splitlines()[0]}")
    problems = [f"{number}={name}" for number, name in sorted(catalog("PBO").items())]
    graphs = sorted(catalog("GRAPH").items())
    for family, members in groupby(graphs, lambda graph: graph[1].rstrip("0123456789")):
        first, *_, last = (number for number, _ in members)
        problems.append(f"{first}-{last}={family}")
    text = f"Problems, by id or name: {' '.join([*problems, *_WITH_DEFAULTS.values()])}"
    return [
        *lines,
        wrapped(text),
        "Your own algorithm or problem: FILE.py:NAME or MODULE:NAME",
        "For details: `iohnsbm list var`, `iohnsbm list jump` or `iohnsbm list pbo-reference`",
    ]


def _details(name: str) -> str:
    word = name.partition(":")[0].lower().replace("_", "-")
    for key, kind in SOLVERS.items():
        if word in (key, kind.__name__.lower()):
            return _of_solver(key, kind)
    if word in WITH_PARAMETERS:
        return f"{_WITH_DEFAULTS[word]}\n{_documentation(WITH_PARAMETERS[word][0])}"
    if word == "pbo-reference":
        return "\n  ".join(["pbo-reference stands for:", *PBO_REFERENCE])
    for number, problem in (catalog("PBO") | catalog("GRAPH")).items():
        if word in (
            problem.lower(),
            problem.lower().rstrip("0123456789"),
            str(number),
            f"f{number}",
        ):
            return f"{problem} is ioh's problem {number}, and has no parameters."
    raise checks.unknown("algorithm or problem", name, [*SOLVERS, *WITH_PARAMETERS])


def _of_solver(key: str, kind: Any) -> str:
    lines = [f"{key}: {kind.__name__}. {_documentation(kind)}", "", "Defaults and valid values:"]
    for name, value in (loop_defaults(kind.rule) | kind().parameters).items():
        valid = range_of(kind.rule, name).text
        if name in loop_defaults(kind.rule):
            valid = "plus, comma" if name == "survival" else "offspring in a generation"
        setting = f"{name.rstrip('_')}={plain(value)}"
        lines.append(f"  {setting:<24}{valid}".rstrip())
    return "\n".join(lines)


def _documentation(thing: object) -> str:
    return str(inspect.getdoc(thing)).replace("`", "").partition("\n\nIt also takes the")[0]
