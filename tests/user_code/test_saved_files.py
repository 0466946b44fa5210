"""A folder keeps the named file and no more, goes on with it, and runs nothing unasked."""

import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from helpers import DATA, contents, in_process
from projects import HERE, SMALL, STEP, alone, edit, imported, refused, write, write_step

import iohnsbm as sbm


def test_after_an_edit_the_saved_file_goes_on_with_the_present_helpers_and_data(capsys):
    top = "from pathlib import Path\nfrom helper import K\nMORE = Path(__file__).with_name('k.txt')"
    write_step("K + int(MORE.read_text())", top)
    write({"helper.py": "K = 1", "k.txt": "1"})
    sbm.run("r.py:Step", 1, 12, **SMALL)
    expected, first = alone("r.py:Step", 1, 12, runs=4), Path("r.py").read_bytes()
    assert list(contents("results/code").values()) == [first]
    for runs, text in ((3, "open('imported', 'w')"), (4, "(")):
        write({"r.py": text})
        capsys.readouterr()
        sbm.run(runs=runs, **HERE)
        assert "Importing the saved file results/code/" in capsys.readouterr().err
    assert sbm.replay("results", jobs=1) and contents("results/runs") == expected
    assert not Path("imported").exists() and "r" not in sys.modules
    assert "and needs helper.py, k.txt" in repr(sbm.status("results"))
    write({"helper.py": "K = 2"})
    refused(r"helper\.py was edited", runs=5)


def test_two_versions_both_grow_and_replace_takes_the_newest():
    def version(name, strength, **more):
        write_step(f"1 + (self.parent_value > 10) * {strength}")
        return alone(f"r.py:Step:name={name}", 1, 12, **more)

    first, second, third = (version(*each, runs=3) for each in (("v1", 1), ("v2", 2), ("v2", 3)))
    for name, strength in (("v1", 1), ("v2", 2)):
        version(name, strength)
        sbm.run(f"r.py:Step:name={name}", 1, 12, **SMALL)
    assert sbm.run(runs=3, **HERE).computed == 2
    assert contents("results/runs") == first | second and sbm.replay("results", jobs=1)
    version("v1", 1)  # going back to the first version edits neither
    assert sbm.run(replace=True, **HERE).computed == 0
    version("v2", 3)
    saved = sbm.run(replace=True, **HERE).saved
    assert contents("results/runs") == first | third
    assert sbm.replay(saved, jobs=1).replayed == 3 and sbm.replay(saved, jobs=1)


@pytest.mark.filterwarnings("error")
def test_two_versions_with_equal_runs_are_no_twins():
    for name, late in (("v1", 1), ("v2", 2)):
        write_step(f"1 if self.parent_value < 99 else {late}")
        sbm.run(f"r.py:Step:name={name}", 1, 60, **SMALL)
    runs = sbm.load("results").runs
    assert runs.groupby("run").best_time.nunique().tolist() == [1, 1]


def test_an_older_version_is_never_replaced_by_a_later_helper():
    write_step("K", "from helper import K")
    for k in (1, 2):
        write({"helper.py": f"K = {k}"})
        sbm.run(f"r.py:Step:name=v{k}", 1, 12, **SMALL)
    refused(r"v1 is an older version.*helper\.py", runs=3, replace=True)
    assert sbm.run("v2", runs=3, **HERE).computed == 1


def test_a_rule_and_a_problem_of_one_file_may_be_two_versions_of_it():
    write_step(top="class Own(iohnsbm.Landscape):\n    def value(self, x): return x.sum()")
    grid = "r.py:Step", "r.py:Own", 12
    sbm.run(*grid, **SMALL)
    expected = alone(*grid, runs=3)
    edit("r.py", "self.k", "2")
    sbm.run(runs=3, **HERE)
    assert contents("results/runs") == expected


def test_two_modules_of_one_name_take_turns_but_cannot_share_a_run():
    late = STEP.format("", "0").replace("return 0", "import helper; return helper.K")
    for k in (1, 2):
        write({"r.py": late, "helper.py": f"K = {k}"}, f"v{k}")
    algorithms = [f"v{k}/r.py:Step:name=v{k}" for k in (1, 2)]
    sbm.run(algorithms, 1, 12, **SMALL)
    assert contents("results/runs") == alone(algorithms[0], 1, 12) | alone(algorithms[1], 1, 12)
    write(
        {"p.py": "import iohnsbm\ndef make(n):\n    import helper\n    return iohnsbm.Jump(n)"},
        "v2",
    )
    refused("two versions of helper.py", algorithms[0], "v2/p.py:make", 12, **SMALL)


