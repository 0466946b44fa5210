"""The built-in solvers. All take the keywords of `Solver`, and those named here."""

from iohnsbm.algorithms import (
    cga,
    ga,
    ghc,
    lambda_lambda,
    linc,
    p3,
    portfolio,
    random_search,
    sa,
    sweeps,
    thermostat,
    umda,
    vga,
)
from iohnsbm.rules import adaptive, fast, fga, log_normal, oracles, static
from iohnsbm.rules.algorithm_1_two_rate import TwoRate
from iohnsbm.rules.algorithm_2_half import Half
from iohnsbm.rules.algorithm_3_norm import Norm
from iohnsbm.rules.algorithm_4_var import Var
from iohnsbm.rules.algorithm_5_meta import Meta
from iohnsbm.solvers.solver import BuiltIn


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


class GA(BuiltIn):
    """A (`mu`+λ) or (`mu`,λ) genetic algorithm, with any rule as its `mutation`."""

    rule = ga.Genetic


class GreedyHillClimber(BuiltIn):
    """Flips each bit in turn, and keeps a flip that is not worse."""

    rule = ghc.Greedy


class FastGA(BuiltIn):
    """Flips exactly k bits, with k from a power law with exponent `beta`."""

    rule = fga.PowerLaw


class LogNormalEA(BuiltIn):
    """Each offspring draws its own mutation rate, and the winner's is inherited."""

    rule = log_normal.LogNormal


class LambdaLambdaGA(BuiltIn):
    """The self-adjusting (1+(λ,λ)) GA."""

    rule = lambda_lambda.LambdaLambda


class UMDA(BuiltIn):
    """Samples λ points from independent bits, and learns their chances from the best `mu`."""

    rule = umda.Marginals


class VanillaGA(BuiltIn):
    """A generational GA with proportional selection and one elite."""

    rule = vga.Vanilla


class RandomSearch(BuiltIn):
    """Every point is uniform."""

    rule = random_search.Uniform


class SimulatedAnnealing(BuiltIn):
    """Metropolis acceptance, at a temperature that falls over the budget."""

    rule = sa.Annealing


class SweepingEA(BuiltIn):
    """A (1+1) EA that takes its positions from shuffled sweeps, with any rule as its `mutation`."""

    rule = sweeps.Sweeping


class CompactGA(BuiltIn):
    """The compact GA, restarted with a doubling population size."""

    rule = cga.Compact


class ThermostatAnnealing(BuiltIn):
    """Annealing that sets its temperature by the share of worse points that it accepts."""

    rule = thermostat.Thermostat


class LINC(BuiltIn):
    """Finds small groups of interacting bits, and tries all settings of each."""

    rule = linc.Grouping


class P3(BuiltIn):
    """The parameter-less population pyramid, which learns which bits go together."""

    rule = p3.Pyramid


class Portfolio(BuiltIn):
    """Normalized mutation, joined by four other kinds of search when it stalls."""

    rule = portfolio.Mixed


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
    "ga": GA,
    "sweeps": SweepingEA,
    "cga": CompactGA,
    "thermostat": ThermostatAnnealing,
    "linc": LINC,
    "p3": P3,
    "portfolio": Portfolio,
}
BASELINES: dict[str, type[BuiltIn]] = {
    "ghc": GreedyHillClimber,
    "fga": FastGA,
    "log-normal": LogNormalEA,
    "lambda-lambda": LambdaLambdaGA,
    "umda": UMDA,
    "vga": VanillaGA,
    "random": RandomSearch,
    "sa": SimulatedAnnealing,
}
SOLVERS = FROM_PAPER | ADDITIONS | BASELINES
PBO_REFERENCE = (
    "ghc", "rls", "ea", "fga", "ea:lambda=10", "two-rate:lambda=10", "norm:lambda=10",
    "var:lambda=10", "log-normal:lambda=10", "lambda-lambda", "vga", "umda",
)  # fmt: skip
