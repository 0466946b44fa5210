import itertools
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import GENERAL, command
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.support.registry import SOLVERS


def rugged(x):
    return float(np.sin(x @ np.arange(1, len(x) + 1)) + x.sum() // 3)


class Recorded:
    def __init__(self, function=rugged):
        self.function, self.points, self.values = function, [], []

    def __call__(self, x):
        self.points.append(x)
        self.values.append(self.function(x))
        return self.values[-1]


@pytest.mark.parametrize(
    "key", [k for k, kind in SOLVERS.items() if not getattr(kind.rule, "only_for", "")]
)
def test_every_algorithm_counts_its_calls(key):
    f, start = Recorded(), [1, 0] * 6
    result = sbm.minimize(f, 12, budget=400, algorithm=key, x0=start, seed=1)
    assert (len(f.values), result.evaluations, result.stopped) == (400, 400, "budget")
    assert f.points[0].tolist() == start
    assert list(map(rugged, f.points)) == f.values  # the function may keep its argument
    assert rugged(result.x) == result.y == min(f.values)
    best = np.minimum.accumulate(f.values)
    assert result.history == [(i + 1, y) for i, y in enumerate(best) if i == 0 or y < best[i - 1]]
    assert result == sbm.minimize(rugged, 12, budget=400, algorithm=key, x0=start, seed=1)


def test_it_stops_at_a_target_a_time_or_a_callbacks_word():
    result = sbm.maximize(np.sum, 40, target=40)
    assert (result.y, result.stopped, result.history[-1][0]) == (40, "target", result.evaluations)
    assert "x=" + "1" * 40 in repr(result)
    assert sbm.maximize(np.sum, 40, target=40, seed=result.seed) == result
    assert sbm.maximize(np.sum, 40, seconds=0.05).stopped == "seconds"
    result = sbm.maximize(np.sum, 40, callback=lambda progress: progress.evaluations == 77)
    assert (result.evaluations, result.stopped) == (77, "callback")


def test_ctrl_c_gives_the_best_so_far(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in the background
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def interrupted(x):
        if len(f.values) == 50:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(5)
        return rugged(x)

    result = sbm.maximize(f := Recorded(interrupted), 30)
    assert (result.stopped, result.evaluations, result.y) == ("interrupt", 50, max(f.values))


@pytest.mark.parametrize(
    ("late", "kind"),
    [(lambda: 1 / 0, ZeroDivisionError), (lambda: np.nan, sbm.InputError), (list, sbm.InputError)],
)
def test_an_error_carries_the_best_so_far(late, kind):
    f = Recorded(lambda x: rugged(x) if len(f.values) < 20 else late())
    with pytest.raises(kind) as caught:
        sbm.maximize(f, 30)
    result = caught.value.result
    assert (result.y, result.evaluations, result.stopped) == (max(f.values[:20]), 20, "error")


def test_infeasible_points_may_have_an_infinite_value():
    result = sbm.maximize(lambda x: x.sum() if x.sum() <= 9 else -np.inf, 20, budget=5000, seed=1)
    assert result.y == 9


@pytest.mark.parametrize("key", ["portfolio", "adaptive"])
def test_a_cache_drops_repeated_calls_and_changes_nothing_else(key):
    plain, cached = Recorded(), Recorded()
    sbm.maximize(plain, 30, budget=3000, seed=1, algorithm=key)
    distinct = list(dict.fromkeys(x.tobytes() for x in plain.points))
    assert len(distinct) < 2800
    sbm.maximize(cached, 30, budget=len(distinct), seed=1, algorithm=key, cache=True)
    assert [x.tobytes() for x in cached.points] == distinct


def test_a_cache_neither_spins_nor_grows():
    stuck = sbm.maximize(np.sum, 30, algorithm="rls", cache=True, x0=[1] * 30)
    assert (stuck.evaluations, stuck.stopped) == (31, "exhausted")
    small = sbm.maximize(rugged, 6, cache=True, seed=1)
    assert (small.evaluations, small.stopped) == (64, "exhausted")
    assert small.y == max(rugged(np.array(x)) for x in itertools.product((0, 1), repeat=6))
    assert sbm.maximize(np.sum, 30, algorithm="rls", cache=10, budget=500).stopped == "budget"


@pytest.mark.slow
@given(
    st.sampled_from(GENERAL),
    st.integers(2, 7),
    st.integers(1, 150),
    st.sampled_from([False, True, 3]),
    st.sampled_from([None, 4]),
    st.integers(0, 99),
)
def test_an_executor_gives_the_same_result(kind, lambda_, budget, cache, target, seed):
    options = {"algorithm": kind(lambda_=lambda_, seed=seed), "budget": budget, "cache": cache}
    with ThreadPoolExecutor(2) as pool:
        parallel = sbm.maximize(f := Recorded(), 14, executor=pool, target=target, **options)
    assert parallel == sbm.maximize(rugged, 14, target=target, **options)
    assert len(f.points) <= budget or cache == 3


def test_offspring_go_to_other_processes():
    options = {"algorithm": "var:lambda=4", "budget": 60, "seed": 1}
    with ProcessPoolExecutor(2) as pool:
        assert sbm.maximize(np.sum, 20, executor=pool, **options) == sbm.maximize(
            np.sum, 20, **options
        )
        with pytest.raises(sbm.InputError, match="one point at a time"):
            sbm.maximize(np.sum, 20, executor=pool, algorithm="portfolio")


def test_a_misspelt_argument_is_refused():
    with pytest.raises(sbm.InputError, match="did you mean 'budget'"):
        sbm.maximize(np.sum, 5, budgt=10)


@pytest.mark.slow
def test_long_calls_show_progress_and_short_ones_do_not(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    sbm.maximize(np.sum, 10, budget=10)
    assert not capsys.readouterr().err
    sbm.maximize(np.sum, 10, seconds=3)
    assert "evaluations, best 10" in capsys.readouterr().err


SLOW = """
import time, ioh

def make(dimension):
    def value(x):
        time.sleep(0.02)
        return float(sum(x))
    return ioh.wrap_problem(value, "slow", ioh.ProblemClass.INTEGER, dimension, lb=0, ub=1)
"""


@pytest.mark.slow
def test_run_shows_progress_within_a_slow_run(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW)
    done = command("run", "-a", "rls", "-p", "slow.py:make", "-d", 9, "-r", 1, "-b", 330)
    assert " of at most 330 evaluations" in done.stderr
