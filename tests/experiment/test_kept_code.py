"""A folder keeps users' code, makes it again by itself, and says what it cannot keep."""

import functools
import re
import shutil
import sqlite3
import subprocess
import sys
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from helpers import DATA, command, contents, engines_used, in_process

import iohnsbm as sbm

HERE = {"jobs": 1, "engine": "ioh"}
SEEDED = HERE | {"seed": 1}
STEP = """
from iohnsbm import Rule
{}
class Step(Rule):
    k: int = 1
    def sample(self, rng, i):
        return {}
"""
PROJECT = {
    "study.py": """
import functools, logging
import iohnsbm
import tools.steps
from shape import weight

log = logging.getLogger(__name__)

class Mine(iohnsbm.Rule):
    def sample(self, rng, i):
        return 1 + rng.below(tools.steps.widest())

class Own(iohnsbm.Landscape):
    def value(self, x):
        return x.sum() + weight() * x[0]

def walk(problem, rng, bias=0.5):
    from loose.late import points
    log.debug("starting")
    for x in points(rng, problem.meta_data.n_variables, bias):
        problem(x)

biased = functools.partial(walk, bias=0.8)
""",
    "shape.py": "def weight(): return 3",
    "tools/__init__.py": "",
    "tools/steps.py": "from . import top\ndef widest(): return top.TOP",
    "tools/top.py": "TOP = 3",
    "loose/late.py": (
        "def points(rng, n, p):\n    while True: yield (rng.random(n) < p).astype(int)"
    ),
    "unrelated.py": "SECRET = 1",
}
ALGORITHMS = ["study.py:Mine", "study.py:biased", "ga:mu=2,mutation=study.py:Mine"]
GRID = ALGORITHMS, ["OneMax", "study.py:Own"]


def write(files, folder="."):
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)


def write_step(strength="1", top=""):
    write({"r.py": STEP.format(top, strength)})


def imported(name):
    sys.path.insert(0, str(Path.cwd()))
    return import_module(name)


def send_away(monkeypatch, *folders):
    """Leave nothing of the user's files: not on disk, and not in this process."""
    home, away = Path.cwd(), Path.cwd().parent / "away"
    away.mkdir()
    for folder in folders:
        shutil.move(folder, away)
    monkeypatch.chdir(away)
    shutil.rmtree(home)
    for name, module in list(sys.modules.items()):
        if str(home) in str(vars(module).get("__file__") or vars(module).get("__path__")):
            del sys.modules[name]
    monkeypatch.setattr("iohnsbm.support.user_code.snapshots._by_content", {})


@pytest.fixture(autouse=True)
def at_home(in_an_empty_folder, monkeypatch):
    Path("home").mkdir()
    monkeypatch.chdir("home")
    yield
    sys.modules.pop("loose", None)


@pytest.fixture
def moved(monkeypatch):
    """A folder that was sent away, and in `fresh` what it should grow into."""
    write(PROJECT)
    with warnings.catch_warnings(action="error"):
        sbm.run(*GRID, 8, runs=2, budget=40, **SEEDED)
    sbm.run(*GRID, [8, 9], runs=3, budget=40, out="fresh", **SEEDED)
    send_away(monkeypatch, "results", "fresh")


@pytest.mark.filterwarnings("error")
def test_a_moved_folder_replays_and_grows_by_itself(moved, capsys):
    kept = {name.split("/", 1)[1] for name in contents("results/code")}
    assert kept == PROJECT.keys() - {"unrelated.py"}
    for action in (lambda: sbm.replay("results", jobs=1), lambda: sbm.run(runs=3, **HERE).computed):
        capsys.readouterr()
        assert action()
        (file,) = re.findall(r"Importing the saved code (\S+)\.\n", capsys.readouterr().err)
        assert Path(file).read_text() == PROJECT["study.py"]
    sbm.run(dimension=9, **HERE)
    assert contents("results/runs") == contents("fresh/runs")
    assert contents("results/upload") == contents("fresh/upload")


