"""The PBO benchmark against its published runs."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import iohnsbm as sbm
from iohnsbm.reproduction import pbo


def test_z_is_that_of_mann_and_whitney():
    first, second = np.array([1, 4, 4, np.inf, 9]), np.array([2, 4, 3, np.inf, np.inf, 1])
    p = stats.mannwhitneyu(first, second, use_continuity=False, alternative="greater").pvalue
    assert pbo.rank_z(first, second) == pytest.approx(stats.norm.isf(p))
    assert pbo.rank_z(first[3:4], second[3:5]) is None


@pytest.mark.slow
def test_the_quick_study_agrees():
    outcome = sbm.reproduce(study="pbo", quick=True, jobs=1)
    assert outcome and len({row.algorithm for row in outcome.agreements}) == 12
    assert outcome.report.is_file() and Path("results-pbo-quick/upload/iohanalyzer.zip").is_file()


class Strict(sbm.Algorithm):
    """The (1+1) EA, but for its acceptance."""

    def step(self, rng, process):
        offspring = self.x.copy()
        rng.mutate(offspring, rng.positive_binomial(self.n, 1 / self.n))
        y = process.evaluate(offspring)
        if y > self.y:
            np.copyto(self.x, offspring)
            self.y = y


@pytest.mark.slow
def test_strict_acceptance_fails_the_check():
    sbm.run([Strict, "ea"], [1, 2, 3, 13, 15, 19, 22], 100, runs=11, budget=1e5, seed=1, jobs=1)
    assert pbo.holds(pbo.agreements(Path("results"), {"ea": "(1+1) EA_>0"}))
    assert not pbo.holds(pbo.agreements(Path("results"), {"ea": "Strict"}))
