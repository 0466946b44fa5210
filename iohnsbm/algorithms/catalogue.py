"""The built-in solvers. To go from one to its code, follow its `rule`."""

from iohnsbm.algorithms.additions import (
    adaptive,
    cga,
    fast,
    ga,
    linc,
    p3,
    portfolio,
    sweeps,
    thermostat,
)
from iohnsbm.algorithms.baselines import (
    fga,
    ghc,
    lambda_lambda,
    log_normal,
    random_search,
    sa,
    umda,
    vga,
)
from iohnsbm.algorithms.parameter_control import success, success_lambda
from iohnsbm.core.solver import BuiltIn
from iohnsbm.paper import best_rls, rls_and_ea
from iohnsbm.paper.algorithm_1_two_rate import TwoRate
from iohnsbm.paper.algorithm_2_half import Half
from iohnsbm.paper.algorithm_3_norm import Norm
from iohnsbm.paper.algorithm_4_var import Var
from iohnsbm.paper.algorithm_5_meta import Meta


class RLS(BuiltIn, key="rls"):
    """Randomized local search: each offspring flips exactly `k` bits.

    The rule is in rules/static.py. It also takes the settings of `Solver`.

    Args:
        k: How many bits flip.
    """

    rule = rls_and_ea.LocalSearch


class StandardEA(BuiltIn, key="ea"):
    """The (1+λ) EA>0: standard bit mutation that flips at least one bit.

    The rule is in rules/static.py. It also takes the settings of `Solver`.

    Args:
        rate: Each bit flips with probability rate/n.
    """

    rule = rls_and_ea.Standard


class TwoRateEA(BuiltIn, key="two-rate"):
    """Algorithm 1: half of the offspring mutate below the rate r/n, and half above it.

    The rule is in rules/algorithm_1_two_rate.py. It also takes the settings of `Solver`.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        factor: The two rates are r/(factor·n) and factor·r/n. r changes by this factor too.
        r_init: The first r.
    """

    rule = TwoRate


class HalfEA(BuiltIn, key="half"):
    """Algorithm 2: half of the offspring flip r bits, and the others draw a random rate.

    The rule is in rules/algorithm_2_half.py. It also takes the settings of `Solver`.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        r_init: The first r. By default 1, or 2 in the "pseudocode" variant.
        sigma: The random rate is uniform below sigma·r/n.
    """

    rule = Half


class NormEA(BuiltIn, key="norm"):
    """Algorithm 3: normally distributed strengths around the last winner's strength r.

    The rule is in rules/algorithm_3_norm.py. It also takes the settings of `Solver`.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        r_init: The first r. By default 1, or 2 in the "pseudocode" variant.
        min_variance: The variance never falls below this.
        distribution: "normal", or "binomial" for Bin>0(n, r/n).
    """

    rule = Norm


class VarEA(BuiltIn, key="var"):
    """Algorithm 4: as NormEA, with a variance that shrinks while the mean r stays the same.

    The rule is in rules/algorithm_4_var.py. It also takes the settings of `Solver`.

    Args:
        variant: "published" gives the paper's tables, and "pseudocode" follows its printed text.
        r_init: The first r. By default 1, or 2 in the "pseudocode" variant.
        min_variance: The variance never falls below this.
        F: The variance shrinks by this factor in each generation in which r stays.
    """

    rule = Var


class MetaEA(BuiltIn, key="meta"):
    """Algorithm 5: normally distributed strengths with a fixed mean and variance.

    The rule is in rules/algorithm_5_meta.py. It also takes the settings of `Solver`.

    Args:
        mean: The mean strength.
        variance: Its variance. With mean 1, the variance 0 gives RLS.
        conditional: A strength below 1 is drawn again. If False, it counts as 0.
    """

    rule = Meta


class OptimalRLS(BuiltIn, key="rls-opt"):
    """RLS with the best strength for each value. For LeadingOnes only.

    The rule is in rules/oracles.py. It also takes the settings of `Solver`.
    """

    rule = best_rls.Optimal


class DriftRLS(BuiltIn, key="rls-drift"):
    """RLS with the drift-maximising strength for each value. For OneMax only.

    The rule is in rules/oracles.py. It also takes the settings of `Solver`.
    """

    rule = best_rls.Drift


class FastEA(BuiltIn, key="fast"):
    """Standard bit mutation with a rate from a power law (Doerr and others, 2017).

    The rule is in rules/fast.py. It also takes the settings of `Solver`.

    Args:
        beta: The exponent of the power law.
    """

    rule = fast.Fast


