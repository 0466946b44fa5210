"""Runs a plan on ioh with a real Analyzer attached, and takes what that wrote."""

import re
import tempfile
from pathlib import Path
from typing import Any

import ioh

from iohnsbm.engines.plan import WATCHED, Plan, Result
from iohnsbm.engines.search import Search, run_on_ioh
from iohnsbm.errors import InputError
from iohnsbm.iohprofiler.write import RunText


def logged_run(plan: Plan, problem: Any, log_parameters: bool) -> tuple[Result, RunText]:
    """Each run gets its own logger, since ioh rewrites the whole .json file at every reset."""
    search = Search(plan)
    with tempfile.TemporaryDirectory(prefix="iohnsbm-") as root:
        # On ioh 0.3.22 all threads share the default trigger. Ours must outlive the run.
        trigger = ioh.logger.trigger.OnDeltaImprovement()
        logger = ioh.logger.Analyzer([trigger], root=root, folder_name="run")
        if log_parameters:
            logger.watch(search, list(WATCHED))
        problem.reset()
        problem.set_name("problem")  # ioh puts the name into paths and JSON unescaped
        try:
            problem.attach_logger(logger)
            result = run_on_ioh(search, problem)
        finally:
            problem.reset()
            problem.detach_logger()
            logger.close()
            problem.set_name(plan.problem.name)
        lines, index = (_read(Path(root), pattern) for pattern in ("*.dat", "*.json"))
    if re.search(rb"^\d+ (None|-?inf)", lines, re.MULTILINE) or abs(result.y) == float("inf"):
        raise InputError("IOHprofiler files cannot hold an infinite value; use a finite penalty")
    entry = re.search(rb'^\t\t\t(\{"instance".*\})$', index, re.MULTILINE)
    last = lines.removesuffix(b"\n").rpartition(b"\n")[2]
    if not (entry and lines.endswith(b"\n") and last.startswith(b"%d " % result.evaluations)):
        # ioh does not report a failed write.
        raise OSError(f"ioh's log in {tempfile.gettempdir()} is incomplete; is that disk full?")
    return result, RunText(lines, entry[1], result.raw_y + search.best_penalty)


def _read(root: Path, pattern: str) -> bytes:
    return b"".join(path.read_bytes() for path in root.rglob(pattern)).replace(b"\r\n", b"\n")
