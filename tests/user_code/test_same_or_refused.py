"""Any difference in code, arguments or data is refused, and daily work is none."""

import importlib
import os
import py_compile
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import contents, in_process
from projects import HERE, SMALL, STEP, alone, edit, imported, refused, write, write_step

import iohnsbm as sbm

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
# Each number acts only after the end of these runs, so that no repeat can show its change.
LATE = {
    "own.py": """
import json, numpy as np, iohnsbm
from tools import early

CAP = 101

def limit():
    return 102

def search(problem, rng):
    from config import LATE
    late = json.load(open("settings.json"))["late"]
    for t in range(999):
        problem(rng.integers(0, 2, 12) * (t < min(LATE, late, early.END)))

class Capped(iohnsbm.Landscape):
    def setup(self):
        self.top = np.loadtxt("top.txt")
    def value(self, x):
        return min(x.sum(), self.top, CAP, limit()) + {noise}
""",
    "config.py": "LATE = 103",
    "tools/__init__.py": "",
    "tools/early.py": "END = 104",
    "settings.json": '{"late": 105}',
    "top.txt": "106",
}
EDITS = [
    ("own.py", "101", "own.py was edited"),
    ("own.py", "102", "own.py was edited"),
    ("config.py", "103", "config.py was edited"),
    ("tools/early.py", "104", "early.py was edited"),
    ("settings.json", "105", "settings.json, which it reads, has changed"),
    ("top.txt", "106", "top.txt, which it reads, has changed"),
]
GRID = "own.py:search", "own.py:Capped", 12


def write_late(noise="0"):
    write(LATE | {"own.py": LATE["own.py"].replace("{noise}", noise)})


@pytest.mark.parametrize("noise", ["0", "np.random.default_rng().random()"])
@pytest.mark.parametrize(("file", "number", "cause"), EDITS)
def test_a_change_that_no_run_shows_is_refused_until_the_user_decides(file, number, cause, noise):
    write_late(noise)
    sbm.run(*GRID, **SMALL)
    edit(file, number, "999")
    ways = f"{cause}; add replace=True.*another name=.*same_code=True"
    refused(ways, *GRID, **SMALL)
    refused(ways, *GRID, **SMALL | {"runs": 3, "instance": 2})
    assert sbm.run(*GRID, **SMALL | {"runs": 3}, same_code=True).computed == 1
    assert "--same-code" in sbm.status("results").commands[-1]["command"]
    assert sbm.run(runs=4, **HERE).computed == 1
    edit(file, "999", "998")
    assert sbm.run(replace=True, **HERE).computed == 4
    assert sbm.run(replace=True, **HERE).computed == 0


@pytest.mark.parametrize(("file", "number", "cause"), EDITS)
def test_a_tuning_refuses_the_same_changes(file, number, cause):
    write_late("np.random.default_rng().random()")
    edit("own.py", "problem, rng)", "problem, rng, k=1)")
    options = {"trials": 2, "runs": 1, "budget": 20, "cost": "final", "seed": 1, "jobs": 1}
    tune = partial(sbm.tune, "own.py:search:k=1..3", *GRID[1:], **options)
    first = tune()
    edit(file, number, "999")
    with pytest.raises(sbm.InputError, match=f"{cause}; use another folder, or add same_code=True"):
        tune()
    assert tune(same_code=True).trials == tune().trials == first.trials


def test_a_tuning_refuses_a_file_that_its_code_now_reads():
    Path("own.py").write_text("""
import os, iohnsbm
class Late(iohnsbm.Rule):
    k: int = 1
    def start(self):
        self.late = int(open("late.txt").read()) if os.path.exists("late.txt") else 1
    def sample(self, rng, i):
        return self.k if self.parent_value < 99 else self.late
""")
    tune = partial(
        sbm.tune, "own.py:Late:k=1..3", 1, 12, trials=2, runs=1, seed=1, jobs=1, budget=50
    )
    first = tune()
    Path("late.txt").write_text("3")
    with pytest.raises(sbm.InputError, match=r"now reads late\.txt"):
        tune()
    assert tune(same_code=True).trials == tune().trials == first.trials


