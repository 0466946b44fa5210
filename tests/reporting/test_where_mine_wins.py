"""What a researcher sees first: the table after a run, and the top of a report."""

import re
from pathlib import Path

import pytest
from helpers import in_process, rows, series
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

import iohnsbm as sbm
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.figures.style import set_name
from iohnsbm.reporting.pages.typeset import as_html, as_latex, as_mathtext
from iohnsbm.reporting.statistics.analysis import analyse

HERE = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


def lines_of(outcome):
    return [re.split(r"  +", line) for line in repr(outcome).splitlines()[2:]]


def test_the_table_has_the_rivals_and_the_replaced_runs():
    first = sbm.run(["rls", "ea"], [1, 2], 20, budget=60, **HERE)
    assert len(lines_of(first)) == 4
    mine = sbm.run("var", 1, 20, **HERE)
    assert [row.algorithm for row in mine.rows] == ["(1+2) EA_var."]
    assert [(line[0], line[6:]) for line in lines_of(mine)] == [
        ("(1+2) EA_var.", []),
        ("(1+1) EA_>0", ["earlier"]),
        ("RLS", ["earlier"]),
    ]
    again = lines_of(sbm.run("var", 1, 20, budget=999, replace=True, **HERE))
    assert again[1] == [*lines_of(mine)[0], "replaced, budget 60"]
    assert again[3] == [*lines_of(first)[0], "earlier, budget 60"]


def test_a_large_table_counts_no_unlike_rival_as_beaten_or_best():
    sbm.run("rls", 1, range(5, 30), runs=2, budget=5000, **HERE)
    found = lines_of(sbm.run("random", runs=2, budget=9, **HERE))
    assert [line[3:] for line in found[:2]] == [[], ["earlier, budget 5,000"]]


def test_a_large_table_sums_up_no_part_of_an_old_result():
    first = sbm.run("rls", 1, range(3, 45), runs=2, budget=40, **HERE)
    assert {row.successes for row in first.rows} == {0, 1, 2}
    found = lines_of(sbm.run(budget=5000, replace=True, **HERE))
    assert [line[:3] for line in found[:-1]] == [["RLS", "84", "84/84"]]


def test_a_large_table_shows_whether_an_edit_has_helped():
    code = "from iohnsbm import Rule\nclass Mine(Rule):\n    def sample(self, rng, i): return {}"
    for strength in (0, 1):
        Path("mine.py").write_text(code.format(strength))
        found = sbm.run("mine.py:Mine", 1, range(15, 36), runs=1, replace=True, **HERE)
    assert [line[3:] for line in lines_of(found)[:2]] == [["21/21"], ["0/21", "replaced"]]


def test_the_best_point_is_the_best_under_any_budget():
    (long,) = sbm.run("rls", "LABS", 20, budget=500, **HERE).rows
    assert f"by RLS, at {long.best_x}" in repr(sbm.run("ea", "LABS", 20, budget=5, **HERE))


@pytest.mark.parametrize("kind", ["fixed-budget", "ratio"])
def test_panels_that_share_an_axis_hide_no_curve(wide, kind):
    data, panels = sbm.load(wide), Figure().subplots(1, 2, sharey=True)
    more = {"baseline": "RLS"} if kind == "ratio" else {}
    for axes, n in zip(panels, (30, 12), strict=True):
        data.plot(kind, problem=1, dimension=n, ax=axes, **more)
    low, high = panels[0].get_ylim()
    for line in (line for axes in panels for line in axes.lines):
        assert low <= min(line.get_ydata()) <= max(line.get_ydata()) <= high
    own = Figure().add_subplot(ylim=(2, 3))
    data.plot(kind, problem=1, dimension=12, ax=own, **more)
    assert own.get_ylim() == (2, 3)


def test_the_best_point_is_shown_only_where_it_is_news():
    assert "Best" not in repr(sbm.run("rls", 1, 20, **HERE))
    printed = repr(sbm.run("rls", "LABS", 20, budget=50, **HERE))
    assert "Best" in printed
    assert "solved" not in printed


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    out = tmp_path_factory.mktemp("wide") / "study"
    algorithms = {"RLS": "rls", "EA_{mine}": "ea:rate=2"}
    sbm.run(algorithms, [1, "jump:k=2", 2], [12, 16, 30], budget=3000, runs=12, out=out, **HERE)
    return out


