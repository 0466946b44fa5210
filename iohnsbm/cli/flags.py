"""The commands and their flags. Each flag is an argument of the function of the same name."""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import iohnsbm
from iohnsbm.cli.list_command import show_catalog
from iohnsbm.support.errors import InputError


class _Parser(argparse.ArgumentParser):
    """Leaves values as text, and sets no defaults. The commands' functions see to both."""

    def __init__(self, **options: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")

    def several(self, *names: str, **options: Any) -> None:
        """Add a flag that takes a list, is known in the plural too, and may be repeated."""
        self.add_argument(*names, nargs="+", action="extend", **options)


def parsed(arguments: Sequence[str] | None) -> dict[str, Any]:
    """Parse a command line.

    Negative numbers get a space before them, or argparse would see flags.
    """

    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(restored, value))
        return re.sub(r"^ (?=-\.?\d)", "", value) if isinstance(value, str) else value

    given = sys.argv[1:] if arguments is None else arguments
    options = parser().parse_args([re.sub(r"^(?=-\.?\d)", " ", word) for word in given])
    return {name: restored(value) for name, value in vars(options).items()}


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="iohnsbm", description=iohnsbm.__doc__)
    top.add_argument("--version", action="version", version=f"iohnsbm {iohnsbm.__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: Callable[..., Any], purpose: str) -> Any:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(command=function)
        if function is not show_catalog:
            sub.add_argument("-q", "--quiet", action="store_true", help="print only errors")
        return sub

    _run(command("run", iohnsbm.run, "run, resume or grow an experiment"))
    _folder(command("status", iohnsbm.status, "show what a results folder holds"))
    _remove(command("remove", iohnsbm.remove, "take runs out of a results folder, and save them"))
    _rename(command("rename", iohnsbm.rename, "rename an algorithm in a results folder"))
    _pack(command("pack", iohnsbm.pack, "join results folders into zips for IOHanalyzer"))
    _report(command("report", iohnsbm.report, "make tables and figures of IOHprofiler data"))
    _exact(command("exact", iohnsbm.exact, "compute mean times without running"))
    _tune(command("tune", iohnsbm.tune, "search for an algorithm's best parameters"))
    _replay(command("replay", iohnsbm.replay, "repeat stored runs through ioh, to confirm them"))
    _reproduce(
        command("reproduce", iohnsbm.reproduce, "repeat a published study, and compare the results")
    )
    command("list", show_catalog, "show the algorithms, their parameters, and the problems")
    return top


def _grid(sub: _Parser, required: bool, first: int = 0) -> None:
    for name, metavar, example in (
        ("algorithm", "KEY", "algorithms, such as rls, var:lambda=2,F=0.9/0.98 or rules.py:Mine"),
        ("problem", "NAME", "problems, such as OneMax, f19, 1-25, jump:k=3 or problems.py:make"),
        ("dimension", "N", "numbers of bits, such as 100 1000 1e4"),
        ("instance", "I", "ioh's instances of each problem, such as 1 2 or 1-5"),
    )[first:]:
        sub.several(
            f"-{name[0]}",
            f"--{name}",
            f"--{name}s",
            metavar=metavar,
            help=example,
            required=required and name in ("algorithm", "problem"),
        )


def _jobs(sub: _Parser) -> None:
    sub.add_argument(
        "-j", "--jobs", metavar="N", help="how many processes to use (default: one for each core)"
    )


def _where(sub: _Parser, folder: str = "results") -> None:
    _jobs(sub)
    sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    sub.add_argument(
        "--engine", help="how runs are computed, with equal results: auto (default), ioh, compiled"
    )
    sub.add_argument("-o", "--out", metavar="FOLDER", help=f"where to write (default: {folder})")


def _limits(sub: _Parser) -> None:
    sub.add_argument("-r", "--runs", metavar="N", help="runs on each instance (default: 10)")
    sub.add_argument(
        "-b",
        "--budget",
        help="evaluations for each run, such as 1e6 or 'n ln n' (default: max(1e4, 5n^2))",
    )
    sub.add_argument(
        "-t", "--target", help="stop a run when it reaches this value, such as 400 or 2n/3"
    )
    sub.add_argument(
        "-s", "--seed", help="makes the runs repeatable (default: the folder's seed, or a new one)"
    )


def _run(sub: _Parser) -> None:
    sub.epilog = (
        "Leave out --algorithm or --problem to run all that the folder already holds. "
        "`iohnsbm list` shows the built-in ones."
    )
    _grid(sub, required=False)
    _limits(sub)
    sub.add_argument(
        "--replace",
        action="store_true",
        help="do stored runs again if their code, budget or target differ; the old ones are saved",
    )
    sub.add_argument(
        "--log-parameters",
        action="store_true",
        help="also log the mutation's mean, variance and strength",
    )
    sub.add_argument(
        "--dry-run",
        action="store_true",
        help="only say how many runs are missing, and how long they take",
    )
    sub.add_argument("--shard", metavar="K/N", help="do part K of N, for a job array; needs --seed")
    _where(sub)


def _folder(sub: _Parser) -> None:
    sub.add_argument("path", metavar="FOLDER", help="a results folder")


def _selection(sub: _Parser) -> None:
    for name in ("algorithm", "problem", "dimension"):
        sub.several(f"-{name[0]}", f"--{name}", f"--{name}s", help=f"only these {name}s")


def _remove(sub: _Parser) -> None:
    _folder(sub)
    _selection(sub)


def _rename(sub: _Parser) -> None:
    _folder(sub)
    sub.add_argument("old", metavar="OLD", help="its name as `status` shows it, or as in `run`")
    sub.add_argument("new", metavar="NEW", help="its new name")


def _pack(sub: _Parser) -> None:
    sub.add_argument("paths", nargs="+", metavar="FOLDER", help="results folders")
    _selection(sub)
    sub.add_argument(
        "--targets",
        metavar="N|all",
        help="how many targets to keep of large logs (default: enough for mean times within 5%%)",
    )
    sub.add_argument("--prefix", metavar="TEXT", help="put this before each algorithm's name")
    sub.add_argument("--suite", metavar="NAME", help="name the suite, such as PBO")
    sub.add_argument(
        "-o", "--out", metavar="ZIP", help="where to write (default: upload/ in the results folder)"
    )


def _report(sub: _Parser) -> None:
    sub.add_argument("paths", nargs="+", metavar="PATH", help="folders or zips of IOHprofiler data")
    sub.several("--at", metavar="T", help="targets of the tables, such as 400 or 0.5n")
    sub.add_argument(
        "--targets-from",
        metavar="CSV",
        help="a file of targets, with the columns function and target",
    )
    sub.several(
        "--budgets",
        metavar="B",
        help="budgets of the fixed-budget tables, such as 1000 or 10n; areas end at the largest",
    )
    _selection(sub)
    sub.add_argument("--figures", help="which figures to draw: all (default), summary or none")
    sub.add_argument(
        "--normalize", metavar="FORMULA", help="divide the scaling figures' times, such as by n^1.5"
    )
    direction = sub.add_mutually_exclusive_group()
    for flag, value in (("--maximize", True), ("--minimize", False)):
        direction.add_argument(
            flag,
            dest="maximize",
            action="store_const",
            const=value,
            help=f"{flag[2:]} the problems, whatever the files say",
        )
    sub.add_argument(
        "--skip-damaged", action="store_true", help="name damaged files and leave them out"
    )
    _jobs(sub)
    sub.add_argument(
        "-o",
        "--out",
        metavar="FOLDER",
        help="where to write (default: report/ in the results folder)",
    )


def _exact(sub: _Parser) -> None:
    sub.epilog = "It is for rules without memory, such as rls, ea, meta, fast, fga and oracle."
    for name, metavar, text in (
        ("algorithm", "KEY", "such as rls, ea:lambda=2/50 or rules.py:Mine"),
        ("problem", "NAME", "OneMax, LeadingOnes, or a jump function such as jump:k=3"),
        ("dimension", "N", "numbers of bits, at most 50,000"),
    ):
        flags = f"-{name[0]}", f"--{name}", f"--{name}s"
        sub.several(*flags, metavar=metavar, help=text, required=True)
    sub.several(
        "-t", "--target", metavar="T", help="values to reach, such as 0.9n (default: the optimum)"
    )
    sub.set_defaults(quiet=False)


def _tune(sub: _Parser) -> None:
    sub.add_argument(
        "-a",
        "--algorithm",
        required=True,
        metavar="KEY",
        help="one algorithm, perhaps with ranges, such as var or meta:mean=1..8",
    )
    _grid(sub, required=True, first=1)
    sub.add_argument(
        "--trials",
        metavar="N",
        help="settings to try (default: 60, or as many as --total-budget allows)",
    )
    sub.add_argument(
        "--total-budget", metavar="N", help="a bound on all evaluations of the tuning, such as 1e6"
    )
    sub.add_argument(
        "--cost",
        help="judge by auc (default; the ECDF's area), ert, or final (the best value)",
    )
    sub.several("--at", metavar="T", help="targets for auc and ert (default: chosen by pilot runs)")
    _limits(sub)
    _where(sub, "tuned")


def _replay(sub: _Parser) -> None:
    _folder(sub)
    _grid(sub, required=False)
    sub.several("-r", "--run", "--runs", metavar="K", help="run numbers, such as 7 or 1-3")
    sub.add_argument("--sample", metavar="N", help="replay N of the matching runs, at random")
    _jobs(sub)


def _reproduce(sub: _Parser) -> None:
    sub.add_argument("--quick", action="store_true", help="do a small version of the study")
    sub.add_argument("--study", help="paper (the default), or pbo for the PBO benchmark")
    sub.add_argument("--variant", help="published (the default), or pseudocode on OneMax only")
    sub.add_argument(
        "-r", "--runs", metavar="N", help="runs of each algorithm (default: as published)"
    )
    sub.add_argument("-s", "--seed", help="the seed of all runs (default: 1)")
    _where(sub)
