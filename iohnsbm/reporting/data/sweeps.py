"""Finds the algorithms that are settings of one rule or algorithm, and labels them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.reporting.data.comparisons import Comparison, natural_order
from iohnsbm.results.private import ends_in_a_hash, hashed, is_hash
from iohnsbm.results.records import AlgorithmSettings
from iohnsbm.support.checks import plain


@dataclass(frozen=True)
class Sweep:
    """Two or more settings of the same code."""

    settings: dict[str, dict[str, Any]]  # all parameters, by the algorithm's name
    code: str = ""  # a built-in's key, or the name of a user's class

    @property
    def swept(self) -> list[str]:
        """The parameters that vary."""
        names = dict.fromkeys(name for each in self.settings.values() for name in each)
        return [name for name in names if len(self.values(name)) > 1]

    def values(self, parameter: str) -> list[Any]:
        """Give a parameter's distinct values, in order."""
        found = {plain(each.get(parameter)): each.get(parameter) for each in self.settings.values()}
        if all(map(is_number, found.values())):
            return sorted(found.values())
        return [found[text] for text in sorted(found, key=natural_order)]

    @property
    def title(self) -> str:
        """The name without the swept parameters."""
        swept, name = self.swept, max(self.settings, key=self._looks_generated)
        if not any(self._looks_generated(name)):  # all names are the user's own
            return self.code
        title = AlgorithmName.read(self._without(name, swept))
        if "mu" in swept and title.parents:  # as in (10+10) GA
            title = replace(title, parents="μ")
        if "lambda_" in swept and (title.parents or self._is_rule):
            title = replace(title, parents=title.parents or "1", offspring="λ")
        if ends_in_a_hash(name):  # which is that of one setting
            texts = list(filter(is_hash, self.settings[name].values()))
            title = replace(title, settings=(*title.settings[:-1], hashed(texts)))
        return str(title)

    def labels(self) -> Iterator[tuple[str, str]]:
        """Yield names with labels that also give the swept parameters that are at their default.

        A name that the user chose stays. It shares no stem with the names that list parameters.
        """
        stems = {self._stem(name) for name in self.settings if self._named_in(name)}
        usually_named = {parameter for name in self.settings for parameter in self._named_in(name)}
        wanted = usually_named.intersection(self.swept)
        has_sizes = "lambda_" in self.swept and self._is_rule
        for name, values in self.settings.items():
            label = name
            if self._stem(name) in stems and not ends_in_a_hash(name):
                shown = [each for each in values if each in wanted or each in self._named_in(name)]
                pairs = (_pair(each, values[each]) for each in shown)
                label = self._without(name, values) + "".join(pairs)
            read = AlgorithmName.read(label)
            if has_sizes and not read.parents and read.title in ("RLS", "RLS_opt", "RLS_drift"):
                label = str(replace(read, parents="1", offspring="1"))
            yield name, label

    @property
    def _is_rule(self) -> bool:
        return any(AlgorithmName.read(name).parents == "1" for name in self.settings)

    def _looks_generated(self, name: str) -> tuple[int, bool]:
        return len(self._named_in(name)), bool(AlgorithmName.read(name).parents)

    def _named_in(self, name: str) -> list[str]:
        values = self.settings[name]
        return [each for each in values if _pair(each, values[each]) + " " in name + " "]

    def _without(self, name: str, parameters: Iterable[str]) -> str:
        values, rest = self.settings[name], name + " "
        for each in parameters:
            rest = rest.replace(_pair(each, values.get(each)) + " ", " ")
        return rest[:-1]

    def _stem(self, name: str) -> str:
        without_settings = AlgorithmName.read(self._without(name, self.settings[name]))
        return str(replace(without_settings, parents=""))


def _pair(parameter: str, value: object) -> str:
    return f" {parameter}={plain(value)}"


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def sweeps_in(comparisons: Iterable[Comparison]) -> list[Sweep]:
    """Only our own runs record their parameters, of which a zip's hashed ones are not swept."""
    by_code: dict[tuple[str, ...], dict[str, dict[str, Any]]] = defaultdict(dict)
    classes: dict[str, str] = {}  # by their hashes, which are all that a zip may have
    for comparison in comparisons:
        for series in comparison.series:
            if own := comparison.own.get(series.runs[0]):
                version = own.code.version if own.code else ""
                hashes = filter(is_hash, own.algorithm.parameters.values())
                if not is_hash(rule := own.algorithm.rule):
                    classes[hashed(rule)] = rule
                code = hashed(rule), version, _kind(own.algorithm), *hashes
                by_code[code][series.algorithm] = _parameters(own.algorithm)
    sweeps = (Sweep(settings, classes.get(code, code)) for (code, *_), settings in by_code.items())
    return [sweep for sweep in sweeps if sweep.swept]


def _kind(algorithm: AlgorithmSettings) -> str:
    """Give the parameter that makes another algorithm of a built-in one, and is no sweep."""
    parameter = {"ea": "zero", "policy": "strengths"}.get(algorithm.rule, "")
    return str(algorithm.parameters.get(parameter))


def _parameters(algorithm: AlgorithmSettings) -> dict[str, Any]:
    loop = {"lambda_": algorithm.lambda_, "survival": "comma" if algorithm.comma else "plus"}
    return loop | algorithm.parameters


def sweep_labels(comparisons: list[Comparison]) -> dict[str, str]:
    """Give the labels that differ from the stored names."""
    names = {series.algorithm for comparison in comparisons for series in comparison.series}
    pairs = [pair for sweep in sweeps_in(comparisons) for pair in sweep.labels()]
    labels = [label for _, label in pairs]
    return {name: label for name, label in pairs if label not in names and labels.count(label) == 1}