@pytest.mark.parametrize(
    "algorithms",
    [
        lambda: ["r.py:Step:k=1/2", "r.py:Step:k=1,lambda=1,name=one", "r.py:Step:name=usual"],
        lambda: ["r.py:Step", "ga:mu=2,mutation=r.py:Step:k=1", "ga:mu=3,mutation=r.py:Step"],
        lambda: [sbm.Solver(sys.modules["r"].Step, k=1, name="one"), sys.modules["r"].Step],
    ],
)
def test_typed_values_stay_and_the_others_follow_edited_defaults(algorithms):
    write_step()
    imported("r")
    sbm.run(algorithms(), 1, 12, **SMALL)
    edit("r.py", "k: int = 1", "k: int = 3\n    default_lambda = 4")
    sbm.run(replace=True, **HERE)
    del sys.modules["r"]
    shutil.rmtree("__pycache__", ignore_errors=True)
    imported("r")
    assert contents("results/runs") == alone(algorithms(), 1, 12)
    assert sbm.run(replace=True, **HERE).computed == 0


def test_a_landscape_whose_name_follows_an_edited_default_is_replaced_under_that_name():
    value = "def value(self, x): return x.sum() * self.d"
    write_step(top=f"class Own(iohnsbm.Landscape):\n    d: int = 1\n    {value}")
    sbm.run("rls", "r.py:Own:d=1/2", 12, **SMALL)
    edit("r.py", "d: int = 1", "d: int = 2")
    assert sbm.run(replace=True, **HERE).computed == 4
    assert contents("results/runs") == alone("rls", "r.py:Own:d=1/2", 12)


UNPICKLING = """
import pickle, iohnsbm
class Weights:
    def of(self, x): return x.sum()
class Own(iohnsbm.Landscape):
    def setup(self):
        self.weights = pickle.loads(open("weights.pkl", "rb").read())
    def value(self, x): return self.weights.of(x)
"""


def test_a_saved_problem_unpickles_its_own_class():
    write({"p.py": UNPICKLING})
    Path("weights.pkl").write_bytes(pickle.dumps(imported("p").Weights()))
    sbm.run("rls", "p.py:Own", 12, **SMALL)
    expected = alone("rls", "p.py:Own", 12, runs=3)
    edit("p.py", "return x.sum()", "return 2 * x.sum()")
    refused(r"p\.py was edited", "rls", "p.py:Own", 12, **SMALL)
    sbm.run(runs=3, **HERE)
    assert contents("results/runs") == expected


def test_an_algorithm_and_a_problem_share_their_modules():
    own = "class P(iohnsbm.Landscape):\n def value(self, x): return x.sum()\n def setup(self): "
    write(
        {"shared.py": "info = {}", "p.py": f"import iohnsbm, shared\n{own}shared.info['bit'] = 1"}
    )
    write({"a.py": "import shared\ndef guess(problem): problem([shared.info.get('bit', 0)] * 8)"})
    sbm.run("a.py:guess", "p.py:P", 8, **SMALL | {"budget": 1})
    write({"a.py": "edited = True"})
    assert sbm.run(runs=3, **HERE).rows[0].mean_best == 8


def test_a_copied_project_follows_its_own_files(monkeypatch):
    top = "import pathlib\nHERE = pathlib.Path(__file__).parent"
    write({"r.py": STEP.format(top, "int((HERE / 'k').read_text())"), "k": "1"}, "first")
    monkeypatch.chdir("first")
    sbm.run("r.py:Step", 1, 12, **SMALL)
    monkeypatch.chdir(shutil.copytree(Path.cwd(), Path.cwd().with_name("copy")))
    write({"k": "2"}, "../first")
    assert sbm.run(runs=3, **HERE).computed == 1
    write({"k": "2"})
    refused("k, which it reads, has changed", runs=4)


@pytest.fixture
def received(monkeypatch):
    """A folder with another user's rule and problem, which leave a file when they are imported."""
    top = f"open({str(Path('imported').resolve())!r}, 'w').close()"
    own = "class Own(iohnsbm.Landscape):\n    def value(self, x): return x.sum()"
    write({"r.py": STEP.format(top, 1), "p.py": f"import iohnsbm\n{top}\n{own}"}, "sender")
    with monkeypatch.context() as sender:
        sender.chdir("sender")
        sender.setenv("XDG_CACHE_HOME", str(Path("cache").resolve()))
        sbm.run(["r.py:Step", "rls"], [1, "p.py:Own"], 9, **SMALL)
    shutil.move("sender/results", "results")
    Path("imported").unlink()


