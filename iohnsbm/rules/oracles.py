"""The RLS variants of the paper's Figure 2, which know the best strength for their problem."""

from iohnsbm.rules.rule import Rule
from iohnsbm.sampling import theory
from iohnsbm.sampling.streams import Random


class Oracle(Rule):
    def start(self) -> None:
        self.k = 0

    def moments(self) -> tuple[float, float]:
        return float(self.k), 0.0


class Optimal(Oracle):
    """RLS with the best strength for the parent's LeadingOnes value."""

    title = "RLS_opt"
    only_for = "LeadingOnes"

    def sample(self, rng: Random, i: int) -> int:
        self.k = theory.best_strength(self.n, int(self.parent_value))
        return self.k


class Drift(Oracle):
    """RLS with the drift-maximising strength for the parent's OneMax value."""

    title = "RLS_drift"
    only_for = "OneMax"

    def start(self) -> None:
        super().start()
        self.strengths = theory.drift_strengths(self.n)

    def sample(self, rng: Random, i: int) -> int:
        self.k = int(self.strengths[int(self.parent_value)])
        return self.k
