import re
import shutil
import sys
import zipfile
from collections import Counter
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import naming as users
import pytest
from helpers import DATA, comparisons_in, everything_in, runs_in
from IPython.core.interactiveshell import InteractiveShell

import iohnsbm as sbm
from iohnsbm.iohprofiler import load_cost
from iohnsbm.reporting.data.sweeps import sweeps_in
from iohnsbm.results.private import ends_in_a_hash, hash_of_name, hashed, restore_names
from iohnsbm.user_code.references import load

SEEDED = {"seed": 1, "jobs": 1, "engine": "ioh"}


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


def names_in_zip(algorithm="rls", problem=1):
    (upload,) = sbm.run(algorithm, problem, 8, runs=1, budget=1, **SEEDED).uploads
    assert runs_in(upload, "results") == runs_in("results")
    (run,) = sbm.load(upload).runs.itertuples()
    return [re.sub(r"hash \w{8}", "#", name) for name in (run.algorithm, run.function_name)]


@pytest.mark.parametrize(
    ("algorithm", "public"),
    [
        (users.Remote([1, 2], True), "Remote k=[1, 2] password=True #"),
        (users.Remote(2, "hunter"), "Remote k=2 #"),
        (users.Labelled("hunter"), "Labelled #"),
        (users.renamed("hunter"), "solve #"),
        (users.Wrapping(name="a/b hunter"), "a/b hunter"),
        ({"a/b hunter": users.Remote(2, "x")}, "a/b hunter"),
        ({"on=/home/hunter/a": "rls"}, "algorithm #"),
        ({"on_/home/hunter/a": "rls"}, "algorithm #"),
        ({"DE/rand/1/bin": "rls"}, "DE/rand/1/bin"),
        ({r"\\server\hunter": "rls"}, "algorithm #"),
        (users.Wrapping(), "Wrapping #"),
        (users.titled("hunter"), "(1+1) Policy #"),
        (users.Computed, "(1+1) Computed #"),
        (users.OfAFile, "(1+1) OfAFile #"),
        ({"MA/GA.v2": "rls"}, "MA/GA.v2"),
        (users.Spelt, f"(1+1) {users.Spelt.title}"),
        (type(f"R_{users.FROM_OUTSIDE}", (sbm.RLS.rule,), {}), "(1+1) algorithm #"),
        (partial(users.choosing, mode="greedy"), "choosing #"),
        (partial(users.choosing, mode=2), "choosing mode=2"),
        (sbm.Solver(users.Spelt, k=3, lambda_=2), f"(1+2) {users.Spelt.title} k=3"),
        (sbm.Solver(users.Sized, mu=7), "(7+1) Sized by 7"),
    ],
    ids=range(21),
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


def test_a_passed_text_is_hashed_wherever_the_users_code_puts_it_in_a_name():
    clients = [users.Client("db://bob:hunter@db", form) for form in range(5)]
    problem = [
        partial(users.named_after, path="/home/hunter"),
        partial(users.spelt_after, path="/a/hunter.b"),
    ]
    (upload,) = sbm.run(clients, problem, 8, runs=1, budget=1, **SEEDED).uploads
    assert b"hunter" not in everything_in(upload) and b"named_after hash" in everything_in(upload)
    assert runs_in(upload, "results") == runs_in("results")


def test_a_passed_text_is_hashed_however_deep_it_lies():
    held = [{"key": "hunter"}, ("a", ["hunter"]), users.Login(["hunter"])]
    algorithms = [
        *(users.Client(each, 0) for each in held),
        partial(users.signs_in, token="98765432"),
    ]
    problem = partial(users.named_after, path={"to": ["hunter"]})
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


def test_nor_does_another_name_or_budget_get_it_past_that():
    Path("mine.py").write_text(PRIVATE)
    sbm.run("mine.py:Mine", [1, 2], 20, runs=2, budget=90, **SEEDED)
    shutil.copytree("results", "copy")
    Path("mine.py").write_text(PRIVATE.replace("return self.k", "return self.k + 0"))
    sbm.run(same_code=True, **SEEDED)
    sbm.rename(shutil.copytree("results", "renamed"), "mine.py:Mine", "Ours")
    sbm.run(budget=20, replace=True, **SEEDED)
    for join, folder in ((sbm.load, "renamed"), (sbm.pack, "renamed"), (sbm.load, "results")):
        with pytest.raises(sbm.InputError, match="twice"):
            join("copy", folder)


def test_two_versions_that_differ_on_one_problem_are_rivals():
    for out, k in (("v1", "1"), ("v2", "1 + (self.n > 20)")):
        Path("mine.py").write_text(PRIVATE.replace("return self.k", f"return {k}"))
        sbm.run({out: "mine.py:Mine"}, 1, [20, 30], runs=2, budget=90, **SEEDED, out=out)
    assert len(sbm.load("v1", "v2").runs) == len(sbm.load(*sbm.pack("v1", "v2")).runs) == 8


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
    assert shown({names[0]: grid[0]}, {names[1]: grid[1]}, 8, runs=3) == names
    assert shown(*grid, 8, runs=4) == shown(runs=5) == names


def test_full_names_are_shown_on_request_and_only_until_the_next_run():
    Path("mine.py").write_text(PRIVATE)
    grid = ["mine.py:Mine:word=hunter", "rls:name=/home/hunter/a"], "mine.py:Own:source=hunter", 8
    sbm.run(*grid, runs=2, budget=9, **SEEDED)
    (upload,) = sbm.pack("results", full_names=True)
    assert runs_in(upload) == runs_in(upload, "results") == runs_in("results")
    sbm.run(*grid, runs=2, budget=9, **SEEDED)
    assert b"hunter" not in everything_in(upload)


@pytest.mark.parametrize("folders", ["12", "21"])
def test_joined_folders_show_an_algorithm_under_one_name(folders):
    Path("mine.py").write_text(PRIVATE)
    for problem in (1, 2):
        sbm.run("mine.py:Mine:word=a", problem, 8, runs=1, budget=9, **SEEDED, out=str(problem))
    sbm.rename(folders[0], "(1+1) Mine word=a", "(1+1) Mine word=a")
    shown = re.findall(rb'algId = "(.*?)"', everything_in(*sbm.pack("1", "2")))
    assert shown == [b"(1+1) Mine word=a"] * 2


def test_a_passed_text_is_hashed_even_if_the_file_has_the_whole_name():
    Path("mine.py").write_text(PRIVATE + "BASELINE = '(1+1) Mine word=hunter'")
    assert names_in_zip("mine.py:Mine:word=hunter")[0] == "(1+1) Mine #"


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
    assert set(runs.function_name) == {"make #", "home", "problem #"}
    sbm.rename("results", "search k=2 word=hunter", "search k=2 word=hunter")
    assert "search k=2 word=hunter" in set(sbm.load(upload).runs.algorithm)


def test_nor_a_title_that_its_saved_code_does_not_spell_out():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-titles.zip").extractall()
    (upload,) = sbm.pack("results")
    assert runs_in(upload, "results") == runs_in("results")
    runs = sbm.load(upload).runs.replace(r"hash \w{8}", "#", regex=True)
    assert set(runs.algorithm) == {"(1+1) Learned #", "(1+1) My own (plain) search", "Learned #"}
    assert set(runs.function_name) == {"Sack #"}


def test_nor_a_password_of_digits_or_a_computed_name_of_a_function():
    zipfile.ZipFile(DATA / "released" / "4b7de3f-secrets.zip").extractall()
    (upload,) = sbm.pack("results")
    assert not re.search(b"hunter|98765432", everything_in(upload))
    assert runs_in(upload, "results") == runs_in("results")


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
    assert f"is called {name}." in capsys.readouterr().err


def test_two_algorithms_never_share_a_name_in_a_zip():
    Path("mine.py").write_text(PRIVATE)
    (upload,) = sbm.run(["mine.py:Mine:word=a", "rls"], 1, 8, runs=1, budget=9, **SEEDED).uploads
    (taken,) = set(sbm.load(upload).runs.algorithm) - {"RLS"}
    with pytest.raises(sbm.InputError, match="must not end in a hash"):
        sbm.rename("results", "RLS", taken)
    assert len(sbm.load("results").runs) == len(sbm.load(upload).runs) == 2


def test_declared_choices_and_the_names_of_rules_stay_in_a_zip():
    Path("mine.py").write_text(PRIVATE)
    inner = ["ga:mutation=mine.py:Mine,mu=3", "ga:mutation=mine.py:Mine:word=hunter"]
    algorithms = [*inner, "mine.py:Mine:way=shown"]
    (upload,) = sbm.run(algorithms, 1, 12, runs=2, budget=90, **SEEDED).uploads
    assert b"hunter" not in everything_in(upload)
    assert len(set(sbm.load(upload).runs.algorithm) & set(sbm.load("results").runs.algorithm)) == 2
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
        {(hash_of_name(name), id_, n): runs for (name, id_, _, n), runs in runs_in(each).items()}
        for each in (new, old)
    )
    assert now == before


