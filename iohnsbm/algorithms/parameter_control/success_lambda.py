"""The self-adjusting (1,λ) EA, after Hevia Fajardo and Sudholt (2021)."""

import math

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule, Winner
from iohnsbm.core.sampling.streams import Random
from iohnsbm.support.checks import MAX_LAMBDA
from iohnsbm.support.parameters import parameter


class SuccessLambda(Rule):
    """λ shrinks after an improvement, and grows otherwise.

    It stays the same on average if there is one improvement for s generations without one.
    """

    title = "EA_success-lambda"
    default_survival = "comma"
    F: float = parameter(1.5, above=1, tune=(1.05, 3))
    s: float = parameter(1.0, above=0, tune=(0.1, 20))

    def start(self) -> None:
        self._freeze("F", "s")
        self.real_lambda = float(self.lambda_)
        is_huge = math.log(self.F) / self.s > math.log(MAX_LAMBDA)  # the power might overflow
        self.growth = float(MAX_LAMBDA) if is_huge else self.F ** (1 / self.s)

    def sample(self, rng: Random, i: int) -> int:
        return rng.binomial(self.n, 1 / self.n)  # which may be 0

    def update(self, rng: Random, winner: Winner) -> None:
        if winner.improved:
            self.real_lambda = max(self.real_lambda / self.F, 1.0)
        else:
            self.real_lambda = min(self.real_lambda * self.growth, float(MAX_LAMBDA))
        self.lambda_ = int(self.real_lambda + 0.5)

    def moments(self) -> tuple[float, float]:
        return 1.0, 1 - 1 / self.n


class SuccessLambdaEA(BuiltIn, key="success-lambda"):
    """The self-adjusting (1,λ) EA: λ shrinks after an improvement, and grows otherwise.

    `lambda_` is the first λ, and `survival` is "comma" by default.

    Args:
        F: λ is divided by this factor after an improvement.
        s: After any other generation, λ is multiplied by F^(1/s).
    """

    rule = SuccessLambda
