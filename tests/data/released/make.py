"""Stores what users may have stored. Run it in an empty folder, with a release on the path."""

import gzip
import pickle
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import ioh
import study

import iohnsbm

RULES = "RLS StandardEA TwoRateEA HalfEA NormEA VarEA MetaEA FastEA VarFastEA AdaptiveEA"
NEWER = "FastGA LogNormalEA SuccessEA SuccessLambdaEA"
WHOLE = "GA SweepingEA CompactGA ThermostatAnnealing LINC P3 Portfolio GreedyHillClimber"
WHOLE += " LambdaLambdaGA UMDA VanillaGA RandomSearch SimulatedAnnealing"


def classes(names):
    return [getattr(iohnsbm, name) for name in names.split() if hasattr(iohnsbm, name)]


def pbo(number):
    return ioh.get_problem(number, 1, 24, ioh.ProblemClass.PBO)


def figures(result):
    return result.x.tolist(), result.y, result.evaluations, result.run, result.stopped


def pickles():
    """Give (kind, function, pickle, what it leads to)."""
    settings = {"seed": 1, "budget": 300}
    ruled = [(kind(lambda_=3, **settings), 2) for kind in classes(f"{RULES} {NEWER}")]
    ruled += [(iohnsbm.OptimalRLS(**settings), 2), (iohnsbm.DriftRLS(**settings), 1)]
    ruled += [(iohnsbm.TwoRateEA(variant="pseudocode", name="ties", **settings), 1)]
    ruled += [(iohnsbm.Solver(kind, **settings), 2) for kind in (study.Mine, study.Derived)]
    ruled += [(study.Labelled(F=0.9, **settings), 2)]
    for solver, function in ruled + [(kind(**settings), 2) for kind in classes(WHOLE)]:
        for _ in range(2):  # fresh, and after a run
            stored, result = pickle.dumps(solver), solver(pbo(function))
            yield "solver", function, stored, figures(result)
    yield "result", 0, pickle.dumps(result), figures(result)
    for solver, function in ruled:
        search, problem, stored = solver.ask_tell(pbo(function)), pbo(function), []
        while not search.done:
            stored.append(pickle.dumps(search))
            points = search.ask()
            stored.append(pickle.dumps(search))
            search.tell([problem(x.tolist()) for x in points])
        for each in [*stored[:2], *stored[20:22], pickle.dumps(search)]:
            yield "search", function, each, figures(search.result)
    if hasattr(iohnsbm, "maximize"):
        result = iohnsbm.maximize(sum, 12, budget=40, seed=1)
        yield "result", 0, pickle.dumps(result), figures(result)


