"""What `tune` gives back, and its page."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from iohnsbm.reporting.pages.document import Document, Picture
from iohnsbm.reporting.pages.table import Table, best_in_column
from iohnsbm.reporting.statistics.ranking import LEVEL
from iohnsbm.support.checks import plain
from iohnsbm.support.console import TextTable, aligned
from iohnsbm.support.notebook import ShownOnce
from iohnsbm.tuning.journal import Estimate
from iohnsbm.tuning.space import Choices, Interval, Space

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PAGE = "tuning.html"


class Trial(NamedTuple):
    parameters: dict[str, Any]
    cost: float  # on its own runs, and so too good if it was picked for being low


@dataclass(frozen=True, repr=False)
class Tuned(ShownOnce):
    """The winner, and how it and the defaults did on runs that the search has not seen."""

    parameters: dict[str, Any]  # the fixed ones too
    algorithm: str  # the text for `run`
    winner: Estimate
    defaults: Estimate
    runs: int  # of each, on each problem and instance
    measure: str
    trials: list[Trial]
    seed: int
    report: Path
    p: float = math.nan  # of a permutation test between the two
    evaluations: int | None = None  # in all; None if an earlier version did some of the runs
    setting: dict[str, Any] = field(default_factory=dict)  # the winner's searched parameters
    edges: tuple[str, ...] = ()  # a sentence for each of those that lies at the edge of its range

    @property
    def is_recommended(self) -> bool:
        """The winner is significantly better than the defaults, or these cannot be run."""
        if _has_failed(self.defaults):
            return math.isfinite(self.winner.cost)
        return self.p < LEVEL and self.winner.cost < self.defaults.cost

    def outcome(self) -> str:
        start = "The search ended at" if math.isinf(self.winner.cost) else "The winner is"
        return f"{start} {self.algorithm}"

    def verdict(self) -> str:
        if _has_failed(self.winner):
            return "The winner failed on fresh runs."
        if _has_failed(self.defaults):
            return "The defaults cannot be run, so there is nothing to compare with."
        if math.isinf(self.winner.cost) and math.isinf(self.defaults.cost):
            return (
                "On some problem, the winner and the defaults never reach the target, so they "
                "cannot be compared. Raise --budget, or give an easier target with --at."
            )
        if self.is_recommended:
            verdict = "The winner beats the defaults"
        elif self.p < LEVEL and self.defaults.cost < self.winner.cost:
            verdict = "The defaults beat the winner"
        else:
            verdict = "The winner and the defaults do not differ significantly"
        verdict += f" (permutation test, p = {self.p:.3g})."
        if math.isinf(self.winner.cost + self.defaults.cost):
            verdict += " Where the ERT is ∞, no run reached the target on some problem."
        return verdict

    def spending(self) -> str:
        count = "1 trial" if len(self.trials) == 1 else f"{len(self.trials):,} trials"
        if self.evaluations is None:
            return f"The tuning had {count}."
        return f"The tuning had {count}, and took {self.evaluations:,} evaluations in all."

    def table(self) -> Table:
        rows = [("winner", *self.winner), ("defaults", *self.defaults)]
        caption = f"Cost ({self.measure}) on {self.runs:,} fresh runs a problem. Lower is better."
        header = "setting", "cost", "standard error"
        return Table("comparison", caption, header, rows, best_in_column(rows, 1, -1))

    def __repr__(self) -> str:
        lines = self.outcome(), self.verdict(), *self.edges, self.spending()
        table = self.table()
        shown = TextTable(table.header, table.shown(), (True, False, False), "\n".join(lines))
        return f"{table.caption}\n{aligned(shown)}"


def _has_failed(estimate: Estimate) -> bool:
    """Tell a setting that cannot be run from one without a success."""
    return math.isinf(estimate.cost) and not math.isinf(estimate.error)


def write_page(tuned: Tuned, space: Space, document: Document) -> None:
    document.paragraph(f"{len(tuned.trials):,} trials of {space}, with seed {tuned.seed}.")
    document.paragraph(f"{tuned.outcome()}. {tuned.verdict()} {tuned.spending()}")
    for sentence in tuned.edges:
        document.note(sentence)
    document.table(tuned.table())
    for number, name in enumerate(space.searched, 1):
        document.figure(_cost_against(name, space.searched[name], tuned, f"cost-{number}"))
    header = "trial", *space.searched, "training cost"
    rows = [
        (number, *map(_cell, trial.parameters.values()), trial.cost)
        for number, trial in enumerate(tuned.trials, 1)
    ]
    document.data(Table("trials", "", header, rows))


def _cell(value: object) -> Any:
    return value if type(value) in (int, float) else plain(value)


def _cost_against(name: str, domain: Interval | Choices, tuned: Tuned, file: str) -> Picture:
    from iohnsbm.reporting.figures.drawing import Drawing
    from iohnsbm.reporting.figures.style import label, name_ticks

    def place(value: Any) -> float:
        return domain.values.index(value) + 0.5 if isinstance(domain, Choices) else value

    def draw(figure: "Figure", axes: "Axes") -> None:
        places = [place(trial.parameters[name]) for trial in tuned.trials]
        costs = np.array([trial.cost for trial in tuned.trials])
        dots = axes.scatter(places, costs, 16, np.arange(1, len(costs) + 1), cmap="viridis_r")
        figure.colorbar(dots, label="trial")
        axes.axvline(place(tuned.setting[name]), color="#D55E00", lw=1)
        if isinstance(domain, Choices):
            name_ticks(axes.xaxis, list(map(plain, domain.values)))
            axes.set_xlim(0, len(domain.values))
        elif domain.is_logarithmic:
            axes.set_xscale("log")
        if 0 < 10 * costs.min() < costs[np.isfinite(costs)].max(initial=0):
            axes.set_yscale("log")
        label(axes, "", name.rstrip("_"), f"training cost ({tuned.measure})")

    caption = "Each dot is a trial, in which the other parameters vary too. The line is the winner."
    if infinite := sum(math.isinf(trial.cost) for trial in tuned.trials):
        caption += f" Trials with an infinite cost are left out ({infinite})."
    return Drawing(file, caption, draw).picture()
