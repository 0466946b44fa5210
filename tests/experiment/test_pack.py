import json
import re
import tomllib
import zipfile
from pathlib import Path

import iohinspector
import numpy as np
import objectives
import pytest
from helpers import comparisons_in, contents, wrapped
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.iohprofiler import archive
from iohnsbm.iohprofiler.curves import Times
from iohnsbm.iohprofiler.cut import Cutter
from iohnsbm.reporting.statistics.hitting_times import at_budgets, at_targets, column_means


def unzipped(*paths):
    files = {}
    for path in paths:
        with zipfile.ZipFile(path) as packed:
            files |= {name: packed.read(name) for name in packed.namelist()}
    return files


def test_the_upload_has_the_right_layout_and_is_exact_at_the_kept_targets(
    capsys, small_data_are_cut
):
    algorithms = ["rls", "two-rate:name=my.json v2.zip"]
    (upload,) = sbm.run(
        algorithms, [1, 2], [30, 1501], runs=5, budget=12_000, seed=1, jobs=1
    ).uploads
    assert re.search("cut.*any budget.*--targets all", capsys.readouterr().out)
    files = unzipped(upload)
    kept = tomllib.loads(files.pop("kept-targets.toml").decode())
    for name in files:
        assert re.fullmatch(
            r"[^/.]+/(IOHprofiler_f\w+\.json|data_f\w+/IOHprofiler_f\w+\.dat)", name
        )
    assert list(kept) == ["f1_DIM1501"]
    targets = kept["f1_DIM1501"]
    assert 50 < len(targets) < 200
    assert 1000 in targets
    whole, cut = (comparisons_in([path], [])[1] for path in (Path("results"), upload))
    assert max(targets) == max(run.best for run in whole.runs)
    for full, short in zip(whole.series, cut.series, strict=True):
        assert np.array_equal(at_targets(full, targets), at_targets(short, targets), equal_nan=True)
        assert [run.listed for run in full.runs] == [run.listed for run in short.runs]
        assert (
            max(len(run.times) for run in short.runs) <= len(targets) + 2 < len(full.runs[0].times)
        )
    assert unzipped(*sbm.pack("results", targets="all", out="all.zip")) == contents("results/runs")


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
    lines = Cutter(sign * np.array(targets), sign, Times()).cut(text.encode()).splitlines()[1:]
    kept = [tuple(map(int, line.split())) for line in lines]
    assert (kept[0], kept[-1]) == (rows[0], rows[-1])
    assert all(first_hit(kept, target) == first_hit(rows, target) for target in targets)


def errors(folder, upload):
    """Give the largest error of a mean time, and of a mean value, from the data themselves."""
    (whole,), (cut,) = (comparisons_in([Path(path)], []) for path in (folder, upload))
    targets = np.unique(np.concatenate([run.values for run in whole.runs]))
    times, values = [], []
    for pair in zip(whole.series, cut.series, strict=True):
        true, shown = (column_means(at_targets(series, targets)) for series in pair)
        times.append(np.nanmax(shown / true) - 1)
        budgets = np.unique(np.concatenate([run.times for run in pair[0].runs]))
        true, shown = (at_budgets(series, budgets).mean(axis=0) for series in pair)
        values.append(np.abs(true - shown).max())
    return max(times), max(values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "n", "budget"), [(1, 2000, None), (3, 150, 900), (objectives.zeros, 700, 3000)]
)
def test_the_cut_is_within_five_percent_and_states_its_true_error(
    problem, n, budget, capsys, monkeypatch
):
    monkeypatch.setattr("iohnsbm.iohprofiler.cut.EASY_LINES", 0)
    algorithms = ["rls", "ea:lambda=20,rate=4"]
    (upload,) = sbm.run(algorithms, problem, n, runs=7, budget=budget, seed=1, jobs=1).uploads
    stated = re.search(
        r"at most (\S+)% too high.*off by at most (\S+), .*means only", capsys.readouterr().out
    )
    time, value = errors("results", upload)
    assert 0.01 < time <= 0.05
    assert float(stated[1]) - 0.1 <= 100 * time <= float(stated[1]) + 1e-6
    assert value == pytest.approx(float(stated[2]), rel=1e-3)


def test_only_data_that_are_heavy_for_iohanalyzer_are_cut(capsys):
    (small,) = sbm.run("rls", 1, 1000, runs=90, seed=1, jobs=1).uploads
    assert unzipped(small) == contents("results/runs")
    assert "cut" not in capsys.readouterr().out
    (large,) = sbm.run("rls", 1, 1000, runs=110, jobs=1).uploads
    assert "kept-targets.toml" in unzipped(large)


def test_a_number_of_targets_is_kept_to_and_well_placed():
    sbm.run(["rls", "var"], 1, 2000, seed=1, jobs=1)
    found = []
    for count in (20, 60):
        (upload,) = sbm.pack("results", targets=count)
        (kept,) = tomllib.loads(unzipped(upload)["kept-targets.toml"].decode()).values()
        assert count - 2 <= len(kept) <= count
        found.append(errors("results", upload)[0])
    # Mean times grow from 1 to below 20,000, and four of the targets are not free to choose.
    assert found[0] < 20_000 ** (1 / 16) - 1
    assert found[1] < 20_000 ** (1 / 56) - 1


