"""Which runs count, and what the commands conclude from them."""

import math
import shutil
from pathlib import Path

import objectives
import pytest
from helpers import contents

import iohnsbm as sbm

SMALL = {"seed": 1, "jobs": 1, "engine": "ioh"}


@pytest.mark.parametrize("bare", [False, True])
def test_the_longer_run_counts_whatever_the_order(bare):
    for out, budget, runs in (("short", 300, 6), ("long", 5000, 5), ("whole", 5000, 5)):
        sbm.run("rls", 1, 100, runs=runs, budget=budget, out=out, **SMALL)
    paths = ["short", "long"]
    if bare:  # without our records, the lines must tell
        paths = [shutil.copytree(f"{path}/runs", f"{path}-bare") for path in paths]
    for order, out in ((paths, "one"), (paths[::-1], "other")):
        sbm.report(order, out=out, figures="none", quiet=True)
    assert contents("one") == contents("other")
    assert "longer runs with the same seeds" in Path("one/index.html").read_text(encoding="utf-8")
    with pytest.warns(UserWarning):
        counted = sbm.load(paths).runs.evaluations.tolist()
    assert counted[:5] == sbm.load("whole").runs.evaluations.tolist() and len(counted) == 6


def test_cells_that_never_started_stay_missing():
    Path("broken").touch()
    with pytest.raises(sbm.RunError):
        sbm.run(["rls", "ea", "var"], objectives.fails_on_demand, 8, budget=40, **SMALL)
    sbm.run("rls", 1, 8, budget=40, **SMALL)
    with pytest.warns(UserWarning, match="27 runs are still missing"):
        sbm.load("results")


class Single(sbm.Rule):
    def sample(self, rng, i):
        return 1


def test_a_users_rule_has_its_lambda_in_the_frame():
    sbm.run({"a": Single, "b": "ghc"}, 1, 8, runs=1, **SMALL)
    first, second = sbm.load("results").runs.lambda_
    assert first == 1 and math.isnan(second)


def test_no_winner_is_named_among_equals():
    assert "by 2 of the 2 algorithms" in repr(sbm.run(["ea", "rls"], "LABS", 4, **SMALL))


def test_infeasible_points_are_called_so():
    with pytest.warns(UserWarning, match="no feasible point"):
        outcome = sbm.run(["random", "rls"], 2100, runs=2, budget=6000, **SMALL)
    assert [row.infeasible for row in outcome.rows] == [2, 0]
    assert "(2 infeasible)" in repr(outcome)
    with pytest.warns(UserWarning, match="infeasible points"):
        sbm.load("results").summary()
