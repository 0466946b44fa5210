"""Small mistakes, which must work as meant, or be named."""

import copy
import shlex
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pytest
from helpers import pbo

import iohnsbm as sbm
from iohnsbm.cli import main


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lamda_", "did you mean lambda_"),
        ("lambda", "did you mean lambda_"),
        ("f", "did you mean F"),
        ("buget", "did you mean budget"),
        ("sigma", "would change nothing"),
    ],
)
def test_a_misspelt_setting(name, message):
    with pytest.raises(sbm.InputError, match=message):
        setattr(sbm.VarEA(), name, 50)


@pytest.mark.parametrize("line", ["trace -a var -p 1 -p 2 -d 9", "run -a var -p 1 -d 9 -r 2 -r 3"])
def test_a_second_value_does_not_hide_the_first(line, capsys):
    assert main(line.split()) != 0
    assert "given twice" in capsys.readouterr().err and not list(Path().iterdir())


def test_attributes_for_a_logger_are_no_slip():
    with warnings.catch_warnings(action="error"):
        sbm.VarEA().hit_time = 3


def test_a_copy_counts_its_own_runs():
    solver = sbm.RLS(seed=1)
    twin = copy.copy(solver)
    assert solver(pbo(1, 20)) == twin(pbo(1, 20))


def test_a_solvers_budget_and_target_may_depend_on_n():
    assert sbm.RLS(budget="100n^2")(pbo("LABS", 5)).evaluations == 2500
    assert sbm.RLS(target="0.9n", seed=1)(pbo(1, 100)).y == 90
    sbm.run(sbm.RLS(budget="2n"), "LABS", [50, 100], runs=1, budget="2n", jobs=1)
    assert sbm.load("results").runs["evaluations"].tolist() == [100, 200]
    with pytest.raises(sbm.InputError, match="budget must be"):
        sbm.RLS(budget="manyn")


class WholeFloats(sbm.Rule):
    def sample(self, rng, i):
        return 1.0 + i


def test_a_whole_float_is_a_strength_in_a_call_and_in_ask_tell():
    solver = sbm.Solver(WholeFloats, lambda_=2, seed=1)
    run = solver.ask_tell(pbo(1, 20), run=1)
    while not run.done:
        run.tell(run.ask().sum(axis=1))
    assert run.result == solver(pbo(1, 20), run=1)


def test_lists_with_commas():
    rows = sbm.run("rls,var", "1,2", "5,6", instance="1,2", runs=1, jobs=1, engine="ioh").rows
    assert [row.runs for row in rows] == [2] * 8


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        (["-a", "var:name=mine,lamda=5"], 2, "did you mean 'lambda_'"),
        (["-a", "var:name=mine,take=5"], 2, "unknown parameter 'take'"),
        (["-o", ""], 2, "out is empty"),
    ],
)
def test_slips_in_flags(flags, code, message, capsys):
    usual = "run -a rls -p 1 -d 5 -j 1 --engine ioh"
    assert main([*usual.split(), *flags]) == code
    assert message in capsys.readouterr().err


def test_a_tilde_is_the_home_folder(monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    sbm.run("rls", 1, 5, jobs=1, engine="ioh", out="~/results")
    assert sbm.pack("~/results", out="~/mine.zip") == [tmp_path / "home" / "mine.zip"]
    assert sbm.replay("~/results", jobs=1)
    assert not Path("~").exists()


def test_a_solvers_own_call_is_not_passed_over():
    class Restarting(sbm.VarEA):
        def __call__(self, problem):
            return super().__call__(problem, x0=[0] * problem.meta_data.n_variables)

    (row,) = sbm.run(Restarting(budget=1), 1, 5, jobs=1).rows
    assert (row.algorithm, row.mean_best) == ("Restarting (1+2) EA_var.", 0)


FLIP = """
def climb(problem, p: float = 0.1, q=0.5, r=None, steps: int = 1, count=2):
    problem([0] * problem.meta_data.n_variables)
"""


@pytest.mark.parametrize(
    ("algorithm", "advice"),
    [
        ("flip.py:climb:p=1/20", "p=0.05"), ("flip.py:climb:q=3/2", "q=1.5"),
        ("flip.py:climb:r=1/4", "r=0.25"), ("ea:rate=1/2", "rate=0.5"), ("ea:rate=1.0/2", ""),
        ("flip.py:climb:steps=1/20,count=1/3", ""), ("ea:rate=1/2/3,lambda=1/2", ""),
    ],
)  # fmt: skip
def test_a_sweep_that_looks_like_a_fraction(algorithm, advice, capsys):
    Path("flip.py").write_text(FLIP)
    code = main(["run", "-a", algorithm, "-p", "1", "-d", "5", "-r", "1", "-b", "1", "-j", "1"])
    if advice:
        assert code == 2
        assert f"write {advice} for the fraction" in capsys.readouterr().err
    else:
        assert len(sbm.status("results").cells) >= 2


def test_the_command_that_status_advises_can_be_pasted(capsys):
    sbm.run("rls", 1, 5, runs=4, seed=1, jobs=1, out="my results")
    with closing(sqlite3.connect("my results/iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        ledger.execute("UPDATE requests SET runs = 5")
    advice = repr(sbm.status("my results")).partition("To do the missing runs: ")[2]
    assert main(shlex.split(advice)[1:]) == 0
    assert sbm.status("my results").done == 5


@pytest.mark.parametrize(("command", "warns"), [("run", True), ("report", False), ("pack", False)])
def test_the_help_says_what_quiet_prints(command, warns, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert ("only warnings and errors" in " ".join(capsys.readouterr().out.split())) is warns
    run = [
        "run",
        "-q",
        "-a",
        "rls",
        "thermostat:hot=0.1,cold=0.1,sweeps=3",
        "-p",
        "1",
        "-d",
        "16",
        "-r",
        "1",
        "-j",
        "1",
    ]
    main(run)
    if command != "run":
        capsys.readouterr()
        main([command, "results", "-q", *["--figures", "none"] * (command == "report")])
    printed = capsys.readouterr()
    assert (printed.out, "warning" in printed.err) == ("", warns)