@pytest.mark.slow
@pytest.mark.parametrize("where", ["workers", "executor", "dask", "compiled"])
def test_saved_code_runs_everywhere(moved, where):
    grow = functools.partial(sbm.run, dimension=[8, 9], runs=3)
    if where == "workers":
        assert command("run", "-d", 8, 9, "-r", 3, "-j", 2, "--engine", "ioh").returncode == 0
    elif where == "executor":
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            grow(executor=pool, engine="ioh")
    elif where == "dask":
        from distributed import Client

        with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
            grow(executor=client.get_executor(), engine="ioh")
    else:
        grow("(1+1) Mine", jobs=1, engine="compiled")
        assert "compiled" in engines_used("results")
        grow(**HERE)
    assert contents("results/runs") == contents("fresh/runs")


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("with_files", [False, True])
def test_a_folder_of_another_python_grows_and_still_notices_an_edit(with_files):
    """The zip has GRID from Python 3.13, with n = 8, 2 runs, the budget 40 and the seed 1."""
    zipfile.ZipFile(DATA / "python-3.13.zip").extractall()
    shutil.copytree("results", "original")
    write(PROJECT | {"study.py": PROJECT["study.py"] + "# a remark"} if with_files else {})
    assert sbm.replay("results", jobs=1)
    sbm.run(dimension=[8, 9], runs=3, **HERE)
    write(PROJECT)
    assert sbm.run(*GRID, [8, 9], runs=3, budget=40, **HERE).computed == 0
    sbm.run(*GRID, [8, 9], runs=3, budget=40, out="fresh", **SEEDED)
    assert contents("results/runs") == contents("fresh/runs")
    with warnings.catch_warnings(action="ignore"):  # that some runs are in both
        both = sbm.load("results", "original").runs
    assert (len(both), both.algorithm.nunique(), both.function_name.nunique()) == (36, 3, 2)
    write({"tools/steps.py": "def widest(): return 3 if True else 4"})
    with pytest.raises(sbm.InputError, match="was edited"):
        sbm.run(runs=4, **HERE)


def test_only_run_and_replay_import_saved_code_and_no_zip_has_it(monkeypatch):
    write_step(top="open('imported', 'w').close()")
    sbm.run(["r.py:Step", "rls"], 1, [8, 9], runs=2, **SEEDED)
    send_away(monkeypatch, "results")
    sbm.status("results"), sbm.load("results"), sbm.report("results", figures="none")
    sbm.remove("results", algorithm="r.py:Step", dimension=9)
    sbm.rename("results", "r.py:Step", "ours")
    zips = [*sbm.pack("results", targets="all", out="all.zip"), *Path().rglob("upload/*.zip")]
    assert not Path("imported").exists()
    for archive in map(zipfile.ZipFile, zips):
        texts = (each.comment + archive.read(each) for each in archive.infolist())
        assert not any(b"sample" in text or b"r.py" in text for text in texts)
    assert sbm.replay("results", jobs=1)
    assert Path("imported").exists()


def test_what_is_run_is_what_a_reader_sees(monkeypatch):
    write_step()
    sbm.run("r.py:Step", 1, 8, runs=2, **SEEDED)
    send_away(monkeypatch, "results")
    (copy,) = Path("results/code").rglob("r.py")
    original = copy.read_bytes()
    copy.write_bytes(original.replace(b"return 1", b"return 2"))
    with pytest.raises(sbm.InputError, match="not the file that was saved"):
        sbm.run(runs=3, **HERE)
    copy.unlink()
    assert sbm.run(runs=3, **HERE).computed == 1
    assert copy.read_bytes() == original
    copy.write_text("mine now")
    saved = sbm.remove("results", problem=1)
    assert list(contents("results/code").values()) == [b"mine now"]
    assert list(contents(saved / "code").values()) == [original]