def test_the_wins_are_named_among_few_cases_too(wide):
    flags = "--baseline", "rls", "--dimension", "16", "--figures", "none", "-o", "report"
    assert "\n  Better: Jump_k2 n = 16" in in_process("report", wide, *flags).stdout


def test_the_wins_and_losses_are_named_and_drawn(wide):
    done = in_process("report", wide, "--baseline", "rls", "--figures", "summary", "-o", "report")
    assert max(map(len, done.stdout.splitlines())) <= 100
    better, worse = re.search(r"(?s)Better: (.*)Worse: (.*)Report on", done.stdout).groups()
    assert "Jump_k2 n = 12, 16, 30" in better
    assert "OneMax" in worse
    assert "OneMax" not in better
    page = Path("report/index.html").read_text("utf-8")
    assert page.index("figures/wins-all.pdf") < page.index("Against RLS")
    assert "EA<sub>mine</sub>" in page
    (axes,) = sbm.load(wide).plot("wins", baseline="rls").axes
    texts = [text.get_text() for text in axes.texts]
    for text, row in zip(texts, rows("report/baseline.csv"), strict=True):
        if row["ratio"]:
            is_worse = float(row["low"]) > 1 and float(row["p_holm"]) < 0.05
            assert text == "†" * is_worse + f"{float(row['ratio']):.2f}"
        else:
            assert text == "‡–"


def test_the_compact_table_has_times_if_the_best_algorithm_solves_the_problem():
    sbm.run(["rls", "rls:lambda=2", "ea"], "jump:k=2", 20, budget=900, **HERE)
    sbm.report("results", figures="none", quiet=True)
    found = rows(compact())
    assert {row["measure"] for row in found} == {"evaluations"}
    solved = 10 - int(found[0]["failed"])
    assert 5 <= solved < 10
    assert f"({solved}/10)" in compact().with_suffix(".tex").read_text("utf-8")


def test_the_target_is_the_optimum_even_if_just_one_run_gets_over_the_jump():
    stuck = series("stuck", "8" * 10)
    rare = series("rare", [40, *"8" * 9])
    stuck.runs[0].times[1] = 1  # which is quicker to the local optimum
    found = analyse(Comparison(1, "f", 10, [rare, stuck]), [])
    assert (found.targets.final, found.ranks) == (10, {"rare": 1, "stuck": 2})


def test_figures_show_a_cut_budget_and_a_lesser_target():
    sbm.run("rls", 1, [20, 30], **HERE)
    sbm.run("random", 1, 20, budget=9, **HERE)
    sbm.run("random", 1, 30, budget="default", **HERE)
    with pytest.warns(UserWarning, match="unlike"):
        (axes,) = sbm.load("results").plot("wins", baseline="rls").axes
    assert ["*" in text.get_text() for text in axes.texts] == [True, False]
    scaling = sbm.load("results", algorithm="rls").plot("scaling", at="0.8n")
    assert scaling.axes[0].get_title() == "OneMax, to 0.8n"


def test_a_large_table_says_partly_only_if_some_settings_are_alike():
    sbm.run("rls", 1, range(5, 30), runs=2, budget="9n", **HERE)
    assert (
        lines_of(sbm.run("random", runs=2, budget=9, **HERE))[1][-1]
        == "earlier, with other settings"
    )


def compact():
    return next(Path("results/report/tables").glob("compact-*.csv"))


def test_only_braces_make_a_subscript_of_a_users_name():
    assert as_latex("(1+2) EA_{reheat} a_b") == r"(1+2) EA\textsubscript{reheat} a\_b"
    assert as_html("EA_{<b>}") == "EA<sub>&lt;b&gt;</sub>"
    assert as_latex(r"EA_{\x 5% λ}") == r"EA\textsubscript{\textbackslash{}x 5\% $\lambda$}"
    for name in ("EA_reheat", "_{a}", "EA_{}"):
        assert as_mathtext(name) == as_html(name) == name