class VarFastEA(BuiltIn, key="var-fast"):
    """As FastEA, but it more and more often repeats the strength that keeps improving.

    The rule is in rules/fast.py. It also takes the settings of `Solver`.

    Args:
        beta: The exponent of the power law.
        F: The chance of using the power law shrinks by this factor with each such improvement.
    """

    rule = fast.VarFast


class AdaptiveEA(BuiltIn, key="adaptive"):
    """Normalized mutation that learns its mean slowly, and widens its search when stuck.

    The rule is in rules/adaptive.py. It also takes the settings of `Solver`.

    Args:
        step: How far one offspring moves the mean, relative to its size.
        success_rate: The mean settles where this share of offspring is no worse than the parent.
        F: The variance shrinks by this factor when the mean's own strength improves the parent.
        share: When the search is stuck, this share of the generations tries a growing radius.
    """

    rule = adaptive.Adaptive


class OracleEA(BuiltIn, key="oracle"):
    """Flips the best number of bits for each value and its λ. For OneMax and LeadingOnes only.

    The rule is in rules/oracles.py. It also takes the settings of `Solver`.
    """

    rule = best_rls.BestStrength


class SuccessEA(BuiltIn, key="success"):
    """The (1+1) EA_α: its mutation rate grows after a success, and shrinks after a failure.

    The rule is in rules/success.py. It also takes the settings of `Solver`.

    Args:
        A: The rate grows by this factor if the offspring is at least as good as the parent.
        b: Otherwise it shrinks by this factor.
    """

    rule = success.Success


class SuccessLambdaEA(BuiltIn, key="success-lambda"):
    """The self-adjusting (1,λ) EA: λ shrinks after an improvement, and grows otherwise.

    The rule is in rules/success_lambda.py. It also takes the settings of `Solver`, of which
    `lambda_` is the first λ, and `survival` is "comma" by default.

    Args:
        F: λ is divided by this factor after an improvement.
        s: After any other generation, λ is multiplied by F^(1/s).
    """

    rule = success_lambda.SuccessLambda


class GA(BuiltIn, key="ga"):
    """A (μ+λ) or (μ,λ) genetic algorithm, with any rule as its mutation.

    The algorithm is in algorithms/ga.py. It also takes the settings of `Solver`.

    Args:
        mu: Parents.
        lambda_: Offspring per generation.
        mutation: The rule that gives the strengths, such as "var:F=0.9".
        survival: "plus" keeps the best of parents and offspring, and "comma" those of the
            offspring.
        selection: How parents are picked: "uniform", "tournament" or "proportional".
        tournament: The size of a tournament.
        crossover: "none", "uniform" or "one-point".
        crossover_rate: The chance that an offspring has two parents.
    """

    rule = ga.Genetic


class SweepingEA(BuiltIn, key="sweeps"):
    """A (1+1) EA that flips bits in a shuffled order, so that each gets its turn.

    The algorithm is in algorithms/sweeps.py. It also takes the settings of `Solver`.

    Args:
        mutation: The rule that gives the strengths, such as "var:F=0.9".
    """

    rule = sweeps.Sweeping


class CompactGA(BuiltIn, key="cga"):
    """The compact GA, restarted with a doubling population size K.

    The algorithm is in algorithms/cga.py. It also takes the settings of `Solver`.

    Args:
        size: The first K, in units of √n.
        patience: The generations before a restart, in units of K·√n.
    """

    rule = cga.Compact


class ThermostatAnnealing(BuiltIn, key="thermostat"):
    """Annealing that sets its temperature by the share of worse points that it accepts.

    The algorithm is in algorithms/thermostat.py. It also takes the settings of `Solver`.

    Args:
        hot: That share at the start of a round.
        cold: That share at its end.
        sweeps: The length of the first round, in units of n. Each round is twice as long as the
            last.
    """

    rule = thermostat.Thermostat


class LINC(BuiltIn, key="linc"):
    """Finds small groups of interacting bits, and tries all settings of each.

    The algorithm is in algorithms/linc.py. It also takes the settings of `Solver`.

    Args:
        size: The bits in the largest group.
        checks: How many checks must find no further bit before a group is complete.
    """

    rule = linc.Grouping


class P3(BuiltIn, key="p3"):
    """The parameter-less population pyramid, which learns which bits go together.

    The algorithm is in algorithms/p3.py. It also takes the settings of `Solver`.
    """

    rule = p3.Pyramid