@pytest.mark.parametrize("with_files", [False, True])
@pytest.mark.parametrize(
    "line",
    [
        "run --dry-run",
        "run",
        "run -a ea --dry-run",
        "run -p 1 Own -b 99 --replace",
        "run --same-code",
        "replay results",
        "replay results -a rls",
    ],
)
def test_anothers_code_needs_trust(received, line, with_files):
    for file in ("r.py", "p.py") if with_files else ():
        shutil.copy(f"sender/{file}", file)
    before, done = contents("results"), in_process(*line.split(), "-j", 1)
    assert done.returncode == 2 and all(each in done.stderr for each in ("r.py", "p.py", "--trust"))
    assert not Path("imported").exists() and contents("results") == before
    for trust in (["--trust"], []):
        assert in_process(*line.split(), "-j", 1, *trust).returncode == 0
    assert Path("imported").exists()


def test_commands_that_need_no_code_import_none_and_no_zip_has_any(received):
    sbm.status("results"), sbm.load("results"), sbm.report("results", figures="none")
    sbm.run("ea", 1, 9, **SMALL), sbm.replay("results", algorithm="rls", problem=1, jobs=1)
    sbm.rename("results", "r.py:Step", "ours")
    for archive in map(zipfile.ZipFile, sbm.pack("results", targets="all", out="all.zip")):
        texts = [each.comment + archive.read(each) for each in archive.infolist()]
        assert not any(b"def sample" in text or b".py" in text for text in texts)
    sbm.remove("results", algorithm="ours")
    assert not Path("imported").exists()