def folders():
    small = {"runs": 2, "budget": 120, "seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
    algorithms = ["rls", "var:F=0.9", "study:Mine:step=2", "study:Derived"]
    problems = ["OneMax", "jump:k=2", "study:weighted"]
    if hasattr(iohnsbm, "tune"):
        algorithms += ["sa", "portfolio", "ga:mu=2,mutation=study.py:Mine", "study:walk:flips=2"]
        algorithms += ["study:twice", "study:holding", "study:Climber", "study:Mixture"]
        problems += ["study:Plateau:k=3"]
        tuned = iohnsbm.tune("study:Mine:step=1..3", "study:weighted", 10, trials=4, **small)
        yield tuned
    yield iohnsbm.run(algorithms, problems, 10, **small)
    yield iohnsbm.replay("results", sample=1, jobs=1, quiet=True)


def changed_folders():
    """Shards, and folders after a change of mind."""
    here = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
    for shard in ("1/3", "2/3"):
        iohnsbm.run(["rls", "ea"], 1, 12, runs=9, budget=20, shard=shard, out="shards", **here)
    iohnsbm.rename("shards", "rls", "ours", quiet=True)
    Path("broken").touch()
    with suppress(iohnsbm.RunError):
        iohnsbm.run("rls", "study:fragile", 8, budget=20, shard="1/2", out="interrupted", **here)
    Path("broken").unlink()
    iohnsbm.run(["rls", "study:Mine"], 1, 12, runs=3, budget=20, out="changed", **here)
    iohnsbm.run(budget=200, replace=True, out="changed", **here)
    iohnsbm.remove("changed", algorithm="rls", quiet=True)
    bounded = {"budget": 60, "total_budget": 8000, "out": "bounded"}
    iohnsbm.tune("study:walk:flips=1..3", "study:weighted", 10, **bounded, **here)


PROJECT = {
    "steps.py": """import iohnsbm, widths
class Step(iohnsbm.Rule):
    def sample(self, rng, i):
        return 1 + rng.below(widths.TOP)
class Read(iohnsbm.Landscape):
    def setup(self):
        self.bonus = int(open("bonus.txt").read())
    def value(self, x):
        return x.sum() + self.bonus * x[0]
""",
    "widths.py": "TOP = 2\n",
    "bonus.txt": "3\n",
    "script.py": """import functools, iohnsbm, study
if __name__ == "__main__":
    iohnsbm.run({"bound": functools.partial(study.walk, flips=2), "ea": "ea"}, 1, 8, runs=2,
                budget=30, jobs=1, out="project", quiet=True)
    class Own(iohnsbm.RLS.rule): pass
    iohnsbm.run(Own, 1, 8, runs=2, budget=30, jobs=1, out="project", quiet=True)
""",
}


def folders_with_saved_code():
    """A helper, a data file, a script and pickled arguments; and two shards of one study."""
    for name, text in PROJECT.items():
        Path(name).write_text(text)
    small = {"runs": 2, "budget": 30, "seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}
    grid = ["rls", "steps.py:Step"], ["OneMax", "steps.py:Read"], 8
    iohnsbm.run(*grid, out="project", **small)
    subprocess.run([sys.executable, "script.py"], check=True)
    for k in (1, 2):
        iohnsbm.run(*grid, shard=f"{k}/2", out=f"task-{k}", **small)
    iohnsbm.tune(study.Mine, 1, 10, ranges={"step": (1, 3)}, trials=4, out="by-class", **small)


def checkpoints():
    for number, options in enumerate(study.SEARCHES):
        iohnsbm.maximize(
            study.rugged, 20, checkpoint=f"search-{number}.log", **options,
            callback=lambda now: now.evaluations == 40,
        )  # fmt: skip


def other_things():
    """Give what is pickled by the names of modules."""
    yield iohnsbm.status("changed", quiet=True)
    yield iohnsbm.exact("ea:lambda=2", "OneMax", 20)
    yield iohnsbm.load("changed")
    yield from (kind("why") for kind in (iohnsbm.Error, iohnsbm.InputError, iohnsbm.RunError))
    yield from (getattr(iohnsbm, name) for name in iohnsbm.__all__)
    yield from (kind.rule for kind in classes(" ".join(iohnsbm.__all__)) if hasattr(kind, "rule"))


if __name__ == "__main__":
    stored = [*pickles(), *(("other", 0, pickle.dumps(each), None) for each in folders())]
    Path("pickles.gz").write_bytes(gzip.compress(pickle.dumps(stored)))
    if hasattr(iohnsbm, "load"):
        Path("loaded.gz").write_bytes(gzip.compress(pickle.dumps(iohnsbm.load("results"))))
    if hasattr(iohnsbm, "status"):
        changed_folders()
        checkpoints()
        things = [pickle.dumps(each) for each in other_things()]
        Path("things.gz").write_bytes(gzip.compress(pickle.dumps(things)))
    if Path("results/code").exists():
        folders_with_saved_code()
    for page in ("tuned/figures", "bounded/figures", "by-class/figures", "__pycache__"):
        shutil.rmtree(page, ignore_errors=True)
    for page in Path().glob("*/tuning.html"):
        page.unlink()
    shutil.make_archive(sys.argv[1], "zip")