class Portfolio(BuiltIn, key="portfolio"):
    """Normalized mutation, joined by four other kinds of search when it is stuck.

    The algorithm is in algorithms/portfolio.py. It also takes the settings of `Solver`.

    Args:
        sweeps: The share of the evaluations for SweepingEA. A share of 0 leaves a part out.
        cga: The share for CompactGA.
        thermostat: The share for ThermostatAnnealing.
        linc: The share for LINC.
        p3: The share for P3.
        patience: SweepingEA runs alone until patience·n evaluations bring no gain.
    """

    rule = portfolio.Mixed


class GreedyHillClimber(BuiltIn, key="ghc"):
    """Flips each bit in turn, and keeps a flip that is not worse.

    The algorithm is in algorithms/ghc.py. It also takes the settings of `Solver`.
    """

    rule = ghc.Greedy


class FastGA(BuiltIn, key="fga"):
    """Flips exactly k bits, with k from a power law.

    The rule is in rules/fga.py. It also takes the settings of `Solver`.

    Args:
        beta: The exponent of the power law.
    """

    rule = fga.PowerLaw


class LogNormalEA(BuiltIn, key="log-normal"):
    """Each offspring draws its own mutation rate, and the winner's is inherited.

    The rule is in rules/log_normal.py. It also takes the settings of `Solver`.

    Args:
        p_init: The first rate.
        step: The standard deviation of a change, on the scale of log odds.
    """

    rule = log_normal.LogNormal


class LambdaLambdaGA(BuiltIn, key="lambda-lambda"):
    """The self-adjusting (1+(λ,λ)) GA.

    The algorithm is in algorithms/lambda_lambda.py. It also takes the settings of `Solver`.

    Args:
        F: λ shrinks by this factor after an improvement, and else grows by its fourth root.
        lambda_init: The first λ.
    """

    rule = lambda_lambda.LambdaLambda


class UMDA(BuiltIn, key="umda"):
    """Samples points from independent bits, and learns each bit's chance from the best points.

    The algorithm is in algorithms/umda.py. It also takes the settings of `Solver`.

    Args:
        lambda_: Points per generation.
        mu: How many of them it learns from.
        margin: Chances stay margin/n away from 0 and 1.
    """

    rule = umda.Marginals


class VanillaGA(BuiltIn, key="vga"):
    """A generational GA with proportional selection, which keeps its best point.

    The algorithm is in algorithms/vga.py. It also takes the settings of `Solver`.

    Args:
        mu: The population's size.
        crossover_rate: The chance that two parents are crossed.
        rate: Each bit flips with probability rate/n.
    """

    rule = vga.Vanilla


class RandomSearch(BuiltIn, key="random"):
    """Draws every point uniformly at random.

    The algorithm is in algorithms/random_search.py. It also takes the settings of `Solver`.
    """

    rule = random_search.Uniform


class SimulatedAnnealing(BuiltIn, key="sa"):
    """Metropolis acceptance, at a temperature that falls over the budget.

    The algorithm is in algorithms/sa.py. It also takes the settings of `Solver`.

    Args:
        rate: Each bit flips with probability rate/n.
        heat: A factor on the first temperature.
        chill: A factor on the last temperature.
        restarts: Cool over rounds of doubling length, instead of once over the budget.
        first_round: The evaluations in the first such round.
    """

    rule = sa.Annealing


GROUPS: dict[str, list[type[BuiltIn]]] = {
    "The paper's algorithms": [
        RLS,
        StandardEA,
        TwoRateEA,
        HalfEA,
        NormEA,
        VarEA,
        MetaEA,
        OptimalRLS,
        DriftRLS,
    ],
    "For studies of parameter control": [OracleEA, SuccessEA, SuccessLambdaEA],
    "Additions": [
        FastEA,
        VarFastEA,
        AdaptiveEA,
        GA,
        SweepingEA,
        CompactGA,
        ThermostatAnnealing,
        LINC,
        P3,
        Portfolio,
    ],
    "Baselines": [
        GreedyHillClimber,
        FastGA,
        LogNormalEA,
        LambdaLambdaGA,
        UMDA,
        VanillaGA,
        RandomSearch,
        SimulatedAnnealing,
    ],
}
PBO_REFERENCE = (
    "ghc",
    "rls",
    "ea",
    "fga",
    "ea:lambda=10",
    "two-rate:lambda=10",
    "norm:lambda=10",
    "var:lambda=10",
    "log-normal:lambda=10",
    "lambda-lambda",
    "vga",
    "umda",
)
