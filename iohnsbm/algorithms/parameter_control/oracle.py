"""The oracle, against which a rule's loss of time is measured."""

from iohnsbm.core.built_in import BuiltIn
from iohnsbm.core.rule import ToldItsProblem
from iohnsbm.paper.best_rls import Oracle
from iohnsbm.support.errors import InputError
from iohnsbm.theory.oracle import oracle_strengths


class BestStrength(Oracle, ToldItsProblem):
    """The strength that makes the remaining mean time least, for the parent's value and this λ."""

    title = "EA_oracle"
    only_for = "OneMax or LeadingOnes"

    def start(self) -> None:
        super().start()
        if not self.problem:
            raise InputError("the oracle only works as an algorithm of its own, not as a mutation")
        self.strengths = oracle_strengths(self.problem, self.n, self.lambda_)

    def strength_for_parent(self) -> int:
        return int(self.strengths[int(self.parent_value)])


class OracleEA(BuiltIn, key="oracle"):
    """Flips the best number of bits for each value: for its λ on OneMax, else for 1."""

    rule = BestStrength
