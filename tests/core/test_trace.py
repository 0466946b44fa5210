"""`trace`: one run, evaluation by evaluation."""

from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import in_process, pbo, wrapped

import iohnsbm as sbm
from iohnsbm.specs.algorithms import solvers_from

LOGGED = ["evaluations", "value", "mutation_strength", "mutation_mean", "mutation_variance"]
KEYS = ["ea", "two-rate", "half:lambda=5", "var", "norm:survival=comma", "success-lambda"]


@pytest.mark.parametrize("seed", range(4))
def test_a_trace_is_the_run_of_the_runner_and_of_the_solver(seed):
    rng = np.random.default_rng(seed)
    problem, n, instance, run = (int(rng.choice(each)) for each in ([1, 2, 19], 30, [2, 51], 3))
    n, run, settings = n + 10, run + 1, {"instance": instance, "budget": 400, "seed": seed}
    traced = sbm.trace(KEYS, problem, n, run=run, **settings)
    sbm.run(KEYS, problem, n, runs=run, log_parameters=True, engine="ioh", jobs=1, **settings)
    logs = sbm.load("results").improvements.query("run == @run")
    for solver in solvers_from(KEYS):
        rows, logged = (each[each.algorithm == str(solver)] for each in (traced.frame, logs))
        improvements = rows[rows.value > rows.value.cummax().shift(fill_value=-1)]
        assert np.allclose(improvements[LOGGED], logged[LOGGED], rtol=0, atol=1e-6)

        solver.seed, solver.budget = seed, 400
        assert list(rows.evaluations) == list(
            range(1, solver(pbo(problem, n, instance), run=run).evaluations + 1)
        )
        drawn = np.bincount(rows.mutation_strength[1:], minlength=n + 1)
        assert traced.strengths[str(solver)].tolist() == drawn.tolist()


def test_each_row_has_its_offspring_and_its_parent_also_when_minimised():
    points = []

    def make(dimension):
        return wrapped(lambda x: points.append(list(x)) or sum(x), "Ones", dimension, False)

    rows = sbm.trace("ea", make, 20, budget=200, seed=1).frame
    parent, *children = np.array(points[-200:])
    assert np.isnan(rows.parent_value[0])
    for row, child in zip(rows[1:].itertuples(), children, strict=True):
        assert (row.value, row.parent_value) == (child.sum(), parent.sum())
        assert row.mutation_strength == (child != parent).sum()
        parent = child if child.sum() <= parent.sum() else parent


def test_a_long_run_keeps_its_extremes_its_stall_and_all_counts(monkeypatch):
    settings = {"budget": 20_000, "seed": 1}
    whole = sbm.trace(["norm", "var"], "jump:k=6", 40, **settings)
    monkeypatch.setattr("iohnsbm.tracing.recorder.MOST_ROWS", 1500)
    monkeypatch.setattr("iohnsbm.tracing.recorder._MOST_STRETCHES", 40)
    thin = sbm.trace(["norm", "var"], "jump:k=6", 40, **settings)
    assert "extremes of each 512" in repr(thin) and "extremes" not in repr(whole)
    assert len(thin.frame) == len(thin.frame.merge(whole.frame)) < 2000
    assert np.array_equal(*(list(each.strengths.values()) for each in (thin, whole)))
    first, second = (
        frame.groupby(["algorithm", (frame.evaluations - 1) // 512]).agg(["min", "max"])
        for frame in (thin.frame, whole.frame)
    )
    assert first.equals(second)
    variance = thin.plot().axes[5]
    time, drawn = variance.lines[0].get_data()
    assert (variance.get_yscale(), time[-1], drawn[-1]) == ("log", 20_000, 1e-15)


def test_the_command_replaces_only_its_own_picture():
    name = "rls:name=_$a^^b$"
    flags = "trace", "-a", name, "-p", "OneMax", "-d", 9, "-o"
    for seed in (1, 2):
        done = in_process(*flags, "new/a.pdf", "-s", seed)
        assert done.returncode == 0 and f"seed {seed}" in done.stdout
    assert Path("new/a.pdf").read_bytes().startswith(b"%PDF")
    for path in ("new/a.pdf", "mine.png"):
        Path(path).write_text("mine")
        assert "will not be overwritten" in in_process(*flags, path).stderr
        assert Path(path).read_text() == "mine"


def test_a_value_beyond_the_target_is_not_called_the_target():
    traced = sbm.trace("rls", 1, 30, target=0.5, seed=1)
    assert f"after 1 evaluations, with the best value {traced.frame.value[0]:.0f}" in repr(traced)


def soft(dimension):
    limit = ioh.IntegerConstraint(sum, weight=-3.0, enforced=ioh.ConstraintEnforcement.SOFT)
    return wrapped(lambda x: float(sum(x)), "Soft", dimension, constraints=[limit])


def walled(dimension):
    return wrapped(lambda x: -np.inf if x[0] else float(sum(x)), "Walled", dimension)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"problem": walled, "budget": 99, "seed": 1, "out": "trace.png"}, "infinite value"),
        ({"problem": pbo(1, 9)}, "pass its name"),
        ({"problem": soft}, "soft constraint"),
        ({"algorithm": "ga"}, "no rule"),
        ({"problem": "1-2"}, "one problem"),
        ({"dimension": [9, 10]}, "one dimension"),
        ({"instance": "1-2"}, "one instance"),
        ({"out": "trace.txt"}, r"\.png or \.pdf"),
        ({"algorithm": sbm.RLS(seed=2), "seed": 1}, "one seed"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.trace(**{"algorithm": "rls", "problem": 1, "dimension": 9} | settings)
