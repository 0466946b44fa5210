import re
import shlex
import shutil
import sys
import tomllib
import zipfile
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import ioh
import iohinspector
import numpy as np
import objectives
import pytest
from helpers import DATA, comparisons_in, contents, runs_in, wrapped
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell

import iohnsbm as sbm
from iohnsbm.iohprofiler import archive, load_cost
from iohnsbm.iohprofiler.cut import cut
from iohnsbm.iohprofiler.write_info import older_lines
from iohnsbm.reporting.data.sweeps import sweeps_in
from iohnsbm.reporting.statistics.hitting_times import at_targets
from iohnsbm.results.private import ends_in_a_hash, hash_of_name, hashed, restore_names
from iohnsbm.user_code.references import load

SEEDED = {"seed": 1, "jobs": 1, "engine": "ioh"}


def unzipped(*paths):
    files = {}
    for path in paths:
        with zipfile.ZipFile(path) as packed:
            files |= {name: packed.read(name) for name in packed.namelist()}
    return files


def thirds(dimension):
    return wrapped(lambda x: sum(x) / 3 - 2, "thirds", dimension)


def ones(dimension):
    return wrapped(lambda x: float(sum(x)), "ones", dimension, maximise=False)


def test_by_default_nothing_is_cut(capsys):
    (upload,) = sbm.run("rls", 1, 1000, runs=110, seed=1, jobs=1).uploads
    assert runs_in(upload) == runs_in("results/runs")
    assert "cut" not in capsys.readouterr().out


class Logging(sbm.Rule):
    logged = ("mean_fitness",)
    mean_fitness = 0.25

    def sample(self, rng, i):
        return 1


@pytest.mark.parametrize("problem", ["OneMax", "LABS", thirds, ones])
def test_the_upload_has_all_that_runs_has(problem):
    algorithms = ["rls", "two-rate:name=my.json v2.zip", Logging]
    instances = [1, 2] if isinstance(problem, str) else 1
    settings = {"runs": 6, "budget": 60, "instance": instances, "log_parameters": True}
    (upload,) = sbm.run(algorithms, problem, [9, 30], **settings, **SEEDED).uploads
    for name in unzipped(upload):
        assert re.fullmatch(r"[^/.]+/(IOHprofiler_f\w+\.info|data_f\w+/\w+\.(dat|iohnsbm))", name)
    assert runs_in(upload) == runs_in("results/runs")
    assert b'"mean_fitness"' in b"".join(unzipped(upload).values())
    # Without a ledger, copies are known by their lines and best points.
    zipfile.ZipFile(upload).extractall("unpacked")
    shutil.copytree("results/runs", "copy")
    assert runs_in("unpacked", "copy") == runs_in("copy")


def test_the_files_are_as_iohanalyzer_loads_them():
    (upload,) = sbm.run("rls", 1, 6, runs=2, budget=5, **SEEDED).uploads
    info, data, _ = (text.decode() for text in unzipped(upload).values())
    (logged,) = (text for name, text in contents("results/runs").items() if name.endswith(".dat"))
    settings, comment, listed = info.splitlines()
    assert settings.startswith(
        'suite = "unknown_suite", funcId = 1, funcName = "OneMax", DIM = 6, maximization = "T", '
        'algId = "RLS", '
    )
    assert comment == "%"
    assert re.fullmatch(r"data_f1_OneMax/IOHprofiler_f1_DIM6.dat(, 1:\d\|\d;\w+){2}", listed)
    assert data.count("\n") == logged.count(b"\n")


@pytest.mark.parametrize(
    ("sign", "best"),
    [(1, ["-0.5000000000", "10", "10", "10"]), (-1, ["-0.5000000000"] * 3 + ["-3"])],
)
def test_the_third_column_is_the_best_value_so_far(sign, best):
    values = ["-0.5000000000", "10", "7", "-3"]
    logged = "".join(f"{t} {float(y):.10f} 2.0000000000\n" for t, y in enumerate(values, 1))
    header, *lines = older_lines(f"evaluations raw_y r\n{logged}".encode(), sign).splitlines()
    assert shlex.split(header.decode())[::2] == [
        "function evaluation", "best-so-far f(x)", "best af(x)+b",
    ]  # fmt: skip
    assert [line.decode().split() for line in lines] == [
        [str(t), y, b, y, b, "2"] for t, (y, b) in enumerate(zip(values, best, strict=True), 1)
    ]


def test_names_that_the_older_format_would_change_go_as_json(capsys):
    kept = ["a, DIM = 7", "50% → λ", "its", "back\\slash #1", "NA", "1+1 EA", "x (cut data)"]
    changed = ["1e3", "1000", "0x10", "-.5", "Inf", "it's", 'say "hi"']
    algorithms = [sbm.RLS(k=k, name=name) for k, name in enumerate(kept + changed, 1)]
    (upload,) = sbm.run(algorithms, 1, 20, runs=2, budget=30, log_parameters=True, **SEEDED).uploads
    assert runs_in(upload) == runs_in("results/runs")
    indexes = {name: text.decode() for name, text in unzipped(upload).items() if ".dat" not in name}
    older = "".join(text for name, text in indexes.items() if name.endswith(".info"))
    assert sorted(re.findall(r'algId = "(.*?)"', older)) == sorted(kept)
    assert "mutation_mean" not in "".join(indexes.values())  # which its page gets wrong from JSON
    assert re.search("it's.* in JSON", capsys.readouterr().out)


def test_so_do_runs_that_are_too_long_for_it(monkeypatch):
    monkeypatch.setattr("iohnsbm.results.upload._MOST_EVALUATIONS", 50)
    sbm.run("ea", 2, 30, budget=50, **SEEDED)
    sbm.run("rls", 1, 30, budget=50, **SEEDED)
    (upload,) = sbm.run("rls", 2, 30, budget=51, **SEEDED).uploads
    kinds = {(name.startswith("RLS"), Path(name).suffix) for name in unzipped(upload)}
    in_json = {(True, ".json"), (True, ".dat"), (True, ".iohnsbm")}
    assert kinds == in_json | {(False, ".info"), (False, ".dat"), (False, ".iohnsbm")}