@pytest.mark.parametrize(
    "subscript",
    ["two words", "$5 or $6", "\\to\\", "a_b^c'~-%#&\"", "Жաב", "中", "long " * 9 + "one"],
)
def test_any_text_in_a_subscript_is_drawn_as_it_is(subscript):
    text = Text()
    set_name(text, f"$ա\\ EA_{{{subscript}}}", 40)
    glyphs = [
        glyph
        for line in text.get_text().split("\n")
        for glyph in MathTextParser("path").parse(line).glyphs
    ]
    assert {font.family_name for font, *_ in glyphs} == {"DejaVu Sans"}
    lowered = "".join(chr(code) for _, size, code, *_ in glyphs if size < glyphs[0][1])
    assert lowered.replace(" ", "") == subscript.replace("中", "[U+4E2D]").replace(" ", "")


@pytest.mark.parametrize("kind", ["fixed-target", "ratio", "wins", "scaling", "heat-map"])
def test_a_figure_of_one_panel_goes_into_the_users_axes(wide, kind):
    chosen = {"problem": 1} if kind != "heat-map" else {}
    chosen |= {"dimension": 30} if kind != "scaling" else {}
    chosen |= {"baseline": "rls"} if kind in ("ratio", "wins") else {}
    figure, data = Figure(figsize=(7, 3)), sbm.load(wide)
    other, own = figure.subplots(1, 2)
    assert data.plot(kind, ax=own, **chosen) is figure
    (alone,) = data.plot(kind, **chosen).axes
    assert own.has_data()
    assert [list(line.get_ydata()) for line in own.lines] == [
        pytest.approx(list(line.get_ydata()), nan_ok=True) for line in alone.lines
    ]
    assert (tuple(figure.get_size_inches()), figure.legends, other.has_data()) == (
        (7, 3),
        [],
        False,
    )
    assert bool(own.get_legend()) is (kind != "heat-map")
    figure.savefig("both.png")


def test_the_users_own_line_stays_in_the_legend(wide):
    own = Figure().subplots()
    own.plot([20, 30], [5, 50], label="theory")
    sbm.load(wide).plot("fixed-target", problem=1, dimension=30, ax=own)
    texts = [text.get_text() for text in own.get_legend().get_texts()]
    assert texts[0] == "theory" and "RLS" in texts


def test_a_figure_of_several_panels_refuses_an_ax():
    sbm.run("var", 1, 20, log_parameters=True, **HERE)
    with pytest.raises(sbm.InputError, match="3 panels"):
        sbm.load("results").plot("parameters", ax=Figure().subplots())


def test_a_win_at_a_lesser_target_names_it():
    sbm.run(["rls", "ea"], "jump:k=3", [8, 40, 50, 60, 70], budget=1500, runs=25, **HERE)
    done = in_process("report", "results", "--baseline", "ea", "--figures", "none")
    assert re.search(
        r"Better: Jump_k3 n = .*60 \(0\.\d\d to reach 60\)", " ".join(done.stdout.split())
    )
    (axes,) = sbm.load("results").plot("wins", baseline="ea").axes
    assert [" at " in text.get_text() for text in axes.texts] == [False, True, True, True, True]


class Shifted(sbm.Landscape):
    def value(self, x):
        return x.sum() + self.instance

    def best_value(self):
        return self.n + self.instance


def test_no_default_target_names_a_winner_on_instances_with_different_optima():
    sbm.run(["rls", "ea"], Shifted, 20, instance="1-3", runs=3, **HERE)
    with pytest.warns(UserWarning, match="different optima"):
        assert sbm.load("results").compare("rls")[["ratio", "p"]].isna().all(axis=None)
    assert sbm.load("results").compare("rls", at=21).ratio.notna().all()
    assert list(sbm.load("results", instance=2).compare("rls").target) == [22]


def test_a_larger_budget_for_one_does_not_move_the_target():
    sbm.run(["rls", "ea:lambda=10"], "jump:k=3", 20, budget=200, **HERE)
    before = sbm.load("results").compare("rls")
    (longer,) = sbm.run("ea:lambda=10", budget=5000, replace=True, **HERE).rows
    with pytest.warns(UserWarning, match="within 200 evaluations"):
        after = sbm.load("results").compare("rls")
    assert longer.successes and after.equals(before)