def change_ledger(path, value):
    with closing(sqlite3.connect("results/iohnsbm-ledger/ledger.sqlite")) as ledger, ledger:
        ledger.execute("UPDATE cells SET settings = json_set(settings, ?, json(?))", (path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [("$.source.rules.mutation", '"r.py:Step"'), ("$.source.algorithm", '"r.py:Step"')],
)
def test_a_record_of_a_built_in_imports_nothing(path, value):
    write_step(top="open('imported', 'w').close()")
    sbm.run("ga", 1, 9, **SMALL)
    change_ledger(path, value)
    refused("no record of r.py:Step", runs=3)
    assert not Path("imported").exists()


def test_a_record_cannot_put_files_outside_the_folder():
    write_step()
    sbm.run("r.py:Step", 1, 9, **SMALL)
    change_ledger("$.code_of_algorithm.saved", '{"code/../../other.py": ""}')
    with pytest.raises(sbm.InputError, match="damaged"):
        sbm.rename("results", "r.py:Step", "x")


def test_what_is_run_is_what_a_reader_sees():
    write_step()
    sbm.run("r.py:Step", 1, 9, **SMALL)
    Path("r.py").unlink()
    (copy,) = Path("results/code").rglob("r.py")
    original = copy.read_bytes()
    copy.write_text("harmless")
    refused("not the file that was saved", runs=3)
    copy.unlink()
    assert sbm.run(runs=3, **HERE).computed == 1 and copy.read_bytes() == original
    saved = sbm.remove("results", problem=1)
    assert (contents("results/code"), list(contents(saved / "code").values())) == ({}, [original])


PRIVATE = """
import functools, os, iohnsbm, rules
from config import SCALE

def make(dimension, password):
    return iohnsbm.Jump(dimension, k=SCALE)

def search(problem, rng, token=""):
    while True:
        problem(rng.integers(0, 2, 9))

if __name__ == "__main__":
    problems = {"P": functools.partial(make, password=os.environ["DB"])}
    algorithms = [rules.Step, {"mine": functools.partial(search, token=os.environ["TOKEN"])}]
    iohnsbm.run(algorithms, problems, 9, budget=30, jobs=1)
    iohnsbm.tune(rules.Step, problems, 9, ranges={"k": (1, 2)}, trials=1, runs=1, budget=9, jobs=1)
    iohnsbm.maximize(lambda x: SCALE, 9, budget=9, checkpoint="results/log")
"""


@pytest.mark.slow
def test_nothing_private_is_stored():
    rules = STEP.format("from config import SCALE", "SCALE")
    write(
        {"study.py": PRIVATE, "rules.py": rules, "config.py": "KEY = 'SECRET'\nSCALE = 2"}, "SECRET"
    )
    environment = os.environ | {"DB": "SECRET", "TOKEN": "SECRET"}
    subprocess.run(
        [sys.executable, "study.py", "SECRET"], cwd="SECRET", env=environment, check=True
    )
    stored = contents("SECRET/results") | contents("SECRET/tuned")
    assert [name for name, text in stored.items() if b"SECRET" in text] == []
    assert [Path(name).name for name in stored if name.startswith("code/")] == ["rules.py"]


def test_a_folder_of_another_python_grows_and_still_notices_an_edit():
    """The zip has a project with its results, from Python 3.13."""
    zipfile.ZipFile(DATA / "python-3.13.zip").extractall()
    grid = "r.py:Step", "r.py:Own", 12
    edit("r.py", "import iohnsbm", "import iohnsbm  # a remark")
    assert sbm.run(*grid, **SMALL | {"runs": 3}).computed == 1
    assert contents("results/runs") == alone(*grid, runs=3)
    edit("helper.py", "TOP = 2", "TOP = 1 + 1")
    refused(r"helper\.py was edited", runs=4)


@pytest.mark.parametrize(
    "top",
    [
        "from lib import ops",
        "import sys, os\nsys.path.insert(0, os.path.dirname(__file__) + '/lib')\nimport ops",
    ],
)
def test_two_projects_each_have_their_own_helpers(top):
    for k in (1, 2):
        write({"r.py": STEP.format(top, "ops.K"), "lib/ops.py": f"K = {k}"}, f"v{k}")
    sbm.run([f"v{k}/r.py:Step:name=v{k}" for k in (1, 2)], 1, 12, **SMALL)
    sbm.run(runs=3, **HERE)
    expected = {}
    for k in (1, 2):
        write_step(str(k))
        expected |= alone(f"r.py:Step:name=v{k}", 1, 12, runs=3)
    assert contents("results/runs") == expected


def test_one_reference_may_mean_two_files_and_a_namesake_is_not_taken(monkeypatch):
    for k in (1, 2):
        write({"r.py": STEP.format("from ops import K", "K"), "ops.py": f"K = {k}"}, f"study/v{k}")
        with monkeypatch.context() as there:
            there.chdir(f"study/v{k}")
            sbm.run(f"r.py:Step:name=v{k}", 1, 12, out="../results", **SMALL)
    assert sbm.run(runs=3, out="study/results", **HERE).computed == 2
    write({"study/r.py": STEP.format("", 5)})
    monkeypatch.chdir(Path("study").rename("moved") / "v2")
    assert sbm.run("v2", replace=True, trust=True, out="../results", **HERE).computed == 0
    Path("..").resolve().rename("../../again")
    edit("r.py", "return K", "return 3")
    with pytest.raises(sbm.InputError, match="may mean"):
        sbm.run("v2", replace=True, trust=True, out="../results", **HERE)


def test_trust_is_for_the_content_and_not_for_the_place(received):
    shutil.copy("sender/r.py", "r.py")
    sbm.run(trust=True, **HERE)
    edit("r.py", "return 1", "return 2")
    refused("never named", replace=True)


def test_a_helper_that_no_import_shows_needs_trust_too(monkeypatch):
    top = "import importlib\nops = importlib.import_module('ops')"
    write({"r.py": STEP.format(top, 1), "ops.py": "K = 1"}, "mine")
    monkeypatch.chdir("mine")
    sbm.run("r.py:Step", 1, 9, **SMALL)
    monkeypatch.chdir(shutil.copytree(Path.cwd(), Path.cwd().with_name("returned")))
    write({"ops.py": "open('imported', 'w')"})
    refused(r"never named: .*ops\.py", dry_run=True)
    assert not Path("imported").exists()


def test_a_default_that_holds_a_key_or_a_path_is_not_stored(monkeypatch):
    defaults = "key: str = config.KEY\n    table: str = __file__\n    mode: str = 'plain'"
    rule = STEP.format("import config", 1).replace("k: int = 1", defaults)
    write({"r.py": rule, "config.py": "KEY = 'SECRET'"}, "SECRET")
    monkeypatch.chdir("SECRET")
    sbm.run("r.py:Step", 1, 9, **SMALL)
    assert not any(b"SECRET" in text for text in contents("results").values())
    assert set(sbm.load("results").runs["mode"]) == {"plain"}
    monkeypatch.chdir(shutil.copytree(Path.cwd(), Path.cwd().with_name("copy")))
    assert sbm.run(runs=3, **HERE).computed == 1


def test_a_file_may_name_another_while_it_is_imported():
    write_step(top="import helper")
    write({"helper.py": "", "own.py": "import iohnsbm\nga = iohnsbm.GA(mutation='r.py:Step:k=2')"})
    sbm.run("own.py:ga", 1, 9, **SMALL)
    sbm.run(runs=3, **HERE)
    assert contents("results/runs") == alone("ga:mutation=r.py:Step:k=2", 1, 9, runs=3)
