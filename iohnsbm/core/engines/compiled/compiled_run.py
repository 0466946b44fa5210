"""Lays a run out in memory, calls its kernel until it ends, and formats its log."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from iohnsbm.core.configuration import own_logged
from iohnsbm.core.engines.compiled import kernel as loops
from iohnsbm.core.engines.compiled.costs import kernel_name, own_kernel
from iohnsbm.core.engines.compiled.evaluator import Evaluator
from iohnsbm.core.engines.compiled.jit import kernel
from iohnsbm.core.engines.compiled.layout import Packed, Struct
from iohnsbm.core.engines.compiled.parent import INLINED_PARENTS, LandscapeParent
from iohnsbm.core.engines.compiled.reachable import our_setter
from iohnsbm.core.engines.compiled.run_log import CompiledProcess, LogFull, RunEnded, RunLog
from iohnsbm.core.engines.compiled.streams import CompiledRandom
from iohnsbm.core.engines.engine import LoggedRun, Unsupported
from iohnsbm.core.engines.plain_run import idle_error
from iohnsbm.core.engines.plan import Plan
from iohnsbm.core.rule import Rule, Winner, checked_lambda, lambda_error, strength_error
from iohnsbm.iohprofiler.write import Best, run_text

_PAUSE = 0.05  # seconds between two chances for Python to see Ctrl-C


class CompiledRun:
    kernel: Callable[[int, int], int]
    run_log: RunLog

    def __init__(self, plan: Plan, evaluator: Evaluator, lines: int = 4096) -> None:
        self.plan, self.evaluator, self.method = plan, evaluator, plan.started()
        self.rng = CompiledRandom(plan.key, plan.problem.n)
        self.columns = 2 + len(plan.algorithm.logged)
        self.first_line: list[float] = []  # after the evaluation and the value
        self.set_up(lines)

    def set_up(self, lines: int) -> None:
        raise NotImplementedError

    def best_x(self) -> np.ndarray:
        raise NotImplementedError

    def pack(self, role: str, **parts: object) -> None:
        names = own_logged(self.method)
        self.first_line += [getattr(self.method, name) for name in names]
        run_log = self.run_log
        run_log.offsets, run_log.kinds = np.zeros((2, len(names)), np.int64)
        self.packed = Packed(Struct(**{role: self.method}, rng=self.rng, run_log=run_log, **parts))
        self.packed.now["run_log"]["bytes__address"] = self.packed.address
        for j, name in enumerate(names):
            stored = f"_stored_{name}" if our_setter(type(self.method), name) else name
            try:
                run_log.offsets[j], dtype = self.packed.offset([role, stored])
            except KeyError:
                raise Unsupported(f"logs {name}, which is no plain attribute") from None
            run_log.kinds[j] = ord(dtype.kind)

    def to_end(self) -> np.ndarray | None:
        """Give a row for each line, or None if one step filled the log, which must be larger."""
        run_log, now = self.run_log, self.packed.now["run_log"]
        lines, work = [np.array([1, run_log.best_raw, *self.first_line], float)], 2**14
        while not now["stopped"]:
            start = time.perf_counter()
            try:
                with suppress(RunEnded):
                    self.check(self.kernel(self.packed.address, work))
            except LogFull:
                return None
            lines.append(run_log.numbers[: now["written"]].copy())
            now["written"] = 0
            is_quick = time.perf_counter() - start < _PAUSE / 4
            work = min(4 * work, 2**40) if is_quick else work // 2 + 1
        return np.concatenate(lines).reshape(-1, self.columns)[:, : 2 + len(self.plan.logged)]

    @property
    def stopped(self) -> str:
        """Why the run has ended."""
        run_log, now = self.run_log, self.packed.now["run_log"]
        y, raw = run_log.sign * float(now["best_y"]), float(now["best_raw"])
        return run_log.goal.reached(y, raw) or "budget"

    def finish(self) -> tuple[LoggedRun, Best] | None:
        """Run to the end, and format the log. Give None as `to_end` does."""
        plan, now, log = self.plan, self.packed.now["run_log"], self.to_end()
        if log is None:
            return None
        if np.isinf(log).any() or np.isnan(log[:, 1]).any() or np.signbit(log[np.isnan(log)]).any():
            raise Unsupported("logs a value that is not finite")
        best = Best(int(now["logged_at"]), float(now["logged_raw"]), self.best_x())
        text = run_text(log, plan.logged, plan.problem.instance, best)
        raw = float(now["best_raw"]) + 0.0
        return LoggedRun(text, int(now["evaluations"]), raw, self.stopped), best

    def check(self, status: int) -> None:
        if status == loops.BAD_STRENGTH:
            raise strength_error(self.method, int(self.packed.now["generation"]["bad_strength"]))
        if status == loops.BAD_LAMBDA:
            raise lambda_error(self.method, self.packed.now["rule"]["lambda_"])
        if status == loops.IDLE:
            raise idle_error(self.method)


class CompiledRuleRun(CompiledRun):
    def set_up(self, lines: int) -> None:
        plan, rule, x = self.plan, self.method, self.plan.first_parent()
        own, evaluator = INLINED_PARENTS.get(own_kernel(plan)), self.evaluator
        parent = own(x, int(evaluator.start_at(x))) if own else LandscapeParent(x, evaluator)
        self.parent = parent
        self.first_line = [*rule.moments(), 0]
        rule.parent_value = raw = float(parent.value)
        self.run_log = RunLog(plan, raw, evaluator.signed_fitness(raw), self.columns, lines)
        generation = loops.Generation(checked_lambda(rule), parent.lowest)
        self.pack("rule", parent=parent, winner=Winner(), generation=generation)
        has_update = type(rule).update is not Rule.update
        is_users = bool(plan.algorithm.users_code)  # it may turn random ties on later
        self.kernel = kernel(
            kernel_name(plan),
            loops.follow_rule,
            self.packed.layout,
            LEARNS=has_update or plan.algorithm.comma,
            RANDOM_TIES=is_users or bool(rule.random_ties),
            MAY_BE_SET=rule._may_be_set,
            COMMA=plan.algorithm.comma,
            CHANGES_LAMBDA=plan.algorithm.may_change_lambda,
            LOGS_STATE=bool(own_logged(rule)),
        )

    def best_x(self) -> np.ndarray:
        differs = self.parent.differs == self.packed.now["parent"]["epoch"]
        return self.parent.x[:-1] ^ differs


class CompiledAlgorithmRun(CompiledRun):
    run_log: CompiledProcess

    def set_up(self, lines: int) -> None:
        self.run_log = CompiledProcess(self.plan, self.evaluator, self.columns, lines)
        self.pack("algorithm")  # the first line is logged before y is known
        self.packed.now["algorithm"]["y"] = self.run_log.best_y
        self.kernel = kernel(kernel_name(self.plan), loops.take_steps, self.packed.layout)

    def best_x(self) -> np.ndarray:
        return self.run_log.best_x


def compiled_run(plan: Plan, evaluator: Evaluator, lines: int = 4096) -> CompiledRun:
    kind = CompiledRuleRun if plan.algorithm.is_rule else CompiledAlgorithmRun
    return kind(plan, evaluator, lines)
