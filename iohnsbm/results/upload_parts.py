"""Splits a study that is too large for one upload, and says what each zip holds and needs."""

from collections import defaultdict
from collections.abc import Iterable
from textwrap import shorten

from iohnsbm.iohprofiler import load_cost
from iohnsbm.results.dataset import DataFile

Costs = dict[DataFile, int]  # in IOHanalyzer's cells


def split(costs: Costs) -> list[list[DataFile]]:
    """Keep a problem's algorithms in one dimension together, unless they alone are too many."""
    pieces = []
    for files in _by_scenario(costs).values():
        fits = sum(costs[data] for data in files) <= load_cost.LIMIT
        pieces += [files] if fits else [[data] for data in files]
    parts: list[list[DataFile]] = []
    room = -1
    for files in pieces:
        cost = sum(costs[data] for data in files)
        if cost > room:
            parts.append([])
            room = load_cost.LIMIT
        parts[-1] += files
        room -= cost
    return parts


def description(files: list[DataFile], costs: Costs, in_json: set[str]) -> list[str]:
    """Describe one zip of a study. A small study needs no words."""
    lines, cost = [], sum(costs[data] for data in files)
    if len(files) < len(costs):
        lines.append(f"It has {_contents(files, costs)}.")
    if len(files) < len(costs) or cost > load_cost.LIMIT / 10:
        lines.append(f"IOHanalyzer needs {load_cost.needs(cost)} for it.")
    if len(files) == 1 and cost > load_cost.LIMIT:
        lines.append(
            "That may be too much, and one algorithm's runs cannot be split. Use `iohnsbm report`, "
            "or `iohnsbm pack` with --targets."
        )
    if names := _names(data for data in files if data.record.algorithm in in_json):
        lines.append(
            f"It has {names} in JSON, which loads slowly and without parameters. The faster format "
            "takes no name or suite with quotes or like a number, and no run of over 2 billion "
            "evaluations."
        )
    return lines


def _by_scenario(files: Iterable[DataFile]) -> dict[tuple[str, int], list[DataFile]]:
    found = defaultdict(list)
    for data in sorted(files, key=lambda data: data.scenario):
        found[data.record.problem, data.record.dimension].append(data)
    return found


def _contents(files: list[DataFile], study: Iterable[DataFile]) -> str:
    every, dimensions = _by_scenario(study), defaultdict(list)
    for (problem, n), own in _by_scenario(files).items():
        is_whole = len(own) == len(every[problem, n])
        dimensions[problem].append(str(n) if is_whole else f"{n} (only {_names(own)})")
    text = "; ".join(f"{problem}, n = {', '.join(own)}" for problem, own in dimensions.items())
    return shorten(text, 2000)


def _names(files: Iterable[DataFile]) -> str:
    return shorten(", ".join(dict.fromkeys(data.record.algorithm for data in files)), 600)
