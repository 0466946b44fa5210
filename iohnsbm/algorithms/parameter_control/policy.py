"""A policy: a table from the parent's value to a strength."""

import re
from collections.abc import Mapping
from functools import cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import ToldItsProblem
from iohnsbm.iohprofiler.names import tag
from iohnsbm.paper.best_rls import Oracle
from iohnsbm.problems.traits import Traits
from iohnsbm.support import checks
from iohnsbm.support.errors import InputError
from iohnsbm.support.parameters import parameter

_LONGEST_IN_A_NAME = 40
_NOT_IN_TABLE = "the parent's value is not in the policy's table, which is for 0, 1, 2 and so on"


class Strengths(tuple[int, ...]):
    """A table that names write as `6x10+1x90`, or as a hash if that would be long."""

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        text = "+".join(f"{strength}x{len(list(alike))}" for strength, alike in groupby(self))
        return text if len(text) <= _LONGEST_IN_A_NAME else tag(text)

    def __deepcopy__(self, _: object) -> "Strengths":
        return self


def _read(given: Any) -> Strengths:
    if hasattr(given, "to_dict"):  # pandas' Series
        given = given.to_dict()
    if isinstance(given, str):
        given = _written_out(given)
    elif isinstance(given, Mapping):
        if missing := set(range(len(given))).difference(given):
            raise InputError(f"strengths has no entry for the value {min(missing)}")
        given = [given[value] for value in range(len(given))]
    if np.asarray(given, object).ndim != 1 or not len(given):
        raise InputError("strengths must be a flat list with a strength for each value, from 0 on")
    if (whole := np.asarray(given)).dtype.kind in "iu" and whole.min() >= 0:  # which is quicker
        return Strengths(whole.tolist())
    return Strengths(checks.whole("each strength", k, 0, checks.MAX_DIMENSION) for k in given)


def _written_out(text: str) -> np.ndarray:
    parts = [part.partition("x") for part in re.split(r"[+\s]+", text.strip())]
    strengths = [checks.whole("each strength", k, 0, checks.MAX_DIMENSION) for k, _, _ in parts]
    counts = [checks.whole("a count", count if times else 1, 1) for _, times, count in parts]
    checks.whole("the length of strengths", sum(counts), 1, checks.MAX_DIMENSION + 1)
    return np.repeat(strengths, counts)


class Policy(Oracle, ToldItsProblem):
    """Looks the strength up by the parent's value."""

    title = "Policy"
    strengths: Any = parameter(None, tune=False)
    is_told = False  # its problem

    def __post_init__(self) -> None:
        if self.strengths is not None and not isinstance(self.strengths, Strengths):
            self.strengths = _read(self.strengths)

    def on(self, problem: Traits) -> Self:
        """Where the best value is known, the table must end just before it, or at it."""
        best = problem.raw_optimum if problem.raw_optimum is not None else problem.optimum
        if self.strengths and best is not None and problem.maximise:
            # Of a jump's values, only the optimum is above n.
            least = min(best, problem.n + 1) if problem.name.startswith("Jump_k") else best
            if not least <= len(self.strengths) <= best + 1:
                raise InputError(
                    f"the table has {len(self.strengths):,} strengths, but {problem.name} with "
                    f"n = {problem.n} needs one for each value from 0 to {least - 1:g}"
                )
        told = super().on(problem)
        told.is_told = True
        return told

    def start(self) -> None:
        self._freeze("strengths")
        super().start()
        if self.strengths and not self.is_told:
            raise InputError("a policy only works as an algorithm of its own, not as a mutation")
        self.table = np.array(self.strengths or [], np.int64)
        if self.table.max(initial=0) > self.n:
            value = self.table.argmax()
            raise InputError(
                f"the table flips {self.table[value]} bits at the value {value}, but n is {self.n}"
            )

    def strength_for_parent(self) -> int:
        size, value = len(self.table), self.parent_value
        if size == 0:
            return 1
        if value == size == self.n:  # most likely an optimum that the problem does not state
            return 1
        if not 0 <= value < size or value != int(value):
            raise InputError(_NOT_IN_TABLE)
        return int(self.table[int(value)])


class PolicyEA(BuiltIn, key="policy"):
    """Flips as many bits as a table says for the parent's value.

    Args:
        strengths: The strength for each raw value from 0 on: a list, an array, a dictionary, or a
            text such as "6x10+1x90", for ten sixes and ninety ones. Without it, one bit flips.
    """

    rule = Policy
