"""Short trials of a user's algorithm or problem, to compare it with itself and with its copy."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Protocol

from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.core.solver import configuration_of, stream_name
from iohnsbm.experiment.grid import identity
from iohnsbm.experiment.grid.cells import Cell
from iohnsbm.experiment.grid.problems import Source
from iohnsbm.experiment.grid.repeats import Start, first_difference, start_of
from iohnsbm.experiment.users_code import parts
from iohnsbm.support.user_errors import FAILURES

_EVALUATIONS = 200


class CodeTrial(Protocol):
    """Making one does the first trial. Each takes about the given seconds, at most."""

    def repeats_itself(self) -> bool: ...

    def is_repeated_by(self, copy: parts.Values) -> bool: ...


class AlgorithmTrial:
    def __init__(self, cell: Cell, is_noisy: bool, seconds: float) -> None:
        """On a noisy problem, the trial only shows which files the algorithm reads."""
        self._source = cell.scenario.source
        self._plan = replace(cell.plan, seed=0, cutoff=min(_EVALUATIONS, cell.plan.budget))
        self._first: Start | None = None
        if cell.plan.problem.call_seconds < seconds:
            with suppress(*FAILURES):  # which its runs will say
                first = start_of(self._plan, self._source, seconds)
                self._first = None if is_noisy else first

    def repeats_itself(self) -> bool:
        return self._comes_out_alike(None)

    def is_repeated_by(self, copy: parts.Values) -> bool:
        return self._comes_out_alike(copy)

    def _comes_out_alike(self, copy: parts.Values | None) -> bool:
        if self._first is None:
            return True
        plan = replace(self._plan, cutoff=self._first.evaluations)
        with suppress(*FAILURES):
            if copy:
                solver = parts.solver_from(copy, "copy")
                algorithm = configuration_of(solver)
                plan = replace(plan, algorithm=algorithm, name=stream_name(algorithm))
            again = start_of(plan, self._source, attempt=1)
            return not first_difference(self._first, again)
        return False


class ProblemTrial:
    def __init__(self, cell: Cell, seconds: float) -> None:
        self._scenario = cell.scenario
        self._count = int(seconds / cell.scenario.traits.call_seconds)
        self._first = self._values(cell.scenario.source, 0) if self._count > 1 else None

    def repeats_itself(self) -> bool:
        return self._comes_out_alike(self._scenario.source)

    def is_repeated_by(self, copy: parts.Values) -> bool:
        return self._comes_out_alike(replace(self._scenario.source, factory=copy["code"]))

    def _comes_out_alike(self, source: Source) -> bool:
        if self._first is None:  # it is too expensive, so go by what the grid's check has seen
            return not self._scenario.identity.noisy
        return self._values(source, 1) == self._first

    def _values(self, source: Source, attempt: int) -> list[str]:
        traits = self._scenario.traits
        with global_random_kept(attempt), suppress(*FAILURES):
            problem = source.problem(traits.n, traits.instance)
            points = islice(identity.fixed_points(traits.n), self._count)
            return [identity.value_at(problem, x) for x in points]
        return []
