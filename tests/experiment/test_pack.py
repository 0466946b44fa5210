import re
import shlex
import shutil
import tomllib
import zipfile
from pathlib import Path

import iohinspector
import numpy as np
import objectives
import pytest
from helpers import DATA, comparisons_in, contents, everything_in, runs_in, wrapped
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.iohprofiler import archive, load_cost
from iohnsbm.iohprofiler.cut import cut
from iohnsbm.iohprofiler.write_info import older_lines
from iohnsbm.reporting.statistics.hitting_times import at_targets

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
    sbm.rename(shutil.copytree("a", "copy"), "rls", "Ours")
    with pytest.raises(sbm.InputError, match="under another name"):
        sbm.pack("a", "copy")
    assert len(sbm.load(*sbm.pack("c", "copy")).runs) == 6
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
@pytest.mark.parametrize(("targets", "budget"), [(3, 900), (None, 3)])
def test_a_copy_under_another_name_is_refused(targets, budget):
    sbm.run("rls", 2, 40, runs=2, budget=budget, **SEEDED)
    (copy,) = sbm.pack("results", targets=targets, prefix="our ", out="copy.zip")
    with pytest.raises(sbm.InputError, match=r"our RLS in copy\.zip has the same runs as RLS in"):
        sbm.load("results", copy)
    sbm.run(budget=3000 if targets is None else budget, replace=True, **SEEDED)
    with pytest.raises(sbm.InputError, match="has the same runs as"):
        sbm.load("results", copy)
    sbm.run("rls", 2, 40, runs=2, budget=budget, **SEEDED | {"seed": 2}, out="other")
    assert len(sbm.load("other", copy).runs) == 4


def test_runs_that_planned_with_two_budgets_are_no_copies():
    for budget in (100, 2000):
        sbm.run("sa", 1, 50, runs=3, budget=budget, replace=True, **SEEDED)
    with pytest.raises(sbm.InputError, match="a budget that they plan with"):
        sbm.load("results", "results/removed")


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
    sbm.run("ea", 1, 5, jobs=1, out="other")
    sbm.run("rls", 1, 5, jobs=1)
    for folder in ("results", "other"):
        with pytest.raises(sbm.InputError, match="taken for another upload"):
            sbm.pack(folder, out=out)


def test_a_selection_leaves_no_older_zip_beside_it():
    zipfile.ZipFile(DATA / "released" / "4b7de3f.zip").extractall()
    assert sbm.pack("results", algorithm="RLS") == list(Path("results/upload").iterdir())


def test_an_old_cut_zip_of_the_tables_goes_when_its_folder_is_used(capsys):
    zipfile.ZipFile(DATA / "released" / "4b7de3f.zip").extractall()
    tables = Path(
        shutil.copy("results/upload/iohanalyzer.zip", "results/upload/iohanalyzer-tables.zip")
    )
    (new,) = sbm.run("rls", "OneMax", 10, runs=2, budget=120, **SEEDED).uploads
    assert not tables.exists() and f"Deleted {tables}" in capsys.readouterr().err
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


def test_logs_that_were_copied_into_runs_are_not_left_out_of_a_zip():
    sbm.run("rls", 1, 8, runs=1, **SEEDED)
    sbm.run("ea", 1, 8, runs=1, **SEEDED, out="other")
    shutil.copytree("other/runs", "results/runs", dirs_exist_ok=True)
    with pytest.raises(sbm.InputError, match="comes from elsewhere"):
        sbm.pack("results")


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


def test_some_parts_of_a_study_do_not_pass_for_all_of_it(monkeypatch):
    monkeypatch.setattr(load_cost, "LIMIT", 1)
    first, second, third = sbm.run(["rls", "ea", "var"], 1, 9, **SEEDED).uploads
    assert len(sbm.load("results/upload").runs) == 30
    second.unlink()
    renamed = [shutil.copy(first, "a (1).zip"), shutil.copy(third, "b.zip")]
    for paths in ([first, third], ["results/upload"], renamed):
        with pytest.raises(sbm.InputError, match="pass part 2 of 3 too"):
            sbm.load(paths)
