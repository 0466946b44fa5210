import csv
import io
import json
import shutil
import zipfile
from pathlib import Path

import ioh
import numpy as np
import pytest
from helpers import DATA, comparisons_in, contents, pbo
from hypothesis import example, given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.iohprofiler import trees
from iohnsbm.reporting.data.target_file import read_targets
from iohnsbm.reporting.statistics import hitting_times

DAT, JSON = "rls/data_f1_OneMax/IOHprofiler_f1_DIM30.dat", "rls/IOHprofiler_f1_OneMax.json"
with zipfile.ZipFile(DATA / "mixed-success.zip") as packed:
    SAMPLE = {name: packed.read(name) for name in packed.namelist() if not name.endswith("/")}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def loaded(files, *more):
    Path("data.zip").write_bytes(zipped(files))
    notes = []
    return comparisons_in([Path("data.zip"), *more], notes), notes


def assert_equals_iohanalyzer(comparisons):
    by_id = {comparison.function_id: comparison for comparison in comparisons}
    with (DATA / "mixed-success.expected.csv").open() as file:
        for row in csv.DictReader(file):
            ours = hitting_times.summary(
                by_id[int(row["function_id"])][row["ID"]], float(row["target"])
            )
            assert ours == pytest.approx(
                {c: float(row[c]) for c in hitting_times.COLUMNS}, rel=1e-12
            )


def older_format():
    """Write the sample's runs as .info files do, with a transformed value to mislead a reader."""
    files = {}
    for comparison in comparisons_in([DATA / "mixed-success.zip"], []):
        for i, series in enumerate(comparison.series):
            data = f"data_f{series.function_id}/IOHprofiler_f{series.function_id}_DIM30.dat"
            settings = (
                f"suite = 'x', funcId = {series.function_id}, DIM = 30, "
                f"algId = '{series.algorithm}', algInfo = 'a, b'"
            )
            items = [f"1:{run.evaluations}|-1e3" for run in series.runs]
            blocks = (
                f"{settings}\n%\n{data}, {', '.join(part)}\n" for part in (items[:4], items[4:])
            )
            files[f"{i}/IOHprofiler_f{series.function_id}.info"] = "".join(blocks)
            header = (
                '"function evaluation" "current f(x)" "best-so-far f(x)" "current af(x)+b"  '
                '"best af(x)+b" "No parameters" \n'
            )
            files[f"{i}/{data}"] = "".join(
                header
                + "".join(
                    f"{t:.0f} 0 {y:.5e} -1 -1\n" for t, y in zip(run.times, run.values, strict=True)
                )
                for run in series.runs
            )
    return {name: text.encode() for name, text in files.items()}


LITTER = {
    "__MACOSX/rls/._IOHprofiler_f1_OneMax.json": b"\0\5",
    ".DS_Store": b"\0",
    "a.json": b"[1",
    "notes.csv": b"x",
    "b.info": b"\xff",
}


@pytest.mark.parametrize("files", [lambda: SAMPLE, older_format])
@pytest.mark.parametrize(
    "saved",
    [
        lambda files: files,
        lambda files: files | LITTER,
        lambda files: {f"a b/ü/{name}": text for name, text in files.items()},
        lambda files: {
            name.replace("/", "\\"): text.replace(b"\n", b"\r\n") for name, text in files.items()
        },
        lambda files: {name: b"\xef\xbb\xbf" + text.rstrip() for name, text in files.items()},
        lambda files: {name: text + b"\n\n" for name, text in files.items()},
        lambda files: {"inner.zip": zipped(files)},
    ],
)
def test_data_as_people_have_them_give_iohanalyzers_values(files, saved):
    comparisons, notes = loaded(saved(files()))
    assert_equals_iohanalyzer(comparisons)
    assert not notes


def named(name):
    """Give the sample's runs of RLS on OneMax, under another name."""
    index = json.loads(SAMPLE[JSON])
    index["algorithm"]["name"] = name
    return json.dumps(index, ensure_ascii=False, indent=1)


@example("(1+λ) EA_0→1")
@example("é")
@example("Ã©")  # which is how é looks when it is misread
@example("遗传算法")
@given(st.text(st.characters(categories=["L", "N", "S"], exclude_characters=","), min_size=1))
def test_utf8_is_never_misread(name):
    info = f'funcId = 1, DIM = 30, algId = "{name}"\n%\nf1.dat, 1:9|30\n'
    older = {"a.info": info.encode(), "f1.dat": b"evaluations raw_y\n1 14\n9 30\n"}
    for files in ({JSON: named(name).encode(), DAT: SAMPLE[DAT]}, older):
        (comparison,), _ = loaded(files)
        assert [series.algorithm for series in comparison.series] == [name]
    Path("targets.csv").write_text(f"function,target\nf {name},5\n", encoding="utf-8-sig")
    assert read_targets(Path("targets.csv"))[0].function == f"f {name}"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_text_that_windows_has_saved_is_read(encoding):
    (comparison,), _ = loaded({JSON: named("café").encode(encoding), DAT: SAMPLE[DAT]})
    assert [series.algorithm for series in comparison.series] == ["café"]
    Path("targets.csv").write_text("function,target\ncafé,5\n", encoding=encoding)
    assert read_targets(Path("targets.csv"))[0].function == "café"


def test_a_copy_of_the_data_counts_once():
    zipfile.ZipFile(DATA / "mixed-success.zip").extractall("copy")
    shutil.copy(DATA / "mixed-success.zip", "copy")
    comparisons, notes = loaded(SAMPLE, Path("copy"))
    assert_equals_iohanalyzer(comparisons)
    assert any("counted once" in note for note in notes)