@pytest.mark.parametrize(("file", "number", "cause"), [*EDITS, ("own.py", "np, iohnsbm", "")])
def test_folders_and_zips_with_other_code_never_share_a_name(file, number, cause):
    write_late()
    sbm.run(*GRID, **SMALL, out="a")
    edit(file, number, "999" if cause else "np, iohnsbm  # a comment")
    sbm.run(*GRID, **SMALL | {"seed": 2}, out="b")
    for other in ("b", "b/upload/iohanalyzer.zip"):
        with warnings.catch_warnings(action="ignore"):
            runs = sbm.load("a", other).runs
        assert len(runs.groupby(["algorithm", "function_name"])) == (2 if cause else 1)
    assert cause in (done := in_process("pack", "a", "b")).stderr
    assert done.returncode == (2 if cause else 0)


def test_an_edited_problem_is_kept_apart_in_another_dimension_too():
    write_late()
    sbm.run("rls", "own.py:Capped", 12, **SMALL)
    edit("top.txt", "106", "999")
    refused("top.txt", "rls", "own.py:Capped", 13, **SMALL)
    sbm.run("rls", "own.py:Capped", 13, **SMALL, out="b")
    with pytest.warns(UserWarning, match="different problems have this name"):
        assert sbm.load("results", "b").runs.function_name.nunique() == 2


def test_a_file_counts_only_for_the_side_that_reads_it():
    write_late()
    sbm.run(["own.py:search", "rls"], ["own.py:Capped", 1], 12, **SMALL)
    for file, number in (("settings.json", "105"), ("top.txt", "106")):
        edit(file, number, "999")
        assert sbm.run(replace=True, **HERE).computed == 4


def test_the_command_line_names_its_own_flags():
    write_step()
    flags = "run", "-a", "r.py:Step", "-p", 1, "-d", 9, "-j", 1
    in_process(*flags)
    write_step("2")
    said = in_process(*flags).stderr
    assert "r.py was edited; add --replace" in said and "--same-code" in said
    assert "Python" not in said


@pytest.mark.parametrize(
    "change",
    [
        ("return", "# a remark\n\n        return"),
        ("    k: int", '    """A docstring."""\n    k: int'),
        ("class Step", "class Other(iohnsbm.Rule):\n    pass\nclass Step"),
        ("import iohnsbm", "import iohnsbm, math\nWIDE = 3\ndef sample(): return math.pi * WIDE"),
        ("self.k\n", "self.k\nn = 3\nif __name__ == '__main__':\n    import missing\n"),
        ("class Step", "i = 3\ndef rng(): pass\nclass Step"),
        ("\n", "\r\n"),
    ],
)
def test_daily_work_changes_nothing(change, capsys):
    write_step("self.n - self.n + self.k")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    edit("r.py", *change)
    assert sbm.run("r.py:Step", 1, 12, **SMALL | {"runs": 3}).computed == 1
    assert sbm.run(imported("r").Step, 1, 12, **SMALL | {"runs": 4}).computed == 1
    assert sbm.run(runs=5, **HERE).computed == 1
    assert "saved file" not in capsys.readouterr().err


@pytest.mark.parametrize(
    "lookup",
    [
        "globals()['by_' + 'two']",
        "getattr(steps, 'by_' + 'two')",
        "inspect.getmembers(steps)[-1][1]",
    ],
)
def test_a_function_that_is_reached_by_a_computed_name_counts(lookup):
    helper = "def by_two(): return 2"
    write({"steps.py": helper})
    write_step(f"{lookup}()", f"import inspect, steps\n{helper}")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    edit("r.py" if "globals" in lookup else "steps.py", "return 2", "return 1 + 1")
    refused("was edited", "r.py:Step", 1, 12, **SMALL)