@pytest.mark.parametrize("name", ["RLS", "it's"])
@pytest.mark.parametrize(("problem", "sign"), [("OneMax", 1), (ones, -1)])
def test_a_cut_is_exact_at_its_targets_and_shows_in_the_names(name, problem, sign, capsys):
    sbm.run([sbm.RLS(name=name), "var"], problem, [10, 301], runs=3, budget=900, **SEEDED)
    (upload,) = sbm.pack("results", targets=20, out="cut.zip")
    assert "It is cut to the targets" in capsys.readouterr().out
    files = unzipped(upload)
    ((scenario, targets),) = tomllib.loads(files.pop("kept-targets.toml").decode()).items()
    assert scenario.endswith("_DIM301") and len(targets) == 20
    indexes = [text for file, text in files.items() if not file.endswith((".dat", ".iohnsbm"))]
    assert all(b' (cut data)"' in text for text in indexes)
    (_, whole), (small, short) = (comparisons_in([path], []) for path in (Path("results"), upload))
    assert whole.best in targets and (sign < 0 or 200 in targets)
    assert [each.cut for each in small.series + short.series] == [False, False, True, True]
    for full, part in zip(whole.series, short.series, strict=True):
        assert np.array_equal(at_targets(full, targets), at_targets(part, targets), equal_nan=True)
        assert max(len(run.times) for run in part.runs) <= 22 < len(full.runs[0].times)
    assert runs_in(upload, "results") == runs_in("results")


@given(
    st.lists(st.integers(-20, 20), min_size=1),
    st.lists(st.integers(-25, 25), min_size=1),
    st.booleans(),
)
def test_a_cut_keeps_first_hits_and_the_last_line(values, targets, maximise):
    def first_hit(rows, target):
        return next((t for t, y in rows if (y >= target if maximise else y <= target)), None)

    rows = list(enumerate(values, 1))
    text = "evaluations raw_y\n" + "".join(f"{t} {y}\n" for t, y in rows)
    sign = 1 if maximise else -1
    lines = cut(text.encode(), sign, sign * np.array(targets)).splitlines()[1:]
    kept = [tuple(map(int, line.split())) for line in lines]
    assert (kept[0], kept[-1]) == (rows[0], rows[-1])
    assert all(first_hit(kept, target) == first_hit(rows, target) for target in targets)


def test_each_direction_has_its_own_zip():
    sbm.run("rls", 1, 9, jobs=1)
    uploads = sbm.run("rls", objectives.zeros, 9, budget=20, jobs=1).uploads
    assert sorted(Path("results/upload").iterdir()) == uploads
    assert [comparisons_in([path], [])[0].sign for path in uploads] == [1, -1]
    assert runs_in(*uploads) == runs_in("results/runs")


def test_a_prefix_and_a_suite_avoid_a_clash_with_the_repository(capsys):
    sbm.run("rls", 1, 100, jobs=1)
    assert "repository" not in capsys.readouterr().err
    sbm.pack("results")
    assert '--prefix "our " --suite PBO' in capsys.readouterr().err
    info, _, _ = unzipped(*sbm.pack("results", prefix="our ", suite="PBO")).values()
    assert not capsys.readouterr().err
    assert re.match(rb'suite = "PBO", .* algId = "our RLS"', info)


def test_job_arrays_are_joined_and_no_run_counts_twice():
    def job(out, **settings):
        sbm.run("rls", 1, 20, **{"runs": 3, "seed": 1, "jobs": 1} | settings, out=out)

    job("a")
    job("b", instance=2)
    job("whole", instance=[1, 2])
    assert unzipped(*sbm.pack("b", "a")) == unzipped("whole/upload/iohanalyzer.zip")
    job("c", seed=2)
    assert len(comparisons_in(sbm.pack("a", "c"), [])[0].runs) == 6
    for folders in (("a", "whole"), ("a", "a")):
        with pytest.raises(sbm.InputError, match="counted twice"):
            sbm.pack(folders)
    job("d", seed=3, budget=9)
    with pytest.raises(sbm.InputError, match="budget"):
        sbm.pack("a", "d")


def cells_in(path):
    """Count each file's distinct evaluation counts, times its runs."""
    files = (text for name, text in unzipped(path).items() if name.endswith(".dat"))
    return sum(len(set(re.findall(rb"(?m)^\d+", t))) * t.count(b"evaluation") for t in files)


def test_a_large_study_is_split_by_problem_and_dimension_and_then_by_algorithm(monkeypatch, capsys):
    grid = ["rls", "var", "ea"], [1, 2], [10, 20, 100]
    (whole,) = sbm.run(*grid, **SEEDED, out="whole").uploads
    monkeypatch.setattr(load_cost, "LIMIT", 10_000)
    capsys.readouterr()
    parts = sbm.run(*grid, **SEEDED).uploads
    assert sorted(Path("results/upload").iterdir()) == parts
    assert unzipped(*parts) == unzipped(whole)
    assert sum(map(cells_in, parts)) == cells_in(whole)
    assert max(map(cells_in, parts)) <= 10_000
    for part in parts:
        shutil.unpack_archive(part, part.stem)
    held = [[key[1:] for key in runs_in(part.stem)] for part in parts]
    divided = {key for keys in held for key in keys if keys.count(key) < 3}
    assert divided == {(2, "LeadingOnes", 100)}
    listed = re.findall("Upload to .*", capsys.readouterr().out)
    assert len(listed) == len(parts) and all(" GB and " in line for line in listed)
    assert "It has LeadingOnes, n = 10, 20, 100 (only (1+1) EA_>0)." in listed[1]

    before = [part.stat().st_mtime_ns for part in parts]
    assert sbm.run(**SEEDED).uploads == parts
    assert re.findall("Upload to .*", capsys.readouterr().out) == listed
    assert [part.stat().st_mtime_ns for part in parts] == before
    sbm.remove("results", dimension=100)
    assert [path.name for path in Path("results/upload").iterdir()] == ["iohanalyzer.zip"]


def test_real_values_and_parameters_count_as_more_cells():
    def size(*runs):
        return load_cost.size_of((b"evaluations raw_y" + run for run in runs), len(runs))

    assert size(b"\n1 1.0000000000\n", b"\n1 1.0000000000\n7 2.0000000000\n") == (2 * 2, 7)
    assert size(b"\n1 0.1000000000\n", b"\n1 0.2000000000\n", b"\n1 0.3000000000\n") == (9 * 2, 1)
    assert size(b" r\n1 1.0000000000 1.0000000000\n") == (3, 1)


def test_what_cannot_be_split_is_said_to_be_too_large(monkeypatch, capsys):
    monkeypatch.setattr(load_cost, "LIMIT", 10)
    monkeypatch.setattr(archive, "SIZE_LIMIT", 10)
    (upload,) = sbm.run("rls", 1, 30, **SEEDED).uploads
    assert re.search("cannot be split.*more than it takes", capsys.readouterr().out)
    assert runs_in(upload) == runs_in("results/runs")


def test_the_papers_tables_stay_one_zip(monkeypatch):
    from iohnsbm.reproduction.reproduce import _pack_all
    from iohnsbm.support.console import Console

    monkeypatch.setattr(load_cost, "LIMIT", 10)
    for problem, n in ((1, 10_000), (2, 2000)):
        sbm.run("rls", problem, n, runs=1, budget=50, **SEEDED)
    _pack_all(Path("results"), True, Console(quiet=True))
    assert sorted(contents("results/upload")) == [
        f"iohanalyzer-{part}.zip" for part in ("part1of2", "part2of2", "tables")
    ]


