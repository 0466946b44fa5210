"""The types of the public functions' arguments, which take one value or several, also as text."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import ioh

IohProblem: TypeAlias = ioh.problem.IntegerSingleObjective

# A key with settings, such as "var:F=0.9"; a solver; a class; or a function of an ioh problem.
OneAlgorithm: TypeAlias = str | Callable[..., object]
Algorithms: TypeAlias = (
    OneAlgorithm | Mapping[str, OneAlgorithm] | Iterable[OneAlgorithm | Mapping[str, OneAlgorithm]]
)
# A name, an id or a range, such as "1-25"; a Landscape class; or a function that makes a problem.
OneProblem: TypeAlias = str | int | Callable[..., object]
Problems: TypeAlias = (
    OneProblem | Mapping[str, OneProblem] | Iterable[OneProblem | Mapping[str, OneProblem]]
)
# A number, or a text such as "1e6", "100n" or "1-5".
Number: TypeAlias = float | str
Numbers: TypeAlias = Number | Iterable[Number]
PathName: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathName | Iterable[PathName]