def test_each_direction_has_its_own_zip():
    sbm.run("rls", 1, 9, jobs=1)
    uploads = sbm.run("rls", objectives.zeros, 9, budget=20, jobs=1).uploads
    assert sorted(Path("results/upload").iterdir()) == uploads
    assert [comparisons_in([path], [])[0].sign for path in uploads] == [1, -1]
    assert unzipped(*uploads) == contents("results/runs")


def test_a_prefix_and_a_suite_avoid_a_clash_with_the_repository(capsys):
    sbm.run("rls", 1, 100, jobs=1)
    assert "repository" not in capsys.readouterr().err
    sbm.pack("results")
    assert '--prefix "our " --suite PBO' in capsys.readouterr().err
    files = unzipped(*sbm.pack("results", prefix='our "new" ', suite="PBO"))
    assert not capsys.readouterr().err
    (index,) = (json.loads(text) for name, text in files.items() if name.endswith(".json"))
    assert (index["algorithm"]["name"], index["suite"]) == ('our "new" RLS', "PBO")


def test_job_arrays_are_joined_and_no_run_counts_twice():
    def job(out, **settings):
        sbm.run("rls", 1, 20, **{"runs": 3, "seed": 1, "jobs": 1} | settings, out=out)

    job("a")
    job("b", instance=2)
    job("whole", instance=[1, 2])
    assert unzipped(*sbm.pack("b", "a")) == contents("whole/runs")
    job("c", seed=2)
    assert len(comparisons_in(sbm.pack("a", "c"), [])[0].runs) == 6
    for folders in (("a", "whole"), ("a", "a")):
        with pytest.raises(sbm.InputError, match="counted twice"):
            sbm.pack(folders)
    job("d", seed=3, budget=9)
    with pytest.raises(sbm.InputError, match="budget"):
        sbm.pack("a", "d")


def test_data_over_the_size_limit_are_split(monkeypatch):
    sbm.run(["rls", "var", "ea"], 1, 300, seed=1, jobs=1)
    monkeypatch.setattr(archive, "SIZE_LIMIT", 15_000)
    parts = sbm.pack("results", targets="all")
    assert len(parts) > 1
    assert all(part.stat().st_size <= 15_000 for part in parts)
    assert sorted(Path("results/upload").iterdir()) == parts
    assert unzipped(*parts) == contents("results/runs")


def test_pack_overwrites_nothing_of_others():
    sbm.run("rls", 1, 5, jobs=1)
    Path("mine.zip").write_text("mine")
    for out, message in (("mine.zip", "not ours"), ("up.ZIP", "lower case")):
        with pytest.raises(sbm.InputError, match=message):
            sbm.pack("results", out=out)
    assert Path("mine.zip").read_text() == "mine"


@pytest.mark.parametrize("source", ["results/runs", "unpacked"])
def test_iohinspector_reads_what_we_write(source):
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
    zipfile.ZipFile(outcome.uploads[0]).extractall("unpacked")
    manager = iohinspector.DataManager()
    manager.add_folder(source)
    (ours,) = comparisons_in([Path("results")], [])
    for name, row in zip(names, outcome.rows, strict=True):
        table = manager.select(algorithms=[name]).load(monotonic=False, include_meta_data=True)
        assert "mutation_variance" in table.columns
        runs = table.partition_by("run_id")
        assert [run["evaluations"].max() for run in runs] == [
            r.evaluations for r in ours[name].runs
        ]
        assert np.mean([run["raw_y"].max() for run in runs]) == row.mean_best


def first_hits(series, targets):
    """Unlike a report, IOHanalyzer does not round its targets."""
    places = (np.searchsorted(series.sign * r.values, series.sign * targets) for r in series.runs)
    return [np.append(r.times, 0)[p].tolist() for r, p in zip(series.runs, places, strict=True)]


def thirds(dimension):
    return wrapped(lambda x: sum(x) / 3, "thirds", dimension)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "n", "budget", "count"),
    [(1, 1501, 9000, None), (1, 1501, 9000, 130), (2, 295, None, None), (3, 150, 900, None),
     (objectives.zeros, 700, 2000, None), (thirds, 700, 2000, None)],
)  # fmt: skip
def test_the_cut_is_exact_at_all_targets_that_iohanalyzer_plots(
    problem, n, budget, count, small_data_are_cut
):
    sbm.run(["rls", "ea:lambda=5"], problem, n, runs=3, budget=budget, seed=1, jobs=1, engine="ioh")
    (upload,) = sbm.pack("results", targets=count)
    (whole,), (cut,) = (comparisons_in([Path(path)], []) for path in ("results", upload))
    values = np.concatenate([run.values for run in cut.runs])
    plotted = np.linspace(values.min(), values.max(), 60)
    # R's rounding may put a target on either side of a whole number.
    plotted = np.concatenate([plotted, plotted[1:-1] * (1 + 1e-14), plotted[1:-1] * (1 - 1e-14)])
    for full, short in zip(whole.series, cut.series, strict=True):
        assert short.cut
        assert first_hits(full, plotted) == first_hits(short, plotted)
    assert errors("results", upload)[0] <= 0.05 or count


def test_the_box_to_untick_is_named_beside_the_zip(capsys):
    sbm.run("rls", 1, 10, runs=1, jobs=1)
    assert re.search(r"iohanalyzer.zip .*untick .Scale x axis", capsys.readouterr().out)