PRIVATE = """
import ioh, iohnsbm, numpy as np

def make(dimension, path):
    v = np.loadtxt(path)
    return ioh.wrap_problem(lambda x: float(v @ x), "P", ioh.ProblemClass.INTEGER, dimension,
                            optimization_type=ioh.OptimizationType.MAX, lb=0, ub=1)

class Mine(iohnsbm.Rule):
    word: str = "none"
    k: int = 2
    way: str = iohnsbm.parameter("up", choices=("up", "shown"))

    def sample(self, rng, i):
        return self.k

class Own(iohnsbm.Landscape):
    source: str = ""

    def value(self, x):
        return x.sum()
"""


def everything_in(path):
    with zipfile.ZipFile(path) as packed:
        members = (
            each.filename.encode() + each.comment + packed.read(each) for each in packed.filelist
        )
        return b"".join([packed.comment, *members])


def test_a_zip_holds_nothing_private_and_still_keeps_unlike_runs_apart():
    Path("mine.py").write_text(PRIVATE)
    data = Path("private-project.txt").resolve()
    data.write_text("1\n" * 20)
    problem = f"mine.py:make:path={data},name=Anonymous"
    for out, word in (("a", "hunter2"), ("b", "hunter3")):
        algorithms = [f"mine.py:Mine:word={word},name=Ours", "mine.py:Mine:way=shown"]
        (upload,) = sbm.run(algorithms, problem, 20, runs=2, budget=9, **SEEDED, out=out).uploads
        assert not re.search(b"hunter|private-project|mine.py", everything_in(upload))
    runs = sbm.load(upload).runs
    assert set(runs.k) == {2} and "shown" in set(runs.way)
    assert "hunter3" in set(sbm.load("b").runs.word)
    assert runs_in(upload, "b") == runs_in("b")
    for other in ("a", "a/upload/iohanalyzer.zip"):
        assert sum(name.startswith("Ours [") for name, *_ in runs_in(upload, other)) == 2


@pytest.mark.parametrize(
    "path",
    [
        "/home/hunter/my data.txt",
        r"C:\hunter",
        "db://a:hunter@b/c",
        "../hunter",
        "hunter2",
        "hunter",
        "a:hunter@b",
        "hf_hunterQwErTy",
        "hunter of-words",
        "a user=hunter pin=1",
    ],
)
def test_a_path_or_password_in_a_name_is_hashed_and_its_runs_still_count_once(path, monkeypatch):
    Path("mine.py").write_text(PRIVATE)
    monkeypatch.setattr(load_cost, "LIMIT", 1)  # so that each zip says what it has
    algorithms = [{"p=c/n": "mine.py:Mine"}, sbm.Solver(load("mine.py:Mine"), word=path, k=1)]
    problem = [partial(load("mine.py:Own"), source=path), "OneMax"]
    zips = sbm.run(algorithms, problem, 20, runs=2, budget=9, **SEEDED).uploads
    assert not any(b"hunter" in everything_in(each) for each in zips)
    names = sorted(set(sbm.load(*zips).runs.algorithm))
    assert re.fullmatch(r"\(1\+1\) Mine k=1 hash \w{8}", names[0]) and names[1] == "p=c/n"
    assert runs_in(*zips, "results") == runs_in("results")


@pytest.mark.parametrize(
    "password", ["hunter", "192.168.1.20", "4111 1111", "2026-12", "20240917", "1 pin=4711"]
)
def test_a_problems_name_in_a_zip_shows_only_numbers(password):
    Path("mine.py").write_text(PRIVATE)
    problems = [partial(load("mine.py:Own"), source=each) for each in (password, (1, -2.5))]
    (upload,) = sbm.run("rls", problems, 20, runs=2, budget=9, **SEEDED).uploads
    assert password.encode() not in everything_in(upload) and b"(1, -2.5)" in everything_in(upload)
    assert runs_in(upload, "results") == runs_in("results")


@dataclass
class Remote:
    k: object = 2
    password: object = None

    def __call__(self, problem):
        problem([0] * problem.meta_data.n_variables)


class Labelled(Remote):
    def __init__(self, url):
        self.name = f"On {url.upper()[::-1]}"

    def __str__(self):
        return self.name


class Wrapping(sbm.RLS):
    def __call__(self, problem):
        return super().__call__(problem)


def renamed(token):
    def solve(problem):
        problem([len(token) % 2] * problem.meta_data.n_variables)

    solve.__name__ = f"solve_{token}"
    return solve


def titled(word):
    class Policy(sbm.RLS.rule):
        title = f"Policy {word}"

    return Policy


FROM_OUTSIDE = "RETNUH".lower()[::-1]


class Computed(sbm.RLS.rule):
    title = f"Learned from {FROM_OUTSIDE}"


class OfAFile(sbm.RLS.rule):
    title = Path("clients/private_orders.csv").stem


class Spelt(sbm.RLS.rule):
    title = 'Learned \\alpha "by heart"'


def choosing(problem, mode):
    problem([{"greedy": 0}.get(mode, mode == "2-opt")] * problem.meta_data.n_variables)


def names_in_zip(algorithm="rls", problem=1):
    (upload,) = sbm.run(algorithm, problem, 8, runs=1, budget=1, **SEEDED).uploads
    assert runs_in(upload, "results") == runs_in("results")
    (run,) = sbm.load(upload).runs.itertuples()
    return [re.sub(r"hash \w{8}", "#", name) for name in (run.algorithm, run.function_name)]


@pytest.mark.parametrize(
    ("algorithm", "public"),
    [
        (Remote([1, 2], True), "Remote(k=[1, 2], password=True)"),
        (Remote(2, "hunter"), "Remote k=2 #"),
        (Labelled("hunter"), "Labelled #"),
        (renamed("hunter"), "solve #"),
        (Wrapping(name="a/b hunter"), "a/b hunter"),
        ({"a/b hunter": Remote(2, "x")}, "a/b hunter"),
        ({"on=/home/hunter/a": "rls"}, "algorithm #"),
        ({"DE/rand/1/bin": "rls"}, "DE/rand/1/bin"),
        ({r"\\server\hunter": "rls"}, "algorithm #"),
        (Wrapping(), "Wrapping RLS"),
        (titled("hunter"), "(1+1) Policy #"),
        (Computed, "(1+1) Computed #"),
        (OfAFile, "(1+1) OfAFile #"),
        ({"clients/hunter.txt": "rls"}, "algorithm #"),
        (Spelt, f"(1+1) {Spelt.title}"),
        (type(f"R_{FROM_OUTSIDE}", (sbm.RLS.rule,), {}), "(1+1) algorithm #"),
        (partial(choosing, mode="greedy"), "choosing mode=greedy"),
        (partial(choosing, mode="2-opt"), "choosing mode=2-opt"),
        (partial(choosing, mode="hunter"), "choosing #"),
    ],
    ids=range(19),
)
def test_a_name_that_may_show_a_text_is_written_anew(algorithm, public):
    assert names_in_zip(algorithm)[0] == public
    assert "hunter" in public or b"hunter" not in everything_in("results/upload/iohanalyzer.zip")


