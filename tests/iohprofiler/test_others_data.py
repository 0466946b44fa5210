"""Logs of other loggers, with other digits, triggers and names than ours."""

import random
import shutil
import warnings
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import DATA, comparisons_in, pbo, rows, wrapped
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm

CASES = DATA / "cases"
FORMS = ["%g", "%+10.5e", "%f", "%.10f", "%+10.9e", "%r"]


def erts(path, at=None, **options):
    with warnings.catch_warnings(action="ignore"):
        summary = sbm.load(path, **options).summary(at=at)
    return dict(summary.groupby("algorithm").last().ERT)


def write_old(folder, name, form, runs, maximise=True):
    """Write runs of (evaluation, value) in the older format."""
    path = Path(folder, name, str(FORMS.index(form)))
    (path / "data").mkdir(parents=True)
    header = '"function evaluation" "current f(x)" "best-so-far f(x)"\n'
    texts = (header + "".join(f"{t} {form % y} {form % y}\n" for t, y in run) for run in runs)
    (path / "data/f18.dat").write_text("".join(texts))
    listed = ", ".join(f"1:{run[-1][0]}|{form % run[-1][1]}" for run in runs)
    settings = f'funcId = 18, DIM = 10, maximization = "{"FT"[maximise]}", algId = "{name}"'
    (path / "IOHprofiler_f18.info").write_text(f"{settings}\n%\ndata/f18.dat, {listed}\n")


@pytest.mark.parametrize("at", [None, 3.84615, 3.8461538462, 50 / 13])
def test_six_digits_reach_a_target_of_ten_decimals(at):
    assert erts(CASES / "six-digits", at) == {"fast": 12.5, "slow": 525}


def test_and_so_they_win():
    sbm.report(CASES / "six-digits", figures="none")
    (test,) = rows("report/pairwise.csv")
    assert (test["winner"], float(test["p"]) < 0.01) == ("fast", True)


@given(
    st.lists(st.sampled_from(FORMS), min_size=2, max_size=3),
    st.integers(1, 10**4),
    st.sampled_from([1e-3, 1, 1e4, -1, -1e4]),
    st.booleans(),
)
def test_one_value_is_equal_in_any_digits(tmp_path_factory, forms, number, scale, maximise):
    folder, best = tmp_path_factory.mktemp("forms"), scale * (1 + number / 13)
    worse = best - (1 if maximise else -1) * abs(best) / 7
    for i, form in enumerate(forms):
        run = [(1, worse), (10 + i, best), (99, best)]
        write_old(folder, f"a{i}", form, [run, run, [(1, worse), (99, worse)]], maximise)
    expected = {f"a{i}": 10 + i + 99 / 2 for i in range(len(forms))}
    assert erts(folder) == expected
    with warnings.catch_warnings(action="ignore"):
        assert sbm.load(folder).runs.best_value.nunique() == 2


@pytest.mark.parametrize("value", [1.2345649, 1.2345651, 1234567.0])  # rounded down, and up
def test_a_target_is_reached_within_the_digits_and_not_beyond(value):
    write_old("data", "old", "%g", [[(1, 0.5), (7, value), (9, value)]])
    write_old("data", "old", "%.10f", [[(1, 0.5), (5, value), (9, value)]])
    assert erts("data", value) == {"old": 6}
    assert erts("data", value * 1.00002) == {"old": np.inf}


def test_whole_numbers_are_exact():
    write_old("data", "old", "%g", [[(1, 5), (7, 100), (9, 100)]])
    assert erts("data", 100.00001) == {"old": np.inf}


def test_digits_that_cannot_decide_get_a_warning():
    write_old("data", "old", "%g", [[(1, 0.5), (7, 1.234561)]])
    write_old("data", "new", "%.10f", [[(1, 0.5), (5, y)] for y in (1.234561, 1.234562)])
    with pytest.warns(UserWarning, match="too few digits"):
        sbm.load("data")


def test_sparse_triggers_are_not_taken_for_a_penalty():
    with pytest.raises(sbm.InputError, match="lacks improvements"):
        sbm.load(CASES / "sparse-triggers")