@pytest.mark.parametrize(
    "top",
    [
        "from config import K",
        "import importlib\nK = importlib.import_module('config').K",
        "import sys\nsys.path.insert(0, 'lib')\nfrom config import K",
    ],
)
def test_no_pyc_hides_a_quick_edit_and_none_is_left(top, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    config = Path("lib/config.py" if "lib'" in top else "config.py")
    write({config: "K = 1"})
    then, compiled = config.stat(), py_compile.compile(str(config))
    write({config: "K = 3"})
    os.utime(config, ns=(then.st_atime_ns, then.st_mtime_ns))
    write_step("K", top)
    sbm.run("r.py:Step", 1, 12, **SMALL)
    assert sbm.run("r.py:Step", 1, 12, **SMALL | {"runs": 3}).computed == 1
    assert [path.resolve() for path in Path().rglob("*.pyc")] == [Path(compiled).resolve()]
    write_step("3")
    assert contents("results/runs") == alone("r.py:Step", 1, 12, runs=3)


def test_arguments_of_a_problem_count_by_their_values():
    make = "def make(dimension, k=1): return iohnsbm.Jump(dimension, k=2)"
    write({"p.py": f"import iohnsbm\n{make}"})
    sbm.run("rls", "p.py:make", 12, **SMALL)
    for problem in ("p.py:make:k=1", partial(imported("p").make, k=1)):
        assert sbm.run("rls", problem, 12, **SMALL).computed == 0
    for n in (12, 13):
        refused("a change in its arguments", "rls", "p.py:make:k=2", n, **SMALL)


def test_a_rules_file_is_no_sweep_over_the_parts_of_its_path():
    write_step("int(open(self.k).read())")
    edit("r.py", "k: int = 1", "k: str = ''")
    write({"data/k.txt": "1"})
    assert sbm.run("r.py:Step:k=data/k.txt", 1, 12, **SMALL).computed == 2


def test_all_settings_of_a_sweep_have_one_version():
    write_step()
    sbm.run("r.py:Step:k=2", 1, 12, **SMALL)
    write_step("self.k + 1")
    refused("code of Step is not the same.*r.py was edited", "r.py:Step:k=3", 1, 12, **SMALL)
    assert sbm.run("r.py:Step:k=3", 1, 12, replace=True, **SMALL).computed == 4
    assert contents("results/runs") == alone("r.py:Step:k=2/3", 1, 12)


def test_the_advice_for_a_sweep_works():
    write_step()
    sbm.run("r.py:Step:k=2/3", 1, 12, **SMALL)
    write_step("self.k + 1")
    refused("give the new version's class or function another name", "r.py:Step:k=4/5", 1, 12)
    edit("r.py", "class Step", "class Next")
    assert sbm.run("r.py:Next:k=4/5", 1, 12, **SMALL).computed == 4


def test_so_they_have_in_a_report():
    write_step()
    for out, k in (("a", 2), ("b", 3)):
        sbm.run(f"r.py:Step:k={k}", 1, 12, out=out, **SMALL)
    assert set(sbm.load("a", "b").runs.algorithm) == {"(1+1) Step k=2", "(1+1) Step k=3"}
    write_step("self.k + 1")
    sbm.run("r.py:Step:k=4", 1, 12, out="c", **SMALL)
    with pytest.raises(sbm.InputError, match="code of Step is not the same in c as in a"):
        sbm.load("a", "c")
    sbm.rename("c", "(1+1) Step k=4", "edited")
    assert set(sbm.load("a", "c").runs.algorithm) == {"(1+1) Step k=2", "edited"}


def test_two_versions_that_one_command_has_stored_stay_two():
    for name, strength in (("v1", "1"), ("v2", "3")):
        write_step(strength)
        sbm.run(f"r.py:Step:name={name}", 1, 12, **SMALL)
    with closing(sqlite3.connect("results/iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        ledger.execute(
            """UPDATE cells SET settings = replace(settings, '"since": 2', '"since": 1')"""
        )
    first, second = sbm.run(budget=500, replace=True, **HERE).rows
    assert first.successes == 2 and first.mean_time != second.mean_time


def in_a_notebook(*cells, namespace):
    for cell in cells:
        exec(cell, namespace)
    return namespace


@pytest.fixture
def notebook(monkeypatch):
    module = type(sys)("__main__")
    monkeypatch.setitem(sys.modules, "__main__", module)
    return partial(in_a_notebook, namespace=vars(module))


def test_a_notebook_passes_its_class_again(notebook):
    cell = STEP.format("TOP = 9", "min(self.n, TOP, self.k + getattr(self, 'c', 0))")
    sbm.run(notebook(cell)["Step"], 1, 12, **SMALL)
    again = notebook("n, c, k = 5, 'red', 7", f"# run again\n{cell}")["Step"]
    assert sbm.run(again, 1, 12, **SMALL | {"runs": 3}).computed == 1
    refused("from a script or a notebook.*pass it as the algorithm", runs=4)
    refused("a change in TOP", notebook("TOP = 8")["Step"], 1, 12, **SMALL)
    assert not Path("results/code").exists()


def test_a_notebooks_helper_that_is_imported_within_a_function_counts(notebook):
    write({"config.py": "TOP = 9"})
    cell = STEP.format("", "0").replace("return 0", "import config; return min(config.TOP, 1)")
    sbm.run(notebook(cell)["Step"], 1, 12, **SMALL)
    write({"config.py": "TOP = 4 + 4"})
    refused("edited after this process imported it", notebook()["Step"], 1, 12, **SMALL)
    imported("config"), importlib.reload(sys.modules["config"])
    refused(r"config\.py was edited", notebook()["Step"], 1, 12, **SMALL)


COUNTING = """
import iohnsbm
CALLS, SEEN, WEIGHT = [0], {}, 1
class Counting(iohnsbm.Landscape):
    def value(self, x):
        CALLS[0] += 1
        return SEEN.setdefault(x.tobytes(), min(WEIGHT, 1) * x.sum())
"""


def test_a_counter_or_a_cache_is_no_edit_and_hides_none(notebook):
    problem = notebook(COUNTING)["Counting"]
    for runs in (2, 3, 4):
        sbm.run("rls", problem, 12, **SMALL | {"runs": runs})
    assert sbm.run("rls", notebook(COUNTING)["Counting"], 12, **SMALL | {"runs": 5}).computed == 1
    refused("a change in WEIGHT", "rls", notebook("WEIGHT = 2")["Counting"], 12, **SMALL)


SCRIPT = """
if __name__ == "__main__":
    for n in {}:
        iohnsbm.run(Step, 1, n, runs=2, budget=30, seed=1, jobs=1)
"""


@pytest.mark.slow
def test_a_script_runs_once_whatever_its_main_block_has():
    top = "with open('notes', 'a') as notes: notes.write('x')"
    for dimensions in ((9, 10), (9, 11)):
        write({"study.py": STEP.format(top, "self.n // self.n") + SCRIPT.format(dimensions)})
        subprocess.run([sys.executable, "study.py"], check=True)
    assert (sbm.status("results").done, Path("notes").read_text()) == (6, "xx")
    assert sbm.run("study.py:Step", 1, 9, **SMALL | {"runs": 3, "budget": 30}).computed == 1


@pytest.mark.parametrize("table", ["theirs.TABLE", "TABLE"])
def test_a_random_table_of_an_installed_package_is_no_edit(table):
    write({"site-packages/theirs.py": "import random\nTABLE = [random.random()]"})
    sys.path.insert(0, str(Path("site-packages").resolve()))
    write_step(f"len({table})", "import theirs\nfrom theirs import TABLE")
    for runs in (2, 3):
        sbm.run("r.py:Step", 1, 12, **SMALL | {"runs": runs})
        del sys.modules["theirs"]
    assert sbm.status("results").done == 3


SIMULATED = """
import subprocess, iohnsbm
class Simulated(iohnsbm.Landscape):
    def value(self, x):
        {}
        return float(open("out.txt").read())
"""


@pytest.mark.parametrize(
    "writing",
    [
        "with open('out.txt', 'w') as file: file.write(str(x.sum()))",
        "open('new', 'w').write(str(x.sum())); __import__('os').replace('new', 'out.txt')",
        "subprocess.run(f'echo {x.sum()} > out.txt', shell=True)",
    ],
)
def test_what_an_objective_writes_for_itself_is_no_data(writing):
    write({"p.py": SIMULATED.format(writing)})
    for runs in (1, 2):
        assert sbm.run("rls", "p.py:Simulated", 9, **SMALL | {"runs": runs, "budget": 9}).computed


def test_data_that_change_during_a_command_stop_it(monkeypatch):
    write_step("int(open('k.txt').read())")
    write({"k.txt": "1"})
    true_add = sbm.results.ledger.Ledger.add
    monkeypatch.setattr(
        "iohnsbm.results.ledger.Ledger.add",
        lambda *given: (true_add(*given), write({"k.txt": "2"})),
    )
    with pytest.raises(sbm.InputError, match=r"k\.txt changed while it was in use"):
        sbm.run("r.py:Step", 1, [12, 13], **SMALL)
    assert sbm.status("results").done == 2


def test_data_outside_the_project_count_and_their_path_is_not_stored(tmp_path_factory, monkeypatch):
    data = tmp_path_factory.mktemp("a") / "private-place" / "k.txt"
    write({data: "1"})
    monkeypatch.setenv("DATA", str(data))
    write_step("min(int(open(os.environ['DATA']).read()), 1)", "import os")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    assert not any(b"private-place" in text for text in contents("results").values())
    write({data: "2"})
    refused(r"k\.txt, which it reads, has changed", **SMALL)


LOADERS = [
    "@functools.cache\ndef load(): return int(open('k.txt').read())",
    "KNOWN = []\ndef load():\n    if not KNOWN: KNOWN.append(read())\n    return KNOWN[0]",
    "def load():\n    with futures.ThreadPoolExecutor() as pool: return pool.submit(read).result()",
]
SHARING = """
import functools, iohnsbm
from concurrent import futures
def read(): return int(open('k.txt').read())
{}
class First(iohnsbm.Landscape):
    def value(self, x): return min(x.sum(), load())
class Second(First): pass
"""


@pytest.mark.parametrize("loader", LOADERS)
def test_no_cache_and_no_thread_hides_a_data_file(loader):
    write({"p.py": SHARING.format(loader), "k.txt": "98"})
    sbm.run("rls", ["p.py:First", "p.py:Second"], 12, **SMALL)
    write({"k.txt": "99"})
    for name in ("First", "Second"):
        refused(r"k\.txt, which it reads, has changed", "ea", f"p.py:{name}", 12, **SMALL)


def test_a_cache_that_is_filled_already_is_read_again():
    write({"p.py": SHARING.format(LOADERS[0]), "k.txt": "98"})
    imported("p").load()
    write({"k.txt": "3"})
    assert sbm.run("rls", imported("p").First, 12, **SMALL).rows[0].best == 3


def test_a_stored_run_that_now_reads_another_file_is_refused():
    write_step("min(1, int(open(max(glob.glob('k*.txt'))).read()))", "import glob")
    write({"k1.txt": "1"})
    sbm.run("r.py:Step", 1, 12, **SMALL)
    write({"k2.txt": "2"})
    refused(r"now reads k2\.txt.*same_code=True", runs=3)
    assert sbm.run(runs=3, same_code=True, **HERE).computed == 1


@pytest.mark.parametrize("was_run", [False, True])
def test_code_that_was_edited_after_its_import_must_be_reloaded(was_run):
    write_step("K", "from config import K")
    write({"config.py": "K = 1"})
    module = imported("r")
    if was_run:
        sbm.run(module.Step, 1, 12, **SMALL)
    edit(*(("config.py", "1", "1 + 1") if was_run else ("r.py", "return K", "return K + 1")))
    refused("edited after this process imported it", module.Step, 1, 12, replace=True, **SMALL)
    importlib.reload(sys.modules["config"])
    sbm.run(importlib.reload(module).Step, 1, 12, replace=True, **SMALL)
    write_step("2")
    assert contents("results/runs") == alone("r.py:Step", 1, 12)


def test_a_parameter_that_is_set_on_the_class_takes_effect():
    write_step()
    imported("r").Step.k = 2
    sbm.run(imported("r").Step, 1, 12, **SMALL)
    write_step("2")
    assert contents("results/runs") == alone("r.py:Step", 1, 12)


def test_a_mutation_is_the_same_however_its_file_is_typed():
    write_step()
    for runs, file in enumerate(("r.py", Path("r.py").resolve()), 1):
        assert sbm.run(f"ga:mutation={file}:Step", 1, 12, **SMALL | {"runs": runs}).computed == 1


def test_a_notebooks_function_that_is_looked_up_by_name_counts(notebook):
    cell = STEP.format("def by_one(): return 1", "globals()['by_' + 'one']()")
    sbm.run(notebook(cell)["Step"], 1, 12, **SMALL)
    refused("a change in by_one", notebook("def by_one(): return 2")["Step"], 1, 12, **SMALL)


def test_a_constant_that_only_a_text_names_counts(notebook):
    top = "import pandas\nLIMIT = 5\nTABLE = pandas.DataFrame({'s': [0]})"
    strength = "len(TABLE.query('s < @LIMIT'))"
    write_step(strength, top)
    sbm.run("r.py:Step", 1, 12, **SMALL)
    edit("r.py", "= 5", "= 6")
    refused("was edited", "r.py:Step", 1, 12, **SMALL)
    sbm.run(notebook(STEP.format(top, strength))["Step"], 1, 12, replace=True, **SMALL)
    refused("a change in LIMIT", notebook("LIMIT = 7")["Step"], 1, 12, **SMALL)


def test_a_patched_built_in_is_refused(monkeypatch):
    monkeypatch.setattr(sbm.VarEA.rule, "sample", lambda *_: 9)
    for algorithm in ("var", "ga:mutation=var"):
        refused("built-in var was replaced", algorithm, 1, 12)


def test_a_cache_that_holds_a_files_old_content_must_be_reloaded():
    write({"p.py": SHARING.format(LOADERS[1]), "k.txt": "98"})
    sbm.run("rls", imported("p").First, 12, **SMALL)
    write({"k.txt": "3"})
    refused("load may still hold its old content", "rls", imported("p").First, 12, replace=True)
    problem = importlib.reload(imported("p")).First
    assert sbm.run("rls", problem, 12, replace=True, **SMALL).rows[0].best == 3


def test_the_arrays_of_an_npz_file_count(notebook):
    cell = STEP.format("import numpy\nDATA = numpy.load('d.npz')", "min(1, int(DATA['k']))")
    np.savez("d.npz", k=1)
    for runs in (2, 3):
        sbm.run(notebook(cell)["Step"], 1, 12, **SMALL | {"runs": runs})
    np.savez("d.npz", k=2)
    refused("a change in DATA", notebook(cell)["Step"], 1, 12, **SMALL)


LATE_STEP = "1 if self.parent_value < 99 else {}"


@pytest.mark.parametrize(
    "value",
    ["os.environ.get('LATE', 1)", "os.getenv('LA' + 'te'.upper(), 1)", "os.getenv(NAME, 1)"],
)
def test_an_environment_variable_that_acts_late_counts(monkeypatch, value):
    write_step(LATE_STEP.format(f"int({value})"), "import os\nNAME = 'LATE'")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    if "(NAME" not in value:
        monkeypatch.setenv("UNNAMED", "2")
    assert sbm.run(runs=3, **HERE).computed == 1
    monkeypatch.setenv("LATE", "2")
    refused("a change in the environment variables", runs=4)
    sbm.run("r.py:Step", 1, 12, **SMALL | {"seed": 2}, out="other")
    with pytest.raises(sbm.InputError, match="environment variables"):
        sbm.pack("results", "other")


def test_a_command_line_that_a_function_reads_counts(monkeypatch):
    write_step(LATE_STEP.format("int(sys.argv[1])"), "import sys")
    monkeypatch.setattr(sys, "argv", ["study.py", "1"])
    sbm.run("r.py:Step", 1, 12, **SMALL)
    assert sbm.run(runs=3, **HERE).computed == 1
    sys.argv[1] = "2"
    refused("a change in the command line")


def test_what_a_script_has_set_is_not_passed_over_by_code_that_it_names():
    write({"config.py": "K = 1"})
    write_step("config.K", "import config")
    config = imported("config")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    config.K = 5
    with pytest.raises(sbm.InputError, match=r"K has another value .* config\.py"):
        sbm.run("r.py:Step", 1, 12, **SMALL, out="other")


def test_the_newest_of_some_files_counts_without_new_runs_and_between_folders():
    write({"k1.txt": "1"})
    write_step("int(open(max(glob.glob('k*.txt'))).read())", "import glob")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    write({"k2.txt": "2"})
    refused("its code or data are not the same", "r.py:Step", 1, 12, **SMALL)
    sbm.run("r.py:Step", 1, 12, **SMALL | {"seed": 2}, out="other")
    with pytest.raises(sbm.InputError, match="has read other data files"):
        sbm.pack("results", "other")
    with pytest.warns(UserWarning, match="kept apart"):
        assert sbm.load(["results", "other"]).runs["algorithm"].nunique() == 2


def test_an_algorithm_with_a_file_for_each_dimension_stays_one():
    write({"k12.txt": "1", "k13.txt": "2"})
    write_step("int(open(f'k{self.n}.txt').read())")
    for dimension in (12, 13):
        sbm.run("r.py:Step", 1, dimension, **SMALL)
    assert sbm.load("results").runs["algorithm"].nunique() == 1


def test_a_notebooks_value_that_is_looked_up_by_name_counts(notebook):
    cell = STEP.format("K1 = 1", LATE_STEP.format("globals()['K' + str(self.k)]"))
    sbm.run(notebook(cell)["Step"], 1, 12, **SMALL)
    refused("a change in K1", notebook("K1 = 2")["Step"], 1, 12, **SMALL)


def test_a_new_file_that_is_read_after_the_repeated_start_is_refused():
    Path("own.py").write_text("""
import os
def search(problem, rng):
    for t in range(999):
        is_late = t == 50 and os.path.exists(name := f"late{problem.meta_data.instance}.txt")
        problem(rng.integers(0, 2, 40) * (int(open(name).read()) if is_late else 1))
""")
    sbm.run("own.py:search", 1, 40, **SMALL)
    write({"late1.txt": "0", "late2.txt": "0"})
    with pytest.raises(sbm.InputError, match=r"now reads late1\.txt.*same_code=True"):
        sbm.run(runs=3, **HERE)
    assert sbm.status("results").done == 2
    assert sbm.run(instance=2, runs=2, **HERE).computed == 2
    assert sbm.run(instance=1, runs=3, **HERE | {"same_code": True}).computed == 1