def test_a_notebooks_title_stays_in_a_zip(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell.instance()
    try:
        cell = "import iohnsbm\nclass Mine(iohnsbm.RLS.rule): title = 'In a cell'"
        shell.run_cell(cell, store_history=True)
        assert names_in_zip(shell.user_ns["Mine"])[0] == "(1+1) In a cell"
    finally:
        InteractiveShell.clear_instance()


class Client:
    def __init__(self, url, form):
        self.url, self.form = url, form

    def __str__(self):
        return ["Client on {}", "Client[{}]", "Client_{}", "{}", "Client {} (k=2)"][
            self.form
        ].format(self.url)

    def __call__(self, problem):
        problem([0] * problem.meta_data.n_variables)


def named_after(dimension, path):
    kind = ioh.ProblemClass.INTEGER
    return ioh.wrap_problem(lambda x: sum(x), f"Sack {path}", kind, dimension, lb=0, ub=1)


def spelt_after(dimension, path):
    return named_after(dimension, re.sub("[/.]", "_", path))


def test_a_passed_text_is_hashed_wherever_the_users_code_puts_it_in_a_name():
    clients = [Client("db://bob:hunter@db", form) for form in range(5)]
    problem = [partial(named_after, path="/home/hunter"), partial(spelt_after, path="/a/hunter.b")]
    (upload,) = sbm.run(clients, problem, 8, runs=1, budget=1, **SEEDED).uploads
    assert b"hunter" not in everything_in(upload) and b"named_after hash" in everything_in(upload)
    assert runs_in(upload, "results") == runs_in("results")


@dataclass(slots=True)
class Login:
    passwords: list


def signs_in(problem, token):
    problem([0] * problem.meta_data.n_variables)


def test_a_passed_text_is_hashed_however_deep_it_lies():
    held = [{"key": "hunter"}, ("a", ["hunter"]), Login(["hunter"])]
    algorithms = [*(Client(each, 0) for each in held), partial(signs_in, token="98765432")]
    problem = partial(named_after, path={"to": ["hunter"]})
    (upload,) = sbm.run(algorithms, problem, 8, runs=1, budget=1, **SEEDED).uploads
    assert not re.search(b"hunter|98765432", everything_in(upload))
    assert runs_in(upload, "results") == runs_in("results")


def test_a_zip_from_before_a_vouched_edit_is_refused_beside_its_folder():
    Path("mine.py").write_text(PRIVATE)
    old = shutil.copy(
        sbm.run("mine.py:Mine", 1, 20, runs=2, **SEEDED, budget=90).uploads[0], "old.zip"
    )
    Path("mine.py").write_text(PRIVATE.replace("return self.k", "return self.k + 0"))
    (new,) = sbm.run("mine.py:Mine", 1, 20, runs=3, **SEEDED, same_code=True).uploads
    for other in ("results", new):
        with pytest.raises(sbm.InputError, match=r"old\.zip has runs .* would count twice"):
            sbm.load(old, other)
    assert runs_in(new, "results") == runs_in("results")


def test_so_is_one_that_has_only_some_of_its_runs_in_common():
    Path("mine.py").write_text(PRIVATE)
    small = SEEDED | {"runs": 2, "budget": 90}
    old = shutil.copy(sbm.run("mine.py:Mine", [1, 2], 20, **small).uploads[0], "old.zip")
    Path("mine.py").write_text(PRIVATE.replace("return self.k", "return self.k + 0"))
    sbm.run("mine.py:Mine", 3, 20, **small, same_code=True)
    with pytest.raises(sbm.InputError, match=r"Mine on LeadingOnes .* would count twice"):
        sbm.load(old, *sbm.pack("results", problem=[2, 3]))


def test_an_old_folders_zip_hides_a_path_in_a_problems_name():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-path.zip").extractall()
    (upload,) = sbm.pack("results")
    assert b"hunter" not in everything_in(upload) and b"make hash" in everything_in(upload)
    assert runs_in(upload, "results") == runs_in("results")
    sbm.run("rls", "sack.py:make:path=/home/hunter,k=3", 8, runs=3, budget=20, **SEEDED, out="new")
    for pair in ((upload, "new/upload/iohanalyzer.zip"), ("results", "new")):
        with pytest.raises(sbm.InputError, match="would count twice"):
            sbm.load(*pair)


def test_an_older_folders_code_is_not_called_different():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-path.zip").extractall()
    sbm.run("ea", "sack.py:make:path=/home/hunter,k=3", 8, runs=1, budget=20, **SEEDED, out="new")
    with pytest.warns(UserWarning, match="cannot be compared until `--same-code`"):
        assert sbm.load("results", "new").runs.function_name.nunique() == 2


def test_a_name_that_is_given_later_shows_from_then_on():
    Path("mine.py").write_text(PRIVATE)
    grid = ["mine.py:Mine:word=hunter", "mine.py:Own:source=hunter"]
    names = ["(1+1) Mine word=hunter", "Own source=hunter"]

    def shown(*grid, **settings):
        (upload,) = sbm.run(*grid, budget=9, **SEEDED, **settings).uploads
        return [*sbm.load(upload).runs.loc[0, ["algorithm", "function_name"]]]

    assert all(map(ends_in_a_hash, shown(*grid, 8, runs=1) + shown(runs=2)))
    assert shown({names[0]: grid[0]}, {names[1]: grid[1]}, 8) == names
    assert shown(*grid, 8, runs=3) == shown(runs=4) == names


SHOWING = """
class Fixed:
    def __init__(self, word): self.word = word
    def __str__(self): return "With " + self.word
    def __call__(self, problem): problem([0] * 8)
fixed = Fixed("hunter")
"""


def test_a_name_stays_hidden_after_its_code_has_begun_to_make_another():
    Path("mine.py").write_text(SHOWING)
    sbm.run("mine.py:fixed", 1, 8, runs=1, budget=1, **SEEDED)
    Path("mine.py").write_text(SHOWING.replace("With", "Using"))
    (upload,) = sbm.run(runs=2, same_code=True, **SEEDED).uploads
    assert len(sbm.load(upload).runs) == 2 and b"hunter" not in everything_in(upload)


def test_a_class_that_a_zip_does_not_show_is_still_selected_and_swept():
    Path("mine.py").write_text(PRIVATE)
    algorithms = {"Short": "mine.py:Mine:k=1", "Long": "mine.py:Mine:k=3"}
    (upload,) = sbm.run([algorithms, "rls"], 1, 8, runs=1, budget=9, **SEEDED).uploads
    assert b"Mine" not in everything_in(upload)
    assert len(sbm.load(upload, algorithm="mine.py:Mine").runs) == 2
    sbm.run("mine.py:Mine", 1, 8, runs=1, budget=9, **SEEDED)
    (sweep,) = sweeps_in(comparisons_in([upload], []))
    assert (sweep.code, sweep.values("k")) == ("Mine", [1, 2, 3])


def test_hashed_names_are_selected_as_in_their_folder():
    Path("mine.py").write_text(PRIVATE + "def search(problem, mode='a'): problem([0] * 20)")
    grid = ["mine.py:search", "mine.py:search:mode=b", "rls"], ["mine.py:Own:source=a", 1]
    (upload,) = sbm.run(*grid, 20, runs=1, budget=1, **SEEDED).uploads
    for choice, count in (
        ({"algorithm": "mine.py:search"}, 4),
        ({"algorithm": "mine.py:search:mode=b"}, 2),
        ({"problem": "mine.py:Own:source=a"}, 3),
    ):
        assert [len(sbm.load(each, **choice).runs) for each in (upload, "results")] == [count] * 2


def test_an_old_folders_zip_shows_only_the_names_that_are_known_to_be_safe():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-names.zip").extractall()
    (upload,) = sbm.pack("results")
    assert b"hunter" not in everything_in(upload)
    assert runs_in(upload, "results") == runs_in("results")
    runs = sbm.load(upload).runs.replace(r"hash \w{8}", "#", regex=True)
    assert set(runs.algorithm) == {
        "RLS",
        "Ours",
        "Greedy",
        "search",
        "search k=2 #",
        "(1+1) Mine #",
    }
    assert set(runs.function_name) == {"Sack 3", "home", "problem #"}
    sbm.rename("results", "search k=2 word=hunter", "search k=2 word=hunter")
    assert "search k=2 word=hunter" in set(sbm.load(upload).runs.algorithm)


def test_nor_a_title_that_its_saved_code_does_not_spell_out():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-titles.zip").extractall()
    (upload,) = sbm.pack("results")
    assert runs_in(upload, "results") == runs_in("results")
    runs = sbm.load(upload).runs.replace(r"hash \w{8}", "#", regex=True)
    assert set(runs.algorithm) == {"(1+1) Learned #", "(1+1) My own (plain) search", "OURS"}
    assert set(runs.function_name) == {"Sack #"}


@pytest.mark.parametrize("option", ["prefix", "suite"])
def test_a_path_as_the_prefix_or_suite_is_refused(option):
    sbm.run("rls", 1, 5, jobs=1)
    with pytest.raises(sbm.InputError, match=f"{option} .* a path or a login"):
        sbm.pack("results", **{option: "/home/hunter/study "})


def test_a_zip_has_a_sweep_for_each_hashed_text():
    Path("mine.py").write_text(PRIVATE)
    (upload,) = sbm.run("mine.py:Mine:word=a/b,k=1/2/3", 1, 20, runs=2, budget=9, **SEEDED).uploads
    found = sweeps_in(comparisons_in([upload], []))
    assert [(each.swept, each.values("k")) for each in found] == [(["k"], [1, 2, 3])] * 2
    first, second = (each.title for each in found)
    assert first != second and re.fullmatch(r"\(1\+1\) Mine hash \w{8}", first)
    assert sbm.load(upload).plot("sweep").axes[0].get_xlabel() == "k"


@pytest.mark.filterwarnings("ignore:.*were cut")
def test_cut_data_are_selected_by_the_name_that_the_zip_shows():
    sbm.run(["rls", "ea"], 2, 40, runs=2, **SEEDED)
    (cut,) = sbm.pack("results", targets=3, out="cut.zip")
    assert list(sbm.load(cut, algorithm="RLS (cut data)").runs.algorithm) == ["RLS"] * 2


def test_removed_runs_stay_out_if_their_folder_has_lost_its_ledger():
    sbm.run(["rls", "ea"], 1, 8, runs=2, **SEEDED, out="project/results")
    sbm.remove("project/results", algorithm="ea")
    shutil.rmtree("project/results/iohnsbm-ledger")
    assert list(sbm.load("project").runs.algorithm) == ["RLS"] * 2
    assert len(sbm.load("project/results/removed").runs) == 2


@pytest.mark.parametrize("name", ["selection", "selection-min"])
def test_an_old_selection_goes_when_its_folder_is_packed(name):
    zipfile.ZipFile(DATA / "released" / "4b7de3f.zip").extractall()
    old = Path(shutil.copy("results/upload/iohanalyzer.zip", f"results/upload/{name}.zip"))
    sbm.pack("results", out="elsewhere.zip")
    assert old.exists()
    sbm.pack("results")
    assert not old.exists()


@pytest.mark.filterwarnings("ignore:.*were cut")
def test_a_cut_copy_under_another_name_is_noticed():
    sbm.run("rls", 2, 40, runs=5, **SEEDED)
    (cut,) = sbm.pack("results", targets=3, prefix="our ", out="cut.zip")
    with pytest.warns(UserWarning, match="same runs under two names"):
        sbm.load("results", cut)


def test_names_with_one_hash_are_one():
    end = hashed("P path=a k=2")
    names = [f"P {end}", f"P k=2 {end}", "P hash", "P4242", "P116800"]
    assert hashed(names[-2]) == hashed(names[-1])  # but neither stands for another name
    series = [SimpleNamespace(algorithm="RLS", function_name=name) for name in names]
    restore_names(series)
    assert [each.function_name for each in series] == [names[1], *names[1:]]


def test_a_hashed_name_keeps_its_numbers_and_its_prefix():
    Path("mine.py").write_text(PRIVATE)
    for seed, out in ((1, "mine"), (2, "eve")):
        sweep = "mine.py:Mine:word=hunter,k=1/3"
        (upload,) = sbm.run(
            sweep, 1, 20, runs=2, budget=9, **SEEDED | {"seed": seed}, out=out
        ).uploads
    assert runs_in(upload, "eve") == runs_in("eve")
    runs = sbm.load("mine", *sbm.pack("eve", prefix="Eve ", out="eve.zip")).runs
    assert Counter(re.sub(r"hash \w{8}", "#", name) for name in runs.algorithm) == {
        "(1+1) Mine word=hunter k=1": 2,
        "(1+1) Mine word=hunter k=3": 2,
        "Eve (1+1) Mine k=1 #": 2,
        "Eve (1+1) Mine k=3 #": 2,
    }


def test_the_hashed_name_that_is_announced_is_the_one_in_the_zip(capsys):
    Path("mine.py").write_text(PRIVATE)
    sbm.run("mine.py:Mine:word=hunter", 1, 8, runs=1, budget=9, **SEEDED, quiet=True)
    (name,) = sbm.load(*sbm.pack("results", prefix="our ")).runs.algorithm
    assert f"is called {name}, since" in capsys.readouterr().err


def test_runs_that_planned_with_two_budgets_are_no_copies():
    for budget in (100, 2000):
        sbm.run("sa", 1, 50, runs=3, budget=budget, replace=True, **SEEDED)
    with pytest.raises(sbm.InputError, match="a budget that they plan with"):
        sbm.load("results", "results/removed")


def test_two_algorithms_never_share_a_name_in_a_zip():
    Path("mine.py").write_text(PRIVATE)
    (upload,) = sbm.run(["mine.py:Mine:word=a", "rls"], 1, 8, runs=1, budget=9, **SEEDED).uploads
    (taken,) = set(sbm.load(upload).runs.algorithm) - {"RLS"}
    with pytest.raises(sbm.InputError, match="must not end in a hash"):
        sbm.rename("results", "RLS", taken)
    assert len(sbm.load("results").runs) == len(sbm.load(upload).runs) == 2


def test_a_selection_goes_with_the_runs_that_it_was_made_of():
    sbm.run(["rls", "ea"], 1, 8, runs=1, **SEEDED)
    (selection,) = sbm.pack("results", algorithm="rls")
    assert selection.exists()
    sbm.run("rls", 1, 8, runs=1, **SEEDED)
    assert selection.exists()
    sbm.run("rls", 1, 8, runs=2, **SEEDED)
    assert not selection.exists()
    assert sbm.pack("results", algorithm="rls") == [selection]
    sbm.remove("results", algorithm="rls")
    assert not selection.exists()


def test_declared_choices_and_the_names_of_rules_stay_in_a_zip():
    Path("mine.py").write_text(PRIVATE)
    algorithms = ["ga:mutation=mine.py:Mine:way=shown", "ga:mutation=mine.py:Mine:word=hunter"]
    (upload,) = sbm.run(algorithms, 1, 12, runs=2, budget=90, **SEEDED).uploads
    assert b"hunter" not in everything_in(upload)
    assert any(name.endswith("mutation=Mine:way=shown") for name in sbm.load(upload).runs.algorithm)
    assert runs_in(upload, "results") == runs_in("results")


def test_an_unpacked_zip_keeps_unlike_problems_apart_and_knows_its_missing_shard():
    Path("mine.py").write_text(PRIVATE)
    for out, algorithm in (("a", "rls"), ("b", "ea")):
        problem = f"mine.py:Own:source={out},name=Same"
        (upload,) = sbm.run(algorithm, problem, 20, runs=2, budget=9, **SEEDED, out=out).uploads
        zipfile.ZipFile(upload).extractall(f"from-{out}")
    with pytest.warns(UserWarning, match="different problems have this name"):
        assert sbm.load("from-a", "from-b").runs.function_name.nunique() == 2
    (upload,) = sbm.run(["rls", "ea"], 1, 20, runs=12, shard="1/2", **SEEDED).uploads
    zipfile.ZipFile(upload).extractall("shard")
    with pytest.warns(UserWarning, match="lack runs or shards"):
        assert sbm.load("shard").compare("rls").p.isna().all()


def test_an_old_folders_zip_is_written_again_without_its_problems_arguments():
    zipfile.ZipFile(DATA / "released" / "4b7de3f.zip").extractall()
    old = shutil.copy("results/upload/iohanalyzer.zip", "old.zip")
    assert b'"arguments": {"k": "3"' in everything_in(old)
    (new,) = sbm.run("rls", "OneMax", 10, runs=2, budget=120, **SEEDED).uploads
    assert b'{"k": ' not in everything_in(new)
    assert runs_in(old, new, "results") == runs_in(old)
    now, before = (
        {(hash_of_name(name), *rest): runs for (name, *rest), runs in runs_in(each).items()}
        for each in (new, old)
    )
    assert now == before


def test_pack_overwrites_nothing_of_others():
    sbm.run("rls", 1, 5, jobs=1)
    Path("mine.zip").write_text("mine")
    for out, message in (("mine.zip", "not ours"), ("up.ZIP", "lower case")):
        with pytest.raises(sbm.InputError, match=message):
            sbm.pack("results", out=out)
    assert Path("mine.zip").read_text() == "mine"


def test_nor_a_zip_that_its_user_has_added_to():
    (upload,) = sbm.run("rls", 1, 5, jobs=1).uploads
    with zipfile.ZipFile(upload, "a") as packed:
        packed.writestr("NOTES.md", "mine")
    with pytest.raises(sbm.InputError, match="not ours"):
        sbm.run(runs=11, jobs=1)


@pytest.mark.parametrize(
    "out", ["study-part1of2.zip", "results/runs/up.zip", "results/upload/iohanalyzer.zip"]
)
def test_a_zip_is_not_written_where_it_would_pass_for_a_part_of_another(out):
    sbm.run("rls", 1, 5, jobs=1)
    with pytest.raises(sbm.InputError, match="taken for another upload"):
        sbm.pack("results", out=out)


def test_an_old_cut_zip_of_the_tables_goes_when_its_folder_is_used():
    zipfile.ZipFile(DATA / "released" / "4b7de3f.zip").extractall()
    tables = Path(
        shutil.copy("results/upload/iohanalyzer.zip", "results/upload/iohanalyzer-tables.zip")
    )
    (new,) = sbm.run("rls", "OneMax", 10, runs=2, budget=120, **SEEDED).uploads
    assert not tables.exists()
    shutil.copy(new, tables)
    sbm.run("rls", "OneMax", 10, runs=2, budget=120, **SEEDED)
    assert tables.exists()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("problem", [1, 2, 19])
def test_a_reports_own_targets_are_exact_in_cut_data(problem):
    sbm.run(["rls", "ea"], problem, 100, budget=200 if problem == 1 else 2000, **SEEDED)
    (cut,) = sbm.pack("results", targets=6, out="cut.zip")
    found = sbm.load(cut).summary()
    whole = sbm.load("results").summary(at=sorted(set(found.target)))
    assert found.drop(columns="algorithm").equals(whole.drop(columns="algorithm"))


@pytest.mark.filterwarnings("ignore")
def test_cut_data_of_one_algorithm_that_share_no_target_are_refused():
    for seed in (1, 2):
        sbm.run("rls", 18, 40, runs=3, budget=90, **SEEDED | {"seed": seed}, out=str(seed))
        sbm.pack(str(seed), targets=2, out=f"{seed}.zip")
    with pytest.raises(sbm.InputError, match="share no target"):
        sbm.load("1.zip", "2.zip")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("algorithm", ["rls", "sa"])
def test_cut_runs_are_refused_beside_runs_of_their_seeds_that_end_otherwise(algorithm):
    for budget in (150, 2000):
        sbm.run(algorithm, 1, 400, runs=3, budget=budget, **SEEDED, out=str(budget))
        sbm.pack(str(budget), targets=5, out=f"{budget}.zip")
    for pair in (("2000.zip", "150"), ("150.zip", "2000"), ("150.zip", "2000.zip")):
        with pytest.raises(sbm.InputError, match="end differently"):
            sbm.load(*pair)


@pytest.mark.filterwarnings("ignore")
def test_a_cut_copy_never_displaces_an_exact_one():
    for budget in (5000, 9000):
        sbm.run("rls", 1, 100, runs=3, budget=budget, **SEEDED, out=str(budget))
    (cut,) = sbm.pack("9000", targets=3, out="cut.zip")
    assert sbm.load(cut, "5000").summary(at=77).equals(sbm.load("5000").summary(at=77))


@pytest.mark.filterwarnings("ignore")
def test_cut_data_without_their_list_of_targets_are_refused():
    sbm.run(["rls", "ea"], 2, 60, **SEEDED)
    zipfile.ZipFile(sbm.pack("results", targets=5, out="cut.zip")[0]).extractall("unpacked")
    assert sbm.load("unpacked").compare("rls").p.notna().all()
    Path("unpacked/kept-targets.toml").unlink()
    with pytest.raises(sbm.InputError, match=r"its own kept-targets\.toml"):
        sbm.load("unpacked")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["RLS", "it's"])
