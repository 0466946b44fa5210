"""Figures of scaling, sweeps and the oracle, and `plot`."""

import io
import math
from pathlib import Path

import matplotlib
import numpy as np
import objectives
import pytest
from helpers import comparisons_in, rows, series, wrapped
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import iohnsbm as sbm
from iohnsbm.reporting.data.comparisons import Comparison
from iohnsbm.reporting.data.sweeps import sweep_labels, sweeps_in
from iohnsbm.reporting.figures.kinds import KINDS
from iohnsbm.reporting.statistics.oracle import has_oracle, oracles_of
from iohnsbm.support import formulas

SETTINGS = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("problem", "normalize", "divisor"),
    [
        (1, None, lambda n: n * math.log(n)),
        (2, None, lambda n: n * n),
        (2, "2n^1.5", lambda n: 2 * n**1.5),
    ],
)
def test_scaling_is_normalised_and_has_error_bars(study, problem, normalize, divisor):
    data = sbm.load(study, algorithm="rls", problem=problem)
    line, _, (bars,) = data.plot("scaling", normalize=normalize).axes[0].containers[0]
    times = data.runs.groupby("dimension").evaluations
    divisors = np.array([divisor(20), divisor(40)])
    assert line.get_ydata().tolist() == pytest.approx((times.mean() / divisors).tolist())
    lengths = [bar[1, 1] - bar[0, 1] for bar in bars.get_segments()]
    assert lengths == pytest.approx((4 * times.sem() / divisors).tolist())


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("n·ln n", 16 * math.log(16)),
        ("n²/2", 128),
        ("n log2(n)", 64),
        ("3√n", 12),
        ("1", 1),
        ("n**-1", 1 / 16),
    ],
)
def test_formulas(text, value):
    assert formulas.divisor(text, 16) == pytest.approx(value)


@pytest.mark.parametrize("text", ["m", "n.real", "print(n)", "n-16", "9^9^9^9", "", "ln"])
def test_what_is_no_positive_formula_is_refused(text):
    with pytest.raises(sbm.InputError, match="normalize must be"):
        formulas.checked_divisor(text, [16])


def test_a_sweep_over_one_parameter_is_a_curve(study):
    data = sbm.load(study, problem=1, dimension=40)
    figure = data.plot("sweep")
    line = figure.axes[0].containers[0][0]
    assert line.get_xdata().tolist() == [0.5, 1, 3]
    assert line.get_ydata().tolist() == pytest.approx(
        data.runs.groupby("rate").evaluations.mean().tolist()
    )
    assert not any("rate" in text for text in legend_of(figure))
    assert sum("rate=1" in text for text in legend_of(data.plot("ecdf"))) == 1


def test_a_sweep_over_two_parameters_is_a_heat_map():
    sbm.run("ea:lambda=1/2/4,rate=0.5/1/2/3", 1, 15, runs=3, **SETTINGS)
    data = sbm.load("results")
    expected = data.runs.pivot_table("evaluations", "lambda_", "rate").to_numpy()
    assert np.allclose(data.plot("sweep").axes[0].collections[0].get_array(), expected)
    assert len(legend_of(data.plot("fixed-target"))) == 3
    assert len(legend_of(data.plot("fixed-target", algorithm="ea"))) == 12


def test_labels_name_swept_defaults_but_leave_chosen_names():
    algorithms = ["var:F=0.9/0.98", "var:F=0.5,name=mine", "rls:lambda=1/2", "ga:mu=2/3", "ea"]
    sbm.run(algorithms, 1, 8, runs=1, budget=30, **SETTINGS)
    assert sweep_labels(comparisons_in([Path("results")], [])) == {
        "(1+2) EA_var.": "(1+2) EA_var. F=0.98",
        "RLS": "(1+1) RLS",
    }
    page = sbm.report("results", figures="none").read_text(encoding="utf-8")
    assert "F=0.98" in page
    assert "(1+2) EA_var." in {row["algorithm"] for row in rows("results/report/ranking.csv")}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind.name for kind in KINDS])
