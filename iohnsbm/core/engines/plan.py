"""One run, fully decided, as both engines take it."""

import json
import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from numbers import Real
from secrets import randbits
from typing import Any

import numpy as np

from iohnsbm.core.configuration import Configuration, own_logged
from iohnsbm.core.sampling.generator import stream_key
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.core.sampling.streams import random_bits
from iohnsbm.problems.traits import Traits
from iohnsbm.support.errors import InputError


@dataclass(frozen=True)
class Plan:
    algorithm: Configuration
    name: str  # of the algorithm, for the random numbers; a user's label is no part of it
    problem: Traits
    budget: int
    target: float | None
    seed: int
    run: int
    x0: np.ndarray | None = None
    cutoff: int | None = None  # ends the run early, while the algorithm still sees its budget
    log_parameters: bool = False
    global_seed: int | None = None  # with the key, for the global generators; None leaves them

    @property
    def last_evaluation(self) -> int:
        return self.budget if self.cutoff is None else self.cutoff

    @property
    def key(self) -> str:
        """The text from which all of the run's random numbers are derived."""
        problem = self.problem
        parts = [self.seed, self.name, problem.name, problem.instance, problem.n, self.run]
        return json.dumps(parts)

    def seeding(self, stage: str) -> AbstractContextManager[None]:
        if self.global_seed is None:
            return nullcontext()
        key = stream_key(self.key, f"{stage} {self.global_seed}")
        return global_random_kept(int(key[0]) % 2**32)

    def first_parent(self) -> np.ndarray:
        if self.x0 is not None:
            return self.x0.astype(np.int32)
        return random_bits(self.key, self.problem.n)

    @property
    def logged(self) -> tuple[str, ...]:
        """The columns of the log, after the evaluation and the value."""
        return self.algorithm.logged if self.log_parameters else ()

    def started(self) -> Any:
        """Give a fresh copy of the method, ready for the first evaluation."""
        with self.seeding("start"):
            fresh = self.algorithm.started(self.first_parent, self.problem, self.budget)
        for name in own_logged(fresh):
            if not isinstance(getattr(fresh, name, None), Real | np.bool_):
                raise InputError(f"{name!r} is to be logged, but start() does not make it a number")
        return fresh


def fresh_seed() -> int:
    return randbits(52)  # exact as a double, which is how ioh logs run attributes


def stream_name(algorithm: Configuration) -> str:
    """Python prints a function with its address, on which no random number may depend."""
    return re.sub(r" at 0x[0-9A-Fa-f]+(?=>)", "", algorithm.name)
