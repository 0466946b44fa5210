"""The built-in solvers. All take the keywords of `Solver`, and those named here."""

from iohnsbm.rules import adaptive, fast, oracles, static
from iohnsbm.rules.algorithm_1_two_rate import TwoRate
from iohnsbm.rules.algorithm_2_half import Half
from iohnsbm.rules.algorithm_3_norm import Norm
from iohnsbm.rules.algorithm_4_var import Var
from iohnsbm.rules.algorithm_5_meta import Meta
from iohnsbm.solvers.base import BuiltIn


class RLS(BuiltIn):
    """Randomized local search: flips exactly `k` bits."""

    rule = static.LocalSearch


class StandardEA(BuiltIn):
    """Standard bit mutation with probability `rate`/n, flipping at least one bit."""

    rule = static.Standard


class TwoRateEA(BuiltIn):
    """Algorithm 1: half of the offspring at rate r/(`factor`·n), the rest at `factor`·r/n."""

    rule = TwoRate


class HalfEA(BuiltIn):
    """Algorithm 2: half of the offspring flip r bits, the rest use a rate below `sigma`·r/n."""

    rule = Half


class NormEA(BuiltIn):
    """Algorithm 3: normal strengths around the last winner's."""

    rule = Norm


class VarEA(BuiltIn):
    """Algorithm 4: as NormEA, with a variance that shrinks by `F` while the mean stays."""

    rule = Var


class MetaEA(BuiltIn):
    """Algorithm 5: normal strengths with a fixed `mean` and `variance`."""

    rule = Meta


class OptimalRLS(BuiltIn):
    """RLS with the best strength for each value. For LeadingOnes only."""

    rule = oracles.Optimal


class DriftRLS(BuiltIn):
    """RLS with the drift-maximising strength for each value. For OneMax only."""

    rule = oracles.Drift


class FastEA(BuiltIn):
    """Power-law mutation with exponent `beta` (Doerr, Le, Makhmara and Nguyen, 2017)."""

    rule = fast.Fast


class VarFastEA(BuiltIn):
    """As FastEA, with a spread that shrinks by `F` while one strength keeps improving."""

    rule = fast.VarFast


class AdaptiveEA(BuiltIn):
    """Learns its mean over many generations, and widens its search on stagnation."""

    rule = adaptive.Adaptive


FROM_PAPER: dict[str, type[BuiltIn]] = {
    "rls": RLS,
    "ea": StandardEA,
    "two-rate": TwoRateEA,
    "half": HalfEA,
    "norm": NormEA,
    "var": VarEA,
    "meta": MetaEA,
    "rls-opt": OptimalRLS,
    "rls-drift": DriftRLS,
}
ADDITIONS: dict[str, type[BuiltIn]] = {
    "fast": FastEA,
    "var-fast": VarFastEA,
    "adaptive": AdaptiveEA,
}
SOLVERS = FROM_PAPER | ADDITIONS
