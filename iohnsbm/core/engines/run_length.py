"""How many evaluations a run will take, as far as that is known beforehand."""

import math

from iohnsbm.core.engines.plan import Plan


def likely_evaluations(plan: Plan) -> float:
    """Guess the run's length: the budget, unless elitist search is known to finish sooner."""
    n, name = plan.problem.n, plan.problem.pbo_class
    easy = ("", "Dummy1", "Dummy2", "Neutrality", "Ruggedness1")
    if plan.algorithm.comma or not plan.algorithm.is_rule:
        return plan.budget
    if name == "Linear" or name in [f"OneMax{layer}" for layer in easy]:
        return min(plan.budget, 2 * n * math.log(n + 1) + 4 * n * math.sqrt(plan.algorithm.lambda_))
    if name in [f"LeadingOnes{layer}" for layer in easy]:
        return min(plan.budget, 0.6 * n * n)
    return plan.budget