@pytest.mark.parametrize("other", [{"targets": 9}, {"targets": 5, "dimension": 50}])
def test_cut_data_do_not_take_the_list_of_another_zip(name, other):
    sbm.run([sbm.RLS(name=name), "ea"], 2, [50, 60], **SEEDED)
    (first,) = sbm.pack("results", targets=5, out="first.zip")
    (second,) = sbm.pack("results", **other, out="second.zip")
    zipfile.ZipFile(first).extractall("unpacked")
    assert sbm.load("unpacked").compare(name).p.notna().all()
    zipfile.ZipFile(second).extract("kept-targets.toml", "unpacked")
    with pytest.raises(sbm.InputError, match=r"its own kept-targets\.toml"):
        sbm.load("unpacked")


def test_a_shard_without_a_seed_leaves_no_folder():
    with pytest.raises(sbm.InputError, match="give one with --seed"):
        sbm.run("rls", 1, 10, shard="1/2")
    assert not Path("results").exists()


class Guided:
    def __call__(self, problem):
        problem([0] * 5)

    def __str__(self):
        return "Guided(/home/hunter/model.pt)"


@pytest.mark.filterwarnings("ignore")
def test_an_objects_arguments_are_hashed_in_its_name():
    (upload,) = sbm.run(Guided(), 1, 5, **SEEDED).uploads
    assert b"hunter" not in everything_in(upload)