def logged(problem, triggers, runs=12, budget=60):
    """Give the values of each run, as the solver has had them at its evaluations."""
    logger = ioh.logger.Analyzer(triggers, root=".", folder_name="data")
    problem.attach_logger(logger)
    solver = sbm.RLS(seed=1, budget=budget)
    for _ in range(runs):
        solver(problem)
        problem.reset()
    logger.close()
    problem.detach_logger()
    blocks = next(Path("data").rglob("*.dat")).read_text().split("evaluations raw_y\n")[1:]
    return [np.loadtxt(block.replace("None", "nan").splitlines(), ndmin=2) for block in blocks]


@pytest.mark.parametrize(
    "trigger",
    [lambda: ioh.logger.trigger.Each(3), lambda: ioh.logger.trigger.Each(10),
     lambda: ioh.logger.trigger.At({1, 10, 20, 40})],
)  # fmt: skip
def test_a_sparse_log_is_refused(trigger):
    logged(pbo(1, 60), [trigger()])
    with pytest.raises(sbm.InputError, match="lacks improvements"):
        sbm.load("data")


def test_a_log_with_further_lines_or_late_starts_is_whole():
    triggers = [ioh.logger.trigger.Each(7), ioh.logger.trigger.OnImprovement()]
    walled = wrapped(lambda x: -np.inf if x[0] or x[1] else float(sum(x)), "walled", 10)
    for problem in (pbo(1, 60), walled):
        shutil.rmtree("data", ignore_errors=True)
        logged(problem, triggers)
        (comparison,) = comparisons_in([Path("data")], [])
        assert (len(comparison.runs), comparison.series[0].flaw) == (12, "")


NOISE = random.Random(1)


def noisy(dimension):
    def with_noise(y, instance):
        return y + NOISE.gauss(0, 2)

    return wrapped(lambda x: float(sum(x)), "noisy", dimension, transform_objectives=with_noise)


def test_noise_is_not_blamed_on_a_penalty():
    NOISE.seed(1)
    outcome = sbm.run("rls", noisy, 20, budget=100, seed=1, jobs=1)
    for path in (Path("results"), *outcome.uploads):
        (comparison,) = comparisons_in([path], notes := [])
        assert not notes
        assert all(np.all(np.diff(run.values) > 0) for run in comparison.runs)
        assert np.mean([run.best for run in comparison.runs]) == outcome.rows[0].mean_best
    logged(noisy(20), [ioh.logger.trigger.OnImprovement()])
    comparisons_in([Path("data")], notes := [])
    assert [("noise" in note, "penalty" in note) for note in notes] == [(True, True)]


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
def test_keys_match_in_any_letter_case(case):
    shutil.copytree(CASES / "capital-key", "data")
    text = (index := Path("data/IOHprofiler_f1.info")).read_text()
    for key in ("suite", "funcId", "DIM ", "Maximization", "algId"):
        text = text.replace(key, case(key))
    index.write_text(text)
    assert erts("data", 0) == {"descent": 40}


@pytest.mark.parametrize("name", ["step size", "mean fitness", "a  b c"])
def test_columns_are_named_by_the_index(name):
    shutil.copytree(CASES / "name-with-space", "data")
    for path in (*Path("data").rglob("*.json"), *Path("data").rglob("*.dat")):
        path.write_text(path.read_text().replace("step size", name))
    first = sbm.load("data").improvements.iloc[0]
    assert (first[name], first["rate"], len(first)) == (0.5, 0.07, 10)


def test_a_users_attribute_does_not_replace_a_key():
    shutil.copytree(CASES / "capital-key", "data")
    text = (index := Path("data/IOHprofiler_f1.info")).read_text()
    index.write_text(text.replace('"descent"', '"descent", dim = "2.5", algid = "7"'))
    assert sbm.load("data").runs[["algorithm", "dimension"]].values[0].tolist() == ["descent", 20]


def test_a_target_that_is_typed_in_the_fewer_digits_is_reached_by_both():
    for name, form, time in (("old", "%g", 7), ("new", "%.10f", 5)):
        write_old("data", name, form, [[(1, 0.5), (time, 25 / 6), (9, 25 / 6)]])
    assert erts("data", 4.16667) == {"old": 7, "new": 5}
