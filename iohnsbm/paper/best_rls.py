"""RLS with the best strength for each value, as in the paper's Figure 2."""

import numpy as np

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import Rule
from iohnsbm.core.sampling import probabilities
from iohnsbm.core.sampling.streams import Random
from iohnsbm.theory import best_flips


class Oracle(Rule):
    """The strength is a function of the parent's value."""

    def start(self) -> None:
        self.k = 0

    def strength_for_parent(self) -> int:
        raise NotImplementedError

    def sample(self, rng: Random, i: int) -> int:
        self.k = self.strength_for_parent()
        return self.k

    def moments(self) -> tuple[float, float]:
        return float(self.k), 0.0

    def strength_probabilities(self, i: int) -> np.ndarray:
        return probabilities.exactly(self.strength_for_parent())


class Optimal(Oracle):
    """RLS with the best strength for the parent's LeadingOnes value."""

    title = "RLS_opt"
    only_for = "LeadingOnes"

    def strength_for_parent(self) -> int:
        return best_flips.best_strength(self.n, int(self.parent_value))


class Drift(Oracle):
    """RLS with the drift-maximising strength for the parent's OneMax value."""

    title = "RLS_drift"
    only_for = "OneMax"

    def start(self) -> None:
        super().start()
        self.strengths = best_flips.drift_strengths(self.n)

    def strength_for_parent(self) -> int:
        return int(self.strengths[int(self.parent_value)])


class OptimalRLS(BuiltIn, key="rls-opt"):
    """RLS with the best strength for each value. For LeadingOnes only."""

    rule = Optimal


class DriftRLS(BuiltIn, key="rls-drift"):
    """RLS with the drift-maximising strength for each value. For OneMax only."""

    rule = Drift
