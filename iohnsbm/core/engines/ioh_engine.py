"""The ioh engine: runs a plan with a real Analyzer attached, and takes what that wrote."""

import json
import math
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ioh

from iohnsbm.core.engines.callable_run import CallableRun
from iohnsbm.core.engines.engine import LoggedRun
from iohnsbm.core.engines.plain_run import AlgorithmRun, PlainRun
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.engines.rule_run import RuleRun
from iohnsbm.iohprofiler.write import RunText
from iohnsbm.support.errors import InputError
from iohnsbm.support.inputs import IohProblem


class IohEngine:
    name = "ioh"

    def __init__(self, make_problem: Callable[[], IohProblem]) -> None:
        self._make_problem = make_problem
        self._problem: Any = None

    @property
    def evaluations(self) -> int:
        return self._problem.state.evaluations if self._problem else 0

    @staticmethod
    def seconds(plan: Plan, evaluations: float) -> float:
        own = 1e-6 if plan.algorithm.is_rule else 6e-6
        return 2e-3 + evaluations * (own + plan.problem.call_seconds)

    def run(self, plan: Plan, deadline: float = math.inf) -> LoggedRun:
        """Each run has a fresh problem, so that no state of it depends on the scheduling.

        At the `deadline`, a time of `time.thread_time`, the run ends as if at its budget.
        """
        self._problem = self._make_problem()
        return logged_run(plain_run(plan, deadline), self._problem)


def plain_run(plan: Plan, deadline: float = math.inf) -> PlainRun:
    if plan.algorithm.is_rule:
        return RuleRun(plan, deadline)
    return (CallableRun if plan.algorithm.is_callable else AlgorithmRun)(plan, deadline)


class _Watched:
    def __init__(self, run: PlainRun) -> None:
        self.__run = run

    def __getattr__(self, name: str) -> float:
        return self.__run.watched(name)


def logged_run(run: PlainRun, problem: IohProblem) -> LoggedRun:
    """Each run gets its own logger, since ioh rewrites the whole .json file at every reset."""
    plan, watched = run.plan, _Watched(run)
    with tempfile.TemporaryDirectory(prefix="iohnsbm-") as root:
        # On ioh 0.3.22 all threads share the default trigger. Ours must outlive the run.
        trigger = ioh.logger.trigger.OnDeltaImprovement()
        returned = [ioh.logger.property.CURRENTY] if plan.problem.penalised else []
        logger = ioh.logger.Analyzer([trigger], returned, root=root, folder_name="run")
        if plan.logged:
            logger.watch(watched, list(plan.logged))
        problem.reset()
        problem.set_name("problem")  # ioh puts the name into paths and JSON unescaped
        try:
            problem.attach_logger(logger)
            with plan.seeding("run"):
                result = run.on_ioh(problem)
        finally:
            problem.reset()
            problem.detach_logger()
            logger.close()
            problem.set_name(plan.problem.name)
        lines, index = (_read(Path(root), pattern) for pattern in ("*.dat", "*.json"))
    run.check_state_was_read()  # for the last line too, which ioh logs after the run
    if re.search(rb"^\d+ (None|-?inf)", lines, re.MULTILINE) or abs(result.y) == float("inf"):
        raise InputError("IOHprofiler files cannot hold an infinite value; use a finite penalty")
    entry = re.search(rb'^\t\t\t(\{"instance".*\})$', index, re.MULTILINE)
    last = lines.removesuffix(b"\n").rpartition(b"\n")[2]
    if not (entry and lines.endswith(b"\n") and last.startswith(b"%d " % result.evaluations)):
        # ioh does not report a failed write.
        raise OSError(f"ioh's log in {tempfile.gettempdir()} is incomplete; is that disk full?")
    text, best = RunText(lines, entry[1]), result.raw_y
    if plan.problem.penalised:
        if not any(math.isclose(result.y, best + each) for each in (0, run.process.best_penalty)):
            raise InputError(
                "the logs cannot hold a soft constraint's penalty on transformed values; make the "
                "penalty part of the objective"
            )
        text, best = _with_penalties(text, result.y), result.y
    return LoggedRun(text, result.evaluations, best, result.stopped, run.warning)


def _with_penalties(text: RunText, best: float) -> RunText:
    """ioh's raw values lack a soft constraint's penalty. Put the returned ones in their place."""
    header, *rows = (line.split() for line in text.lines.splitlines())
    column, entry = header.index(b"current_y"), json.loads(text.entry)
    del header[column]
    for row in rows:
        row[1] = row.pop(column)
    entry["best"]["y"] = best
    lines = b"".join(b" ".join(row) + b"\n" for row in (header, *rows))
    return RunText(lines, json.dumps(entry).encode())


def _read(root: Path, pattern: str) -> bytes:
    return b"".join(path.read_bytes() for path in root.rglob(pattern)).replace(b"\r\n", b"\n")