@pytest.mark.filterwarnings("ignore")
def test_short_runs_count_once_without_their_records_or_are_refused():
    for budget in (50, 400):
        sbm.run("rls", 2, 30, runs=4, budget=budget, out=f"all/{budget}", **SEEDED)
    zipfile.ZipFile("all/50/upload/iohanalyzer.zip").extractall("unpacked")
    assert runs_in("unpacked", "all/400") == runs_in("all/400")
    sbm.remove("all/50", algorithm="rls")
    for folder in ("all", "all/400", "all/50/removed"):
        with pytest.raises(sbm.InputError, match="unpack it"):
            sbm.load(shutil.make_archive("by-hand", "zip", folder))


def test_a_few_short_runs_beside_their_copy_are_refused():
    (upload,) = sbm.run("rls", 2, 30, runs=2, budget=5, **SEEDED).uploads
    shutil.copytree("results/runs", "copy")
    with pytest.raises(sbm.InputError, match="too short to tell copies from chance"):
        sbm.load("copy", upload)
    assert runs_in("results", upload) == runs_in("copy")


@pytest.mark.filterwarnings("ignore")
def test_a_copy_among_many_short_runs_counts_once_or_is_refused():
    for seed in (1, 2):
        sbm.run("rls", 1, [4, 12], runs=150, **SEEDED | {"seed": seed}, out=str(seed))
        shutil.copytree(f"{seed}/runs", f"copy{seed}")
    (joined,) = sbm.pack("1", "2")
    assert len(sbm.load("copy1", "copy2").runs) == 600
    assert len(sbm.load(joined, "copy2", dimension=12).runs) == 300
    with pytest.raises(sbm.InputError, match="too short to tell copies from chance"):
        sbm.load(joined, "copy2", dimension=4)


