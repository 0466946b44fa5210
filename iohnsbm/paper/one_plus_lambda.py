"""The (1+λ) loop that the paper's five algorithms share, written to be read.

The engines have tuned versions of it, which the tests hold to this one, evaluation by evaluation.
"""

import numpy as np

from iohnsbm.core.algorithm import Algorithm, Process
from iohnsbm.core.best_offspring import BestOffspring
from iohnsbm.core.rule import Rule, started
from iohnsbm.core.sampling.streams import Random


class OnePlusLambda(Algorithm):
    """One parent x, and λ offspring whose strengths a rule chooses.

    The line numbers are those of Algorithm 4. The other algorithms have the same steps.
    """

    rule: Rule
    lambda_: int
    comma: bool = False  # the winner always replaces the parent

    def start(self) -> None:
        self.rule = started(self.rule, self.n, self.lambda_)
        self.offspring, self.best = self.x.copy(), self.x.copy()
        self.selection = BestOffspring()

    def step(self, rng: Random, process: Process) -> None:
        rule, selection = self.rule, self.selection
        if process.evaluations == 1:
            rule.parent_value = process.raw

        for i in range(rule.lambda_):  # line 5
            strength = rule.sample(rng, i)  # line 6: sample ℓ, ...
            np.copyto(self.offspring, self.x)
            rng.mutate(self.offspring, strength)  # ... create y ← mut_ℓ(x), ...
            y = process.evaluate(self.offspring)  # ... and evaluate f(y)
            if selection.takes_lead(rng, rule, i, y, self.y):  # line 7: x* ← arg max f(y)
                selection.describe_leader(strength, process.raw, process.is_zero)
                np.copyto(self.best, self.offspring)

        rule.update(rng, selection.winner)  # lines 8 and 9
        rule._before_draw()  # in case a variant has set r or c
        if selection.winner.accepted or self.comma:  # line 10: if f(x*) ≥ f(x) then x ← x*
            np.copyto(self.x, self.best)
            self.y, rule.parent_value = selection.best_y, selection.winner.value