def test_every_kind_of_figure_can_be_had(study, kind):
    over_problems = kind in ("ecdf-all", "heat-map", "critical-difference")
    chosen = {
        "problem": None if over_problems else 1,
        "dimension": None if kind == "scaling" else 20,
        "baseline": "rls" if kind in ("ratio", "wins") else None,
    }
    figure = sbm.load(study).plot(kind, **chosen)
    figure.axes[0].set_title("Mine")
    figure.savefig("mine.pdf")
    assert b"/Type3" not in Path("mine.pdf").read_bytes()
    assert figure.get_label()


@pytest.mark.parametrize(
    ("kind", "chosen", "advice"),
    [
        ("scaling", {}, "problem= among OneMax, LeadingOnes"),
        ("ecdf", {"problem": 1}, "dimension= among 20, 40"),
        ("oracle", {"problem": 3}, "needs runs on OneMax or LeadingOnes"),
        ("critical-difference", {"dimension": 40}, "three problems"),
        ("ecdf", {"normalize": "n"}, "for the scaling figure"),
        ("scalling", {}, "scaling"),
    ],
)
def test_a_figure_that_cannot_be_had_says_what_it_needs(study, kind, chosen, advice):
    with pytest.raises(sbm.InputError, match=advice):
        sbm.load(study).plot(kind, **chosen)


def test_the_loss_is_to_the_oracle_of_the_algorithms_lambda(study):
    data = sbm.load(study, algorithm="ea:lambda=2", problem=1, dimension=40)
    loss = data.plot("oracle").axes[0].lines[0]
    assert loss.get_ydata()[-1] == pytest.approx(
        data.runs.evaluations.mean() - sbm.exact("oracle:lambda=2", 1, 40).mean
    )
    best, logged = data.plot("parameters").axes[0].lines
    first = int(data.improvements.value.min())
    assert logged.get_xdata()[0] == first
    assert best.get_ydata().tolist() == sbm.best_strengths(1, 40, 2)[first:].tolist()


def test_others_data_have_an_oracle_too():
    found = [series(name, [5, 9]) for name in ("(1+7) EA", "(1,3)-ES", "mine")]
    assert oracles_of(Comparison(1, "OneMax", 10, found)).lambdas == {
        "(1+7) EA": 7,
        "(1,3)-ES": 3,
        "mine": 1,
    }
    assert has_oracle(Comparison(1, "OneMax", 10, found))
    assert not has_oracle(Comparison(1, "OneMax", 9, found))
    assert not has_oracle(Comparison(1121, "OneMax", 10, found))


def test_a_sweeps_title_has_symbols_for_what_varies():
    sbm.run(["ga:mu=2/3,lambda=4", "norm:lambda=2/4"], 1, 8, runs=1, budget=30, **SETTINGS)
    titles = {sweep.title for sweep in sweeps_in(comparisons_in([Path("results")], []))}
    assert titles == {"(μ+4) GA", "(1+λ) EA_norm."}


@pytest.mark.parametrize(("problem", "n", "lambda_"), [(1, 200, 1), (1, 600, 1), (2, 40, 9)])
def test_parameters_are_drawn_by_the_parents_value(problem, n, lambda_):
    algorithms = [f"rls:lambda={lambda_}", f"oracle:lambda={lambda_}"]
    sbm.run(algorithms, problem, n, runs=5, log_parameters=True, **SETTINGS)
    best = sbm.best_strengths(problem, n, lambda_)
    figure = sbm.load("results").plot("parameters")
    mean, _, strength = figure.axes
    assert "improving offspring only" in mean.get_xlabel() and "trace" in figure.get_label()
    for oracle, rls in (mean.lines[1:], strength.lines):
        assert set(rls.get_ydata()) == {1}
        assert oracle.get_ydata().tolist() == best[oracle.get_xdata().astype(int)].tolist()
        assert len(set(oracle.get_ydata())) > 2