class Needle(sbm.Landscape):
    def value(self, x):
        return x.all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("runs", [2, 10])
def test_runs_on_a_plateau_are_no_copies_if_their_best_points_differ(runs):
    for seed in (1, 2):
        settings = SEEDED | {"seed": seed, "runs": runs, "budget": 10 * seed}
        (upload,) = sbm.run("rls", Needle, 30, **settings, out=str(seed)).uploads
    shutil.copytree("1/runs", "copy")
    assert len(sbm.load("copy", upload).runs) == 2 * runs


def test_iohinspector_reads_what_we_write():
    names = ["(1+2) EA_{r/2,2r}", 'a "b" \\ ü']
    outcome = sbm.run(
        ["two-rate", f"var:name={names[1]}"],
        1,
        900,
        runs=4,
        budget=9000,
        seed=1,
        log_parameters=True,
        jobs=1,
    )
    manager = iohinspector.DataManager()
    manager.add_folder("results")
    (ours,) = comparisons_in([Path("results")], [])
    for name, row in zip(names, outcome.rows, strict=True):
        table = manager.select(algorithms=[name]).load(monotonic=False, include_meta_data=True)
        assert "mutation_variance" in table.columns
        runs = table.partition_by("run_id")
        assert [run["evaluations"].max() for run in runs] == [
            r.evaluations for r in ours[name].runs
        ]
        assert np.mean([run["raw_y"].max() for run in runs]) == row.mean_best


def test_the_box_to_untick_is_named_beside_the_zip(capsys):
    sbm.run("rls", 1, 10, runs=1, jobs=1)
    assert re.search(r"iohanalyzer.zip .*\n.*untick .Scale x axis", capsys.readouterr().out)


MODES = """
import iohnsbm
class Mine(iohnsbm.Rule):
    mode: str = iohnsbm.parameter("one", choices=("one", "four", "seven"))
    def sample(self, rng, i):
        return len(self.mode) - 2
"""


