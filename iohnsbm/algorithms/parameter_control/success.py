"""The (1+1) EA_α of Doerr and Wagner (2018), whose mutation rate follows a success rule."""

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.parameters import parameter


class Success(Rule):
    """The rate p grows by the factor A after a success, and shrinks by the factor b otherwise."""

    title = "EA_success"
    A: float = parameter(1.2, low=1, tune=(1.01, 3))
    b: float = parameter(0.85, above=0, high=1, tune=(0.3, 0.99))

    def start(self) -> None:
        self._freeze()
        self.p = 1 / self.n

    def sample(self, rng: Random, i: int) -> int:
        return rng.positive_binomial(self.n, self.p)

    def update(self, rng: Random, winner: Winner) -> None:
        if winner.accepted:  # at least as good as the parent
            self.p = min(self.A * self.p, 0.5)
        else:
            self.p = max(self.b * self.p, 1 / (self.n * self.n))

    def moments(self) -> tuple[float, float]:
        return self.n * self.p, self.n * self.p * (1 - self.p)


class SuccessEA(BuiltIn, key="success"):
    """The (1+1) EA_α: its rate grows after a success, and shrinks after a failure.

    Args:
        A: The rate grows by this factor if the offspring is at least as good as the parent.
        b: Otherwise it shrinks by this factor.
    """

    rule = Success
