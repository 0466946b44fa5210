"""The commands and their flags. Each flag is an argument of the function of the same name."""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import iohnsbm
from iohnsbm.cli.list_command import show_catalog
from iohnsbm.support.errors import InputError


class _Once(argparse.Action):
    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        default = parser.get_default(self.dest)
        if getattr(options, self.dest, default) not in (default, value):
            parser.error(f"{flag} takes one value, but is given twice")
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    """Leaves values as text, and sets no defaults. The commands' functions see to both."""

    def __init__(self, **options: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")

    def one(self, names: str, metavar: str | None, text: str, required: bool = False) -> None:
        """Add a flag that takes a value."""
        options: dict[str, Any] = {"action": _Once, "required": required}
        self.add_argument(*names.split(), metavar=metavar, help=text, **options)

    def several(self, names: str, metavar: str | None, text: str, required: bool = False) -> None:
        """Add a flag that takes a list, and may be repeated."""
        options: dict[str, Any] = {"nargs": "+", "action": "extend", "required": required}
        self.add_argument(*names.split(), metavar=metavar, help=text, **options)

    def switch(self, names: str, text: str) -> None:
        self.add_argument(*names.split(), action="store_true", help=text)


def parsed(arguments: Sequence[str] | None) -> dict[str, Any]:
    """Negative numbers get a space before them, or argparse would see flags."""

    def restored(value: object) -> Any:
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

    def command(name: str, function: Callable[..., object], purpose: str) -> _Parser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(command=function)
        if function in (iohnsbm.pack, iohnsbm.report):
            sub.switch("-q --quiet", "print only errors")
        elif function is not show_catalog:
            sub.switch("-q --quiet", "print only warnings and errors")
        return sub

    _run(command("run", iohnsbm.run, "run, resume or grow an experiment"))
    _folder(command("status", iohnsbm.status, "show what a results folder holds"))
    _remove(command("remove", iohnsbm.remove, "take runs out of a results folder, and save them"))
    _rename(command("rename", iohnsbm.rename, "rename an algorithm in a results folder"))
    _pack(command("pack", iohnsbm.pack, "join results folders into zips for IOHanalyzer"))
    _report(command("report", iohnsbm.report, "make tables and figures of IOHprofiler data"))
    _exact(command("exact", iohnsbm.exact, "compute mean times without running"))
    _trace(command("trace", iohnsbm.trace, "draw one run, with its strengths and their variance"))
    _tune(command("tune", iohnsbm.tune, "search for an algorithm's best parameters"))
    _replay(command("replay", iohnsbm.replay, "repeat stored runs through ioh, to confirm them"))
    _reproduce(command("reproduce", iohnsbm.reproduce, "repeat a published study, and compare"))
    listing = command("list", show_catalog, "show the algorithms and problems, or one in detail")
    listing.add_argument("names", nargs="*", metavar="KEY", help="such as var or jump")
    return top


def _algorithms(sub: _Parser) -> None:
    examples = "rls, var:lambda=2,F=0.9/0.98 or rules.py:Mine"
    sub.several("-a --algorithm", "KEY", f"algorithms, such as {examples}")


def _problems(sub: _Parser, required: bool = False) -> None:
    examples = "OneMax, f19, 1-25, jump:k=3 or problems.py:make"
    sub.several("-p --problem", "NAME", f"problems, such as {examples}", required)
    sub.several("-d --dimension", "N", "numbers of bits, such as 100 1000 1e4")
    sub.several("-i --instance", "I", "ioh's instances of each problem, such as 1 2 or 1-5")


def _jobs(sub: _Parser) -> None:
    sub.one("-j --jobs", "N", "how many processes to use (default: one for each core)")


def _where(sub: _Parser, folder: str = "results") -> None:
    _jobs(sub)
    sub.one("--scheduler", "ADDRESS", "run on this Dask scheduler")
    sub.one("--engine", None, "auto (default; compiles only built-in code), ioh or compiled")
    sub.one("-o --out", "FOLDER", f"where to write (default: {folder})")


def _limits(sub: _Parser) -> None:
    sub.one("-r --runs", "N", "runs on each instance (default: 10)")
    budgets = "1e6, 100n or 'n ln n' (default: max(1e4, 5n^2))"
    sub.one("-b --budget", None, f"evaluations for each run, such as {budgets}")
    sub.one("-t --target", None, "stop a run when it reaches this value, such as 400 or 2n/3")
    sub.one("-s --seed", None, "makes runs repeatable (default: the folder's seed, or a new one)")


def _same_code(sub: _Parser) -> None:
    sub.switch("--same-code", "vouch that an edit of your code or data changes no run")


def _trust(sub: _Parser) -> None:
    sub.switch("--trust", "import the folder's code, even if you have never named it")


def _run(sub: _Parser) -> None:
    sub.epilog = (
        "Leave out --algorithm or --problem to run all that the folder already holds. "
        "The folder's budget, target, runs and instances come before the defaults above; "
        "--budget default and --target none set them back. `iohnsbm list` shows what is built in."
    )
    _algorithms(sub)
    _problems(sub)
    _limits(sub)
    sub.switch("--replace", "save and redo stored runs whose code, budget or target differ")
    _same_code(sub)
    _trust(sub)
    sub.switch("--log-parameters", "also log the mutation's mean, variance and strength")
    sub.switch("--dry-run", "only say how many runs are missing, and how long they take")
    sub.one("--shard", "K/N", "do part K of N, for a job array; needs --seed")
    _where(sub)


def _folder(sub: _Parser) -> None:
    sub.add_argument("path", metavar="FOLDER", help="a results folder")


def _selection(sub: _Parser, *more: str) -> None:
    for name in ("algorithm", "problem", "dimension", *more):
        sub.several(f"-{name[0]} --{name}", None, f"only these {name}s")


def _remove(sub: _Parser) -> None:
    _folder(sub)
    _selection(sub)


def _rename(sub: _Parser) -> None:
    _folder(sub)
    sub.add_argument("old", metavar="OLD", help="its name as `status` shows it, or as in `run`")
    sub.add_argument("new", metavar="NEW", help="its new name")


def _pack(sub: _Parser) -> None:
    sub.add_argument("paths", nargs="+", metavar="FOLDER", help="results folders")
    _selection(sub, "instance")
    sub.one("--targets", "N|all", "cut the data to N targets, and say so in names (default: all)")
    sub.one("--prefix", "TEXT", "put this before each algorithm's name")
    sub.one("--suite", "NAME", "name the suite, such as PBO")
    sub.switch("--full-names", "show even the names that may hold a path or a password")
    sub.one("-o --out", "ZIP", "where to write (default: upload/ in the results folder)")


def _report(sub: _Parser) -> None:
    sub.add_argument("paths", nargs="+", metavar="PATH", help="folders or zips of IOHprofiler data")
    sub.one("--baseline", "KEY", "compare each other algorithm with this one, such as var")
    sub.several("--at", "T", "targets of the tables, such as 400 or 0.5n")
    sub.one("--targets-from", "CSV", "a file of targets, with the columns function and target")
    sub.several("--budgets", "B", "of the tables, such as 1000 or 10n; areas end at the largest")
    _selection(sub, "instance")
    sub.one("--figures", None, "which figures to draw: all (default), summary or none")
    sub.one("--normalize", "FORMULA", "divide the scaling figures' times, such as by n^1.5")
    direction = sub.add_mutually_exclusive_group()
    for flag, value in (("--maximize", True), ("--minimize", False)):
        text = f"{flag[2:]} the problems, whatever the files say"
        direction.add_argument(flag, dest="maximize", action="store_const", const=value, help=text)
    sub.switch("--skip-damaged", "name damaged files and leave them out")
    _jobs(sub)
    sub.one("-o --out", "FOLDER", "where to write (default: report/ in the results folder)")


def _exact(sub: _Parser) -> None:
    sub.epilog = "It is for rules without memory, such as rls, ea, meta, fast, fga and oracle."
    for name, metavar, text in (
        ("algorithm", "KEY", "such as rls, ea:lambda=2/50 or rules.py:Mine"),
        ("problem", "NAME", "OneMax, LeadingOnes, or a jump function such as jump:k=3"),
        ("dimension", "N", "numbers of bits, at most 50,000"),
    ):
        sub.several(f"-{name[0]} --{name}", metavar, text, required=True)
    sub.several("-t --target", "T", "values to reach, such as 0.9n (default: the optimum)")
    sub.set_defaults(quiet=False)


def _trace(sub: _Parser) -> None:
    sub.several("-a --algorithm", "KEY", "rules, such as ea var or rules.py:Mine", required=True)
    sub.one("-p --problem", "NAME", "one problem, such as OneMax or jump:k=2", required=True)
    sub.one("-d --dimension", "N", "its number of bits")
    sub.one("-i --instance", "I", "ioh's instance of it (default: 1)")
    sub.one("-r --run", "K", "the run's number (default: 1)")
    sub.one("-b --budget", None, "evaluations, such as 3000 or 100n (default: max(1e4, 5n^2))")
    sub.one("-t --target", None, "stop when the run reaches this value")
    sub.one("-s --seed", None, "with that of a results folder, it is the stored run")
    sub.one("-o --out", "FILE", "a .png or .pdf file (default: trace.png)")
    sub.set_defaults(quiet=False, out="trace.png")


def _tune(sub: _Parser) -> None:
    text = "one algorithm, perhaps with ranges, such as var or meta:mean=1..8"
    sub.one("-a --algorithm", "KEY", text, required=True)
    _problems(sub, required=True)
    sub.one("--trials", "N", "settings to try (default: 60, or as many as --total-budget allows)")
    sub.one("--total-budget", "N", "a bound on all evaluations of the tuning, such as 1e6")
    sub.one("--cost", None, "auc (default; the ECDF's area), ert, or final (the best value)")
    sub.several("--at", "T", "targets of the cost (default: chosen by pilot runs)")
    _limits(sub)
    _same_code(sub)
    _where(sub, "tuned")


def _replay(sub: _Parser) -> None:
    _folder(sub)
    _algorithms(sub)
    _problems(sub)
    sub.several("-r --run", "K", "run numbers, such as 7 or 1-3")
    sub.one("--sample", "N", "replay N of the matching runs, at random")
    _trust(sub)
    _jobs(sub)


def _reproduce(sub: _Parser) -> None:
    sub.switch("--quick", "do a small version of the study")
    sub.one("--study", None, "paper (the default), or pbo for the PBO benchmark")
    sub.one("--variant", None, "published (the default), or pseudocode on OneMax only")
    sub.one("-r --runs", "N", "runs of each algorithm (default: as published)")
    sub.one("-s --seed", None, "the seed of all runs (default: 1)")
    _where(sub)