@pytest.mark.filterwarnings("ignore:.*counted once")
def test_a_zip_follows_an_edit_that_was_vouched_for():
    Path("r.py").write_text(MODES)
    sbm.run("r.py:Mine", 1, 12, runs=3, **SEEDED)
    Path("r.py").write_text(MODES.replace("- 2", "- 1 - 1"))
    (packed,) = sbm.run(same_code=True, **SEEDED).uploads
    assert sbm.load("results", packed).runs.algorithm.tolist() == ["(1+1) Mine"] * 3


def test_no_label_shows_a_hash():
    Path("r.py").write_text(MODES)
    (packed,) = sbm.run("r.py:Mine:mode=one/four/seven", 1, 12, runs=2, budget=50, **SEEDED).uploads
    page = sbm.report(packed, figures="none").read_text(encoding="utf-8")
    assert "mode=four" in page and "mode=hash" not in page


def test_a_zip_that_only_looks_like_half_of_another_stays():
    sbm.run("rls", 1, 8, runs=1, **SEEDED)
    (first,) = sbm.pack("results", out="study-min.zip")
    with pytest.raises(sbm.InputError, match=r"study-min\.zip may be an earlier form"):
        sbm.pack("results", out="study.zip")
    assert first.exists() and not Path("study.zip").exists()


@pytest.mark.parametrize("options", [{"targets": 3}, {"prefix": "our "}])
def test_a_run_writes_the_default_zip_again_after_it_was_packed_with_options(options):
    (upload,) = sbm.run("rls", 1, 40, runs=2, **SEEDED).uploads
    whole = everything_in(upload)
    assert sbm.pack("results", **options) == [upload] and everything_in(upload) != whole
    assert sbm.run(**SEEDED).uploads == [upload] and everything_in(upload) == whole


def test_other_logs_in_a_results_folder_are_not_passed_over():
    sbm.run("rls", 1, 8, runs=1, **SEEDED)
    sbm.run("ea", 1, 8, runs=1, **SEEDED, out="results/pilot")
    with pytest.raises(sbm.InputError, match="other logs in pilot;"):
        sbm.load("results")
    assert len(sbm.load("results", "results/pilot").runs) == 2
    shutil.copytree(f"{shutil.move('results/pilot', 'pilot')}/runs", "results/theirs")
    with pytest.raises(sbm.InputError, match="other logs in theirs;"):
        sbm.load("results")
    assert len(sbm.load("results", "results/theirs").runs) == 2
    assert len(sbm.load("results/runs").runs) == 1
    shutil.make_archive("results/theirs", "zip", shutil.move("results/theirs", "theirs"))
    with pytest.raises(sbm.InputError, match=r"other logs in theirs\.zip"):
        sbm.load("results")
    assert len(sbm.load("results", "results/theirs.zip").runs) == 2
    Path("results/theirs.zip").unlink()
    sbm.pack("pilot", out="results/pilot.zip")
    with pytest.warns(UserWarning, match=r"pilot\.zip: it was not opened"):
        assert len(sbm.load("results").runs) == 1


@pytest.mark.filterwarnings("ignore:.*were cut")
def test_cut_data_give_the_users_own_target_and_no_figure_that_needs_every_line():
    sbm.run("norm", 2, 50, runs=3, target="2n/3", log_parameters=True, **SEEDED)
    cut, whole = sbm.load(*sbm.pack("results", targets=3, out="cut.zip")), sbm.load("results")
    assert list(cut.summary(at="2n/3").ERT) == list(whole.summary(at="2n/3").ERT)
    for kind in ("fixed-budget", "parameters"):
        assert whole.plot(kind).axes
        with pytest.raises(sbm.InputError, match="needs uncut"):
            cut.plot(kind)


class Remembering(sbm.Rule):
    logged = ("raw_y",)
    raw_y = -1.0

    def sample(self, rng, i):
        return 1


def test_a_logged_attribute_is_never_taken_for_the_value():
    (upload,) = sbm.run(Remembering, 1, 20, runs=3, log_parameters=True, **SEEDED).uploads
    assert sbm.load(upload).summary(at=[15, 20]).equals(sbm.load("results").summary(at=[15, 20]))


def named(name, dimension):
    return wrapped(sum, f"Cut_{name}", dimension)


def by_stem(dimension, path):
    return named(Path(path).stem, dimension)


def by_login(dimension, address):
    return named(address.partition("//")[2], dimension)


def by_home(dimension):
    return named(Path("/home/hunter/a.txt").resolve(), dimension)


def closed_over(word):
    return lambda dimension: named(word, dimension)


def knapsack(dimension, path):
    return wrapped(sum, "Knapsack", dimension)


def called(dimension, name, k=1):
    return wrapped(sum, name, dimension)


PATH = "clients/hunter.txt"


def by_global(dimension):
    return by_stem(dimension, PATH)


def from_ioh(dimension, path):
    return ioh.get_problem(2, 1, dimension, ioh.ProblemClass.PBO)


def numbered(dimension, k):
    return named(k, dimension)


@pytest.mark.parametrize(
    ("factory", "public"),
    [
        (partial(named, "hunter"), "named #"),
        (partial(by_stem, path="data/hunter.txt"), "by_stem #"),
        (partial(by_stem, path="data/hu.txt"), "by_stem #"),
        (partial(by_login, address="postgres://me:hunter@db/x"), "by_login #"),
        (by_home, "problem #"),
        (by_global, "by_global #"),
        ({"/home/hunter/a.txt": "OneMax"}, "problem #"),
        ({r"$(1+\lambda)$ w/o 0/1 @2": "OneMax"}, r"$(1+\lambda)$ w/o 0/1 @2"),
        (partial(from_ioh, path="hunter.txt"), "LeadingOnes"),
        (closed_over("hunter"), "<lambda> #"),
        (lambda dimension: by_stem(dimension, "/data/hunter.txt"), "<lambda> #"),
        (lambda dimension: named("in %d parts" % 3, dimension), "Cut_in 3 parts"),  # noqa: UP031
        (partial(knapsack, path="/home/hunter"), "Knapsack"),
        (partial(called, name="a/b"), "a/b"),
        (partial(numbered, k=3), "Cut_3"),
    ],
)
def test_a_factory_puts_no_path_or_passed_word_into_a_zip(factory, public):
    assert names_in_zip(problem=factory)[1] == public
    assert b"hunter" not in everything_in("results/upload/iohanalyzer.zip")


def test_some_parts_of_a_study_do_not_pass_for_all_of_it(monkeypatch):
    monkeypatch.setattr(load_cost, "LIMIT", 1)
    first, second, third = sbm.run(["rls", "ea", "var"], 1, 9, **SEEDED).uploads
    assert len(sbm.load("results/upload").runs) == 30
    second.unlink()
    renamed = [shutil.copy(first, "a (1).zip"), shutil.copy(third, "b.zip")]
    for paths in ([first, third], ["results/upload"], renamed):
        with pytest.raises(sbm.InputError, match="pass part 2 of 3 too"):
            sbm.load(paths)
