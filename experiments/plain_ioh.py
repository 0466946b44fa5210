"""The paper's 11 algorithms in plain ioh, without the runner. It writes a zip for IOHanalyzer."""

import shutil
import sys
from pathlib import Path

import ioh

from iohnsbm import RLS, HalfEA, NormEA, Solver, StandardEA, TwoRateEA, VarEA

N, RUNS, SEED = 50, 5, 1
FOLDER, ZIP = Path("results-plain"), Path("results-plain.zip")

KINDS = (TwoRateEA, HalfEA, NormEA, VarEA, StandardEA)
SOLVERS: list[Solver] = [kind(lambda_=size, seed=SEED) for kind in KINDS for size in (50, 2)]
SOLVERS.append(RLS(seed=SEED))


def run(solver: Solver, folder: str) -> None:
    logger = ioh.logger.Analyzer(root=str(FOLDER), folder_name=folder, algorithm_name=str(solver))
    for name in ("OneMax", "LeadingOnes"):
        problem = ioh.get_problem(name, 1, N, ioh.ProblemClass.PBO)
        problem.attach_logger(logger)
        for _ in range(RUNS):
            solver(problem)
            problem.reset()
        problem.detach_logger()
    logger.close()


if __name__ == "__main__":
    # ioh would write a second copy beside the first, and IOHanalyzer would count both.
    if FOLDER.exists() or ZIP.exists():
        sys.exit(f"{FOLDER} or {ZIP} is already there; move both away first")
    for number, solver in enumerate(SOLVERS, 1):
        run(solver, f"algorithm-{number}")  # some of their names have a slash
    shutil.make_archive(ZIP.stem, "zip", FOLDER)
    print(f"Upload {ZIP} to IOHanalyzer, and untick 'Scale x axis log10' there.")