@pytest.mark.filterwarnings("ignore")
def test_an_objects_arguments_are_hashed_in_its_name():
    (upload,) = sbm.run(users.Guided(), 1, 5, **SEEDED).uploads
    assert b"hunter" not in everything_in(upload)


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


@pytest.mark.parametrize(
    ("factory", "public"),
    [
        (partial(users.named, "hunter"), "named #"),
        (partial(users.by_stem, path="data/hunter.txt"), "by_stem #"),
        (partial(users.by_stem, path="data/hu.txt"), "by_stem #"),
        (partial(users.by_login, address="postgres://me:hunter@db/x"), "by_login #"),
        (users.by_home, "by_home #"),
        (users.by_global, "by_global #"),
        ({"/home/hunter/a.txt": "OneMax"}, "problem #"),
        ({r"$(1+\lambda)$ w/o 0/1 @2": "OneMax"}, r"$(1+\lambda)$ w/o 0/1 @2"),
        (partial(users.from_ioh, path="hunter.txt"), "LeadingOnes"),
        (users.closed_over("hunter"), "problem #"),
        (lambda dimension: users.by_stem(dimension, "/data/hunter.txt"), "problem #"),
        (partial(users.numbered, k="4711"), "numbered #"),
        (partial(users.titled_as, table="hunter"), "titled_as #"),
        (partial(users.numbered_by_percent, k=3), "Trap3"),
        (partial(users.numbered_by_sum, k=3), "Needle3"),
        (lambda dimension: sbm.Jump(dimension, k=2), "Jump_k2"),
        (users.written_path, "problem #"),
        (partial(users.knapsack, path="/home/hunter"), "Knapsack"),
        (partial(users.called, name="a/b"), "a/b"),
        (partial(users.numbered, k=3), "Cut_3"),
    ],
)
def test_a_factory_puts_no_path_or_passed_word_into_a_zip(factory, public):
    assert names_in_zip(problem=factory)[1] == public
    assert b"hunter" not in everything_in("results/upload/iohanalyzer.zip")
