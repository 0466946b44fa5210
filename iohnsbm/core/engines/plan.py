"""One run, fully decided, as both engines take it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from iohnsbm.core.configuration import Configuration, own_logged
from iohnsbm.core.sampling.generator import stream_key
from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.core.sampling.streams import random_bits
from iohnsbm.problems.traits import Traits
from iohnsbm.support.errors import InputError
from iohnsbm.support.generators import reseed_within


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
    own_seed: int | None = None  # for users' own generators, beside the key; None leaves them alone

    @property
    def last_evaluation(self) -> int:
        return self.budget if self.cutoff is None else self.cutoff

    @property
    def key(self) -> str:
        """The text from which all of the run's random numbers are derived."""
        problem = self.problem
        parts = [self.seed, self.name, problem.name, problem.instance, problem.n, self.run]
        return json.dumps(parts)

    @contextmanager
    def seeding(self, stage: str, *holders: object) -> Iterator[None]:
        """Seed the global generators for a while, and those that some objects hold."""
        if self.own_seed is None:
            yield
            return
        source = np.random.default_rng(stream_key(self.key, f"{stage} {self.own_seed}"))
        for holder in holders:
            reseed_within(holder, source)
        with global_random_kept(int(source.integers(2**32))):
            yield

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
