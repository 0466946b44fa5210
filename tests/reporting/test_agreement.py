"""What `run` says of its runs, `report` must say too."""

from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import comparisons_in, wrapped

import iohnsbm as sbm
from iohnsbm.reporting.statistics import analysis, hitting_times

SMALL = {"runs": 5, "seed": 1, "jobs": 1, "quiet": True}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("target", "solved"), [(28 / 3, 5), (29 / 3, 5), (31 / 3, 5), (31 / 3 + 1e-12, 0)]
)
def test_targets_with_more_than_ten_decimals(target, solved, sign):
    def thirds(dimension):
        return wrapped(lambda x: sign * sum(x) / 3, "thirds", dimension, maximise=sign > 0)

    (row,) = sbm.run("rls", thirds, 31, target=sign * target, budget=900, **SMALL).rows
    (comparison,) = comparisons_in([Path("results")], [])
    figures = hitting_times.summary(comparison.series[0], sign * target)
    assert row.successes == figures["runs"] == solved
    assert not solved or row.mean_time == figures["mean"]


def test_values_that_the_logs_cannot_hold():
    problem = wrapped(lambda x: 1e-13 * sum(x), "tiny", 20)
    logger = ioh.logger.Analyzer(root=".", folder_name="logs")
    problem.attach_logger(logger)
    sbm.RLS(seed=1, budget=99)(problem)
    problem.reset()
    logger.close()
    comparisons_in([Path("logs")], notes := [])
    assert "too small for ioh's ten decimals" in notes[0]
    with pytest.raises(sbm.InputError, match="too small"):
        sbm.report("logs", at=1e-12)


def at_most_five_ones(dimension):
    soft = ioh.ConstraintEnforcement.SOFT
    limit = ioh.IntegerConstraint(lambda x: max(sum(x) - 5, 0), weight=-2, enforced=soft)
    return wrapped(lambda x: float(sum(x)), "limited", dimension, constraints=[limit])


def test_an_infeasible_point_does_not_reach_a_target():
    result = sbm.RLS(target=5, seed=1)(at_most_five_ones(40))
    assert (result.stopped, result.x.sum()) == ("target", 5)
    problem = at_most_five_ones(40)
    run = sbm.RLS(target=5, seed=1).ask_tell(problem)
    while not run.done:
        (x,) = run.ask()
        run.tell([problem(x.tolist())], raw=[x.sum()])
    assert run.result == result


def test_an_algorithm_that_is_never_feasible_does_not_rank_first():
    outcome = sbm.run(["rls", "rls:k=40"], at_most_five_ones, 40, budget=900, **SMALL)
    for source in ("results", outcome.uploads[0]):
        (comparison,) = comparisons_in([Path(source)], notes := [])
        assert analysis.analyse(comparison, []).ranks == {"RLS": 1, "RLS k=40": 2}
        means = [np.mean([run.best for run in series.runs]) for series in comparison.series]
        assert means == [row.mean_best for row in outcome.rows]
        assert not notes