class Wild(sbm.Rule):
    def sample(self, rng, i):
        return self.n // 2 if rng.uniform() < self.noise else 1

    noise: float = 0.995


def heights(axes, line):
    """Give a line's points as shares of the axis."""
    points = axes.transLimits.transform(axes.transScale.transform(line.get_xydata()))
    return points[np.isfinite(points[:, 1]), 1]


def with_a_cliff(dimension):
    def value(x):
        return float(sum(x) - 1000 * max(0, 0.65 * dimension - sum(x)))

    return wrapped(value, "cliff", dimension)


@pytest.mark.slow
@pytest.mark.parametrize("problem", [objectives.zeros, with_a_cliff])
def test_an_algorithm_below_all_targets_is_drawn_too(problem):
    sbm.run(["rls", "ea", "var", "random"], problem, 300, runs=3, budget=3000, **SETTINGS)
    data = sbm.load("results")
    (axes,) = data.plot("fixed-budget").axes
    ends = sorted(heights(axes, line)[-1] for line in axes.lines[:4])
    assert 0.01 < ends[0] < ends[-1] < 0.99
    assert max(np.ptp(heights(axes, line).clip(0, 1)) for line in axes.lines) > 0.4
    figure = data.plot("fixed-target")
    has_curves = all(len(heights(figure.axes[0], line)) for line in figure.axes[0].lines)
    assert has_curves != ("Random search reaches none" in figure.get_label())


@pytest.mark.slow
def test_one_very_bad_rule_does_not_flatten_the_losses():
    sbm.run(["rls", "ea", Wild], 1, 50, runs=5, budget=10**6, **SETTINGS)
    (axes,) = sbm.load("results").plot("oracle").axes
    good, worse, _ = sorted(heights(axes, line)[-1] for line in axes.lines[:3])
    assert worse - good > 0.05


THEIR_SETTINGS = {
    "font.family": "serif", "font.sans-serif": ["cmr10"], "mathtext.default": "tt",
    "mathtext.fontset": "cm", "axes.formatter.use_mathtext": True, "text.usetex": True,
    "axes.formatter.min_exponent": 9, "axes.unicode_minus": False, "text.parse_math": False,
    "axes.formatter.use_locale": True, "font.size": 20, "pdf.use14corefonts": True,
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["fixed-target", "sweep", "oracle"])
def test_the_users_settings_change_no_label(study, kind):
    def saved():
        figure = sbm.load(study).plot(kind, problem=2, dimension=40)
        files = {form: io.BytesIO() for form in ("rgba", "pdf")}
        figure.savefig(files["rgba"], format="rgba")
        figure.savefig(files["pdf"], format="pdf", metadata={"CreationDate": None})
        return [file.getvalue() for file in files.values()]

    with matplotlib.rc_context(THEIR_SETTINGS):
        theirs = saved()
    assert theirs == saved()


@pytest.mark.slow
@pytest.mark.parametrize("font_type", [3, 42])
def test_a_page_of_a_pdf_is_written_with_that_files_fonts(study, font_type):
    """Text of one font type with the fonts of the other gives wrong characters."""

    def written(save):
        figure = sbm.load(study).plot("fixed-target", problem=2, dimension=40)
        file = io.BytesIO()
        with matplotlib.rc_context({"pdf.fonttype": font_type}):
            with PdfPages(file, metadata={"CreationDate": None}) as pages:
                save(pages, figure)
            return file.getvalue()

    def as_matplotlib_would(pages, figure):
        Figure.savefig(figure, pages, format="pdf", backend="pdf")

    assert written(PdfPages.savefig) == written(as_matplotlib_would)


def test_the_papers_names_need_only_the_small_font():
    sbm.run(["two-rate", "ea", "var"], 3, 10, runs=2, **SETTINGS)
    sbm.report("results", quiet=True)
    (pdf,) = Path("results/report/figures").glob("ecdf-*.pdf")
    assert pdf.read_bytes().count(b"/FontFile2") == 1