def test_a_record_cannot_put_files_outside_the_folder():
    write_step()
    sbm.run("r.py:Step", 1, 8, runs=1, **SEEDED)
    with closing(sqlite3.connect("results/iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        change = "json_set(settings, '$.algorithm_code.files.r[0]', '../../../other.py')"
        ledger.execute(f"UPDATE cells SET settings = {change}")
    with pytest.raises(sbm.InputError, match="damaged"):
        sbm.rename("results", "r.py:Step", "x")


@pytest.mark.parametrize("edited", ["rule", "helper"])
def test_two_versions_each_go_on_with_their_own_code(edited):
    def write_version(top):
        lazy = "import helper; return 1 + rng.below(helper.TOP)"
        text = STEP.format("", f"1 + rng.below({top})" if edited == "rule" else "0")
        write({"r.py": text.replace("return 0", lazy), "helper.py": f"TOP = {top}"})

    def alone(name, top):
        write_version(top)
        sbm.run(f"r.py:Step:name={name}", 2, 20, runs=3, budget=900, out=name + str(top), **SEEDED)
        return contents(f"{name}{top}/runs")

    first, second, third = alone("v1", 1), alone("v2", 2), alone("v2", 3)
    for name, top in (("v1", 1), ("v2", 2)):
        write_version(top)
        sbm.run(f"r.py:Step:name={name}", 2, 20, runs=2, budget=50, **SEEDED)
    sbm.run(budget=900, replace=True, **HERE)
    write_version(1)  # going back to the first version edits neither
    assert sbm.run(runs=3, replace=True, **HERE).computed == 2
    assert contents("results/runs") == first | second
    assert sbm.replay("results", jobs=1)
    write_version(3)
    for algorithm in (None, "r.py:Step:name=v1"):
        with pytest.raises(sbm.InputError, match="--replace"):
            sbm.run(algorithm, **HERE)
    outcome = sbm.run(replace=True, **HERE)
    assert contents("results/runs") == first | third
    assert sbm.replay(outcome.saved, jobs=1).replayed == 3 and sbm.replay(outcome.saved, jobs=1)


def test_going_back_to_the_first_version_with_a_comment_edits_neither():
    for name, strength in (("v1", "1"), ("v2", "2")):
        write_step(strength)
        sbm.run(f"r.py:Step:name={name}", 1, 8, runs=2, budget=30, **SEEDED)
    write_step("1  # as at first")
    assert sbm.run(replace=True, **HERE).computed == 0


def test_an_edit_elsewhere_in_the_file_makes_no_second_version():
    for k in (1, 2):
        write_step("self.k", top=f"OTHER = {k}")
        with warnings.catch_warnings(action="error"):
            sbm.run(f"r.py:Step:k={k}", 1, 8, runs=2, budget=30, **SEEDED)
    write_step("self.k + 1")
    assert sbm.run(replace=True, **HERE).computed == 4
    write_step("self.k + 2")
    with pytest.warns(UserWarning, match="k=3 has another version of the code than"):
        sbm.run("r.py:Step:k=3", 1, 8, runs=2, budget=30, **SEEDED)


def test_a_copied_project_follows_its_own_files(monkeypatch):
    write_step(
        "int(HERE.with_name('k').read_text())", "import pathlib\nHERE = pathlib.Path(__file__)"
    )
    write({"k": "1"})
    with pytest.warns(UserWarning, match="reads .*k, which the folder does not keep"):
        sbm.run("r.py:Step", 1, 8, runs=2, **SEEDED)
    monkeypatch.chdir(shutil.copytree(Path.cwd(), Path.cwd().with_name("copy")))
    write({"k": "2"}, "../home")
    with warnings.catch_warnings(action="error"):
        assert sbm.run(runs=3, replace=True, **HERE).computed == 1
    write_step("2")
    with pytest.raises(sbm.InputError, match="was edited"):
        sbm.run(runs=4, **HERE)


def test_a_file_that_no_longer_imports_gives_way_to_the_saved_one_with_a_warning():
    write_step()
    sbm.run("r.py:Step", 1, 8, runs=2, **SEEDED)
    write_step("(")
    with pytest.warns(UserWarning, match="goes on with its saved code.*SyntaxError"):
        assert sbm.run(runs=3, **HERE).computed == 1


TYPED = """
import enum, functools
import iohnsbm

class Size(enum.Enum):
    SMALL = 1

def strength(value, times=1):
    return times

def doubled(function):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        return 2 * function(*arguments, **keywords)
    return wrapper

twice = doubled(strength)

class Typed(iohnsbm.Rule):
    given: object = None
    def sample(self, rng, i):
        if callable(self.given):
            return self.given(self.parent_value)
        return 1 + rng.below(1 + len(repr(self.given).rpartition(".")[2]) % 7)
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "argument",
    [
        lambda _: dict.fromkeys(range(3), 3),
        lambda _: (1, (2, 3)),
        lambda _: {"a", "b", "c"},
        lambda _: np.arange(3, dtype=np.int8),
        lambda _: Path("data"),
        lambda typed: typed.Size.SMALL,
        lambda typed: typed.twice,
        lambda typed: functools.partial(typed.strength, times=3),
    ],
)
def test_arguments_come_back_in_their_true_types(argument, monkeypatch):
    write({"typed.py": TYPED})
    typed = imported("typed")
    solver = sbm.Solver(typed.Typed, given=argument(typed), name="typed")
    sbm.run(solver, 1, 20, runs=3, budget=30, **SEEDED)
    sbm.run(solver, 1, 20, runs=4, budget=300, out="fresh", **SEEDED)
    shutil.copytree("results", "here")
    sbm.run(runs=4, budget=300, replace=True, out="here", **HERE)
    assert contents("here/runs") == contents("fresh/runs")
    send_away(monkeypatch, "results", "fresh")
    sbm.run(runs=4, budget=300, replace=True, **HERE)
    assert contents("results/runs") == contents("fresh/runs")


WEIGHTED = """
import ioh
def make(dimension, weights, name="W"):
    return ioh.wrap_problem(
        lambda x: float(sum(w * bit for w, bit in zip(weights, x))), name, ioh.ProblemClass.INTEGER,
        dimension, optimization_type=ioh.OptimizationType.MAX, lb=0, ub=1,
    )
"""


def test_each_dimension_keeps_the_arguments_of_its_problem():
    write({"weighted.py": WEIGHTED})
    make = imported("weighted").make

    def run(n, out, **more):
        factory = functools.partial(make, weights=np.arange(n) * n)
        return sbm.run("rls", factory, n, out=out, **more, **SEEDED)

    for out, settings in (
        ("results", {"runs": 2, "budget": 20}),
        ("fresh", {"runs": 3, "budget": 30}),
    ):
        run(6, out, **settings)
        with pytest.warns(UserWarning, match="W has other arguments.* n = 6"):
            run(8, out, **settings)
    assert run(8, "results", runs=2, budget=25, replace=True).computed == 2
    sbm.run(runs=3, budget=30, replace=True, **HERE)
    assert contents("results/runs") == contents("fresh/runs")


def closure():
    return lambda problem: [problem([bit] * 8) for bit in (0, 1)]


def with_a_global_set():
    write_step("TOP", top="TOP = 1")
    module = imported("r")
    module.TOP = 2
    return module.Step


def with_a_data_file():
    write_step("int(np.loadtxt('k.txt'))", top="import numpy as np")
    write({"k.txt": "1"})
    return "r.py:Step"


def with_data_at_its_import():
    write_step("K", top="K = int(open('k.txt').read())")
    write({"k.txt": "1"})
    return "r.py:Step"


def with_a_dynamic_import():
    write_step("ops.K", top="import importlib\nops = importlib.import_module('ops')")
    write({"ops.py": "K = 1"})
    return "r.py:Step"


def installed():
    write({"site-packages/theirs.py": STEP.format("", 1)})
    sys.path.insert(0, str(Path("site-packages").resolve()))
    return "theirs:Step"


@pytest.mark.parametrize(
    ("algorithm", "gap"),
    [
        (closure, "is a closure or lambda"),
        (with_a_global_set, "importing its files gives other code or data"),
        (with_a_data_file, "reads k.txt, which the folder does not keep"),
        (with_data_at_its_import, "reads k.txt, which the folder does not keep"),
        (with_a_dynamic_import, "ops.py, which the folder does not keep"),
        (installed, "comes from the installed package theirs"),
    ],
)
def test_what_cannot_be_kept_is_named_at_first_and_by_status(algorithm, gap):
    grid = algorithm(), 1, 8
    with pytest.warns(UserWarning, match=gap):
        sbm.run(*grid, runs=2, budget=20, **SEEDED)
    assert gap in in_process("status", "results").stdout
    with warnings.catch_warnings(action="error"):
        assert sbm.run(*grid, runs=3, budget=20, **HERE).computed == 1


def test_code_that_its_file_does_not_give_is_never_taken_from_there(capsys):
    rule = with_a_global_set()
    with pytest.warns(UserWarning, match="cannot be made again"):
        sbm.run(rule, 1, 8, runs=2, budget=20, seed=1, jobs=2, engine="ioh")
    assert "Using one process: workers would import other code" in capsys.readouterr().err
    with pytest.raises(sbm.InputError, match="pass it as the algorithm"):
        sbm.run(budget=30, replace=True, **HERE)


SCRIPT = """
def main():
    print("started")
    import iohnsbm
    iohnsbm.run(Step, 1, 8, runs=2, seed=1, jobs=1, engine="ioh", quiet=True)
    print(iohnsbm.run(runs=3, jobs=1, engine="ioh", quiet=True).computed)
"""


@pytest.mark.slow
@pytest.mark.parametrize("guarded", [False, True])
def test_a_script_is_kept_if_importing_it_runs_nothing(guarded):
    start = 'if __name__ == "__main__":\n    main()' if guarded else "main()"
    write({"my study.py": STEP.format("", 2) + SCRIPT + start})
    done = subprocess.run([sys.executable, "my study.py"], capture_output=True, text=True)
    assert done.stdout == "started\n1\n", done.stderr
    assert ("has no `if __name__" in done.stderr) != guarded
    assert in_process("run", "-r", 4, "-j", 1).returncode == (0 if guarded else 2)
    Path("my study.py").unlink()
    replayed = in_process("replay", "results", "-j", 2)
    assert replayed.returncode == (0 if guarded else 2)
    assert "started" not in replayed.stdout


def run_script(top, start="iohnsbm.run(Step, 1, 8, **SMALL)", strength=1, arguments=()):
    small = "import iohnsbm; SMALL = dict(runs=2, seed=1, jobs=1, engine='ioh', budget=50)"
    text = STEP.format(f"{small}\n{top}", strength)
    write({"study.py": f'{text}\nif __name__ == "__main__":\n    {start}'})
    done = subprocess.run([sys.executable, "study.py", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "top",
    [
        "open('mine/notes', 'w').close()",
        "import shutil; shutil.rmtree('mine', ignore_errors=True)",
        "import os\ntry: os.remove('mine/notes')\nexcept Exception: pass",
        "import os; os.system('echo > mine/notes')",
    ],
)
def test_no_import_of_ours_changes_the_users_files(top):
    write({"mine/notes": ""})
    notes = "import os; os.makedirs('mine', exist_ok=True); open('mine/notes', 'w').write('hours')"
    said = run_script(top, f"{notes}; iohnsbm.run(Step, 1, 8, **SMALL)")
    assert "importing it again would" in said
    assert in_process("replay", "results", "-j", 1).returncode == 2
    assert Path("mine/notes").read_text() == "hours"


CACHED = """
import numba, numpy as np, iohnsbm
@numba.njit(cache=True)
def energy(x):
    return (x * np.arange(len(x))).sum()
class P(iohnsbm.Landscape):
    def value(self, x):
        return energy(x)
"""


@pytest.mark.slow
def test_numbas_cache_of_the_users_functions_stays_usable(monkeypatch):
    def grow(runs):
        done = command("run", "-r", runs, "-j", 1, "--engine", "ioh")
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr

    monkeypatch.delenv("NUMBA_CACHE_DIR")
    write({"p.py": CACHED})
    command("run", "-a", "rls", "-p", "p.py:P", "-d", 8, "-r", 1, "-b", 30, "--engine", "ioh")
    write({"p.py": CACHED + "# a comment"})
    grow(2)
    subprocess.run([sys.executable, "-c", "import p; p.P(8)([1] * 8)"], check=True)
    Path("p.py").unlink()
    grow(3)
    grow(4)
    assert [Path(name).name for name in contents("results/code")] == ["p.py"]


@pytest.mark.filterwarnings("error")
def test_a_module_that_writes_at_its_import_is_imported_once_and_kept(monkeypatch):
    write_step(top="open('notes', 'w').close()")
    rule = imported("r").Step
    write({"notes": "hours"})
    sbm.run(rule, 1, 8, runs=2, **SEEDED)
    assert Path("notes").read_text() == "hours"
    send_away(monkeypatch, "results")
    assert sbm.replay("results", jobs=1)


GREY_BOX = {
    "shared.py": "info = {}",
    "p.py": """
import iohnsbm, shared
class P(iohnsbm.Landscape):
    def value(self, x): return x.sum()
class Q(P):
    def setup(self): shared.info["ones"] = 1
""",
    "a.py": """
import shared
from p import P
def by_module(problem): problem([shared.info.get("ones", 0)] * 8)
def by_class(problem): problem([int(isinstance(problem, P))] * 8)
""",
}


@pytest.mark.parametrize(
    ("algorithm", "first", "then"),
    [("by_module", "p.py:Q", "Q"), ("by_class", "p.py:P", "P"), ("by_class", "OneMax", "P")],
)
def test_an_algorithm_and_a_problem_share_their_modules(algorithm, first, then):
    def run(*more):
        for name in ("a", "p", "shared"):  # as in a new process
            sys.modules.pop(name, None)
        done = in_process("run", "-j", 1, "--engine", "ioh", *more)
        assert done.returncode == 0, done.stderr

    write(GREY_BOX)
    run("-a", f"a.py:{algorithm}", "-p", first, "-d", 8, "-r", 1)
    run("-p", f"p.py:{then}")
    run("-r", 2)
    assert sbm.load("results", problem=then).runs["best_value"].tolist() == [8, 8]


@pytest.mark.slow
def test_a_script_is_imported_with_the_arguments_that_it_was_run_with():
    top = "import argparse; p = argparse.ArgumentParser(); p.add_argument('k'); A = p.parse_args()"
    start = "iohnsbm.run({A.k: Step}, 1, 8, **SMALL)"
    assert not any("warning" in run_script(top, start, "int(A.k)", k).lower() for k in "13")
    assert sbm.run(runs=3, **HERE).computed == 2
    Path("study.py").unlink()
    replayed = sbm.replay("results", jobs=2)
    assert replayed and replayed.replayed == 6


@pytest.mark.parametrize(
    ("form", "was_run"), [("with a counter", 0), ("imported late", 0), ("imported late", 1)]
)
def test_a_global_that_was_set_and_acts_late_is_noticed(form, was_run, capsys):
    top, line = "", "from config import LATE"
    if form == "with a counter":
        top, line = "import config\nCALLS = [0]", "CALLS[0] += 1; LATE = config.LATE"
    walk = f"def walk(problem):\n {line}\n for i in range(999): problem([int(i > LATE)] * 8)"
    write({"w.py": f"{top}\n{walk}", "config.py": "LATE = 2000"})
    walk = imported("w").walk
    if was_run:
        sbm.run(walk, 1, 8, runs=1, budget=20, **SEEDED)
    imported("config").LATE = 500
    with pytest.warns(UserWarning, match="was a global variable set"):
        outcome = sbm.run(walk, 2, 8, runs=2, budget=999, seed=1, jobs=2, engine="ioh")
    assert outcome.rows[0].successes == 2 and "Using one process" in capsys.readouterr().err


def test_replace_says_if_more_than_the_budget_has_changed(monkeypatch, capsys):
    write_step("self.k + int(os.environ['MORE'])", "import os")
    monkeypatch.setenv("MORE", "0")
    sbm.run("r.py:Step:k=1,name=one-bit", 1, 20, runs=2, budget=50, **SEEDED)
    sbm.run(budget=60, replace=True, **HERE)
    assert "Reason" not in capsys.readouterr().out
    monkeypatch.setenv("MORE", "2")
    for dry_run in (True, False):
        sbm.run(budget=70, replace=True, dry_run=dry_run, **HERE)
        assert re.search("Reason: .* comes out differently", capsys.readouterr().out)
    write({"r.py": Path("r.py").read_text().replace("int = 1", "int = 5")})
    with pytest.warns(UserWarning, match="one-bit had k=1, and now follows the new default, 5"):
        sbm.run(budget=80, replace=True, **HERE)
    assert "parameter k is 1 in results but 5" in capsys.readouterr().out


@pytest.mark.parametrize("grid", [("r.py:Step:k={}", "OneMax"), ("rls", "r.py:Scaled:k={}")])
@pytest.mark.parametrize("first", ["2", "2/3"])
def test_an_edit_is_one_of_all_settings_of_a_sweep(grid, first):
    def edit(more):
        landscape = f"class Scaled(Landscape):\n k: int = 1\n def value(self, x): return {more}"
        write_step(f"self.k + {more}", f"from iohnsbm import Landscape\n{landscape} + x.sum()")

    def run(values, **more):
        sbm.run(*(each.format(values) for each in grid), 9, runs=2, budget=30, **SEEDED, **more)

    edit(0)
    run(first)
    edit(1)
    with pytest.warns(UserWarning, match="k=3 has another version of the code than .*k=2"):
        run("3", replace=True)
    with pytest.raises(sbm.InputError, match="--replace"):
        sbm.run(runs=3, **HERE)
    assert sbm.run(replace=True, **HERE).computed == 2
    run("2/3", out="fresh")
    assert contents("results/runs") == contents("fresh/runs")


@pytest.mark.filterwarnings("error")
def test_a_class_is_still_kept_after_a_command_has_imported_its_file_anew():
    write_step()
    rule = imported("r").Step
    for out in ("first", "second"):
        sbm.run(rule, 1, 8, runs=2, out=out, **SEEDED)
        assert sbm.replay(out, jobs=1)


@pytest.mark.filterwarnings("ignore:.*k.txt", "error:.*closure")
def test_such_a_class_is_still_kept_after_the_data_of_other_code_have_changed():
    reader = STEP.format("from pathlib import Path\nK = int(Path('k.txt').read_text())", "K")
    write({"reader.py": reader, "k.txt": "1"})
    write_step()
    rule = imported("r").Step
    sbm.run("r.py:Step", 1, 8, runs=2, out="anew", **SEEDED)
    sbm.run("reader.py:Step", 1, 8, runs=2, out="first", **SEEDED)
    write({"k.txt": "3"})
    sbm.run("reader.py:Step", 1, 8, runs=2, out="second", **SEEDED)
    sbm.run(rule, 1, 8, runs=2, out="third", **SEEDED)
    assert sbm.replay("third", jobs=1)


def test_a_helper_that_a_run_imports_leaves_no_bytecode_to_hide_a_quick_edit(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    text = STEP.format("", "0").replace("return 0", "import helper; return helper.FLIPS")
    write({"r.py": text, "helper.py": "FLIPS = 1"})
    for runs in (2, 3):
        sbm.run("r.py:Step", 2, 20, runs=runs, budget=50, **SEEDED)
    sbm.run(runs=4, **HERE)
    sbm.replay("results")
    assert not list(Path().rglob("*.pyc"))