def test_grown_cut_and_independent_folders():
    for out, runs, seed in (("few", 3, 1), ("many", 5, 1), ("other", 4, 2)):
        sbm.run("rls", 1, 900, runs=runs, seed=seed, jobs=1, out=out)
    sbm.pack("many", targets=50)

    def series(*paths):
        return comparisons_in(map(Path, paths), [])[0].series[0]

    assert len(series("few", "many", "other").runs) == 9
    assert not series("many/upload/iohanalyzer.zip", "many").cut
    mixed = series("few", "many/upload")
    assert (len(mixed.runs), mixed.cut, 600 in mixed.kept_targets) == (5, True, True)


@pytest.mark.parametrize(
    "rest", [b"evaluations raw_y\n1 14.0000000000\n5 1", b"evaluations ra", b"eval"]
)
def test_a_killed_run_is_reported_and_left_out(rest):
    orphan = {"rls/data_f1_OneMax/IOHprofiler_f1_DIM50.dat": rest}
    comparisons, notes = loaded(SAMPLE | {DAT: SAMPLE[DAT] + rest} | orphan)
    assert_equals_iohanalyzer(comparisons)
    assert ["cut off" in note for note in notes] == [True, True]


def with_line(name, number, text):
    lines = SAMPLE[name].split(b"\n")
    lines[number - 1] = text
    return {name: b"\n".join(lines)}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (with_line(DAT, 5, b"9 1x"), "DIM30.dat, line 5: '1x' is not a number"),
        (with_line(DAT, 25, b"9"), "DIM30.dat, line 25: expected 2 columns"),
        (with_line(DAT, 6, b"1 20"), "DIM30.dat, line 6: the evaluation count is out of order"),
        (with_line(DAT, 1, b"hello"), "DIM30.dat, line 1: expected a header"),
        ({DAT: SAMPLE[DAT].decode().encode("utf-16")}, "line 1: expected a header in UTF-8"),
        ({DAT: SAMPLE[DAT][:900]}, r"DIM30.dat, line \d+: the file ends after \d of its 15 runs"),
        ({DAT: SAMPLE[DAT].rsplit(b"\n", 4)[0]}, r"DIM30.dat, line \d+: the run breaks off"),
        (
            with_line(JSON, 7, b'"algorithm": {"name": "a"b"},'),
            "OneMax.json, line 7: not valid JSON",
        ),
        (
            with_line(JSON, 6, b'"maximization": "yes",'),
            'OneMax.json, line 6: "maximization" should',
        ),
        (with_line(JSON, 6, b'"maximization": false,'), "maximised|breaks off"),
        (
            with_line(JSON, 11, b'"path": "../../../etc/x.dat",'),
            "OneMax.json, line 11: its data file",
        ),
        ({JSON: b""}, "OneMax.json, line 1"),
        (
            {"IOHprofiler_f9.info": b"funcId = 9, DIM = 2, algId = 'a'\n%\nx.dat, 1;2"},
            "f9.info, line 3",
        ),
    ],
)
def test_damage_is_named_by_file_and_line(damage, message):
    with pytest.raises(sbm.InputError, match=message):
        loaded(SAMPLE | damage)


@given(
    st.sampled_from([DAT, JSON]), st.integers(0, 3000), st.integers(0, 40), st.binary(max_size=4)
)
def test_no_damage_gives_a_traceback(name, start, length, junk):
    try:
        comparisons, _ = loaded(
            SAMPLE | {name: SAMPLE[name][:start] + junk + SAMPLE[name][start + length :]}
        )
    except sbm.InputError as error:
        assert "data.zip" in str(error)
    else:
        assert sum(len(comparison.runs) for comparison in comparisons) in (59, 60)


def test_what_is_no_data_or_too_much(monkeypatch):
    Path("empty").mkdir()
    Path("text.zip").write_text("no zip")
    for path, message in (
        ("empty", "no finished"),
        ("text.zip", "readable zip"),
        ("x", "not exist"),
    ):
        with pytest.raises(sbm.InputError, match=message):
            comparisons_in([Path(path)], [])
    monkeypatch.setattr(trees, "ZIP_LIMIT", 10_000)
    with pytest.raises(sbm.InputError, match="too large"):
        loaded(SAMPLE)
    assert set(contents(".")) == {"text.zip", "data.zip"}


def test_iohs_own_logs_of_every_evaluation_minimised_or_maximised():
    rng = np.random.default_rng(1)
    for problem, sign in ((ioh.get_problem(1, 2, 3), -1), (pbo(3, 3, 2), 1)):
        logger = ioh.logger.Analyzer(
            [ioh.logger.trigger.ALWAYS], root=".", folder_name=str(sign), store_positions=True
        )
        problem.attach_logger(logger)
        values = []
        for _ in range(200):
            problem((rng.uniform(-5, 5, 3) if sign < 0 else rng.integers(0, 2, 3)).tolist())
            values.append(problem.state.current_internal.y)
        problem.reset()
        logger.close()
        notes = []
        ((series,),) = (
            comparison.series for comparison in comparisons_in([Path(str(sign))], notes)
        )
        best = sign * np.maximum.accumulate(sign * np.array(values))
        assert hitting_times.at_budgets(series, np.arange(1, 201))[0] == pytest.approx(best)
        assert not (notes or series.runs[0].parameters)
