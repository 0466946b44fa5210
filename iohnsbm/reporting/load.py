"""`iohnsbm.load`: IOHprofiler data as pandas DataFrames and Matplotlib figures."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from iohnsbm.iohprofiler import cut
from iohnsbm.iohprofiler.model import Run, Series
from iohnsbm.reporting.data.baselines import with_baseline
from iohnsbm.reporting.data.comparisons import Comparison, comparisons_in, selected
from iohnsbm.reporting.data.sweeps import sweep_labels
from iohnsbm.reporting.data.target_file import read_targets
from iohnsbm.reporting.pages.verdicts import in_full
from iohnsbm.reporting.statistics import hitting_times
from iohnsbm.reporting.statistics.analysis import Analysis, analyse_all
from iohnsbm.reporting.statistics.targets import check_targets, targets_of
from iohnsbm.results.selection import Selection
from iohnsbm.support import arguments, extras, formulas
from iohnsbm.support.console import counted
from iohnsbm.support.inputs import Algorithms, Numbers, OneAlgorithm, PathName, Paths, Problems
from iohnsbm.support.warning import summed_up, warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SERIES = ("algorithm", "function_id", "function_name", "dimension")
_RUN = (*_SERIES, "instance", "run")


class Data:
    """The runs of some folders and zips. Values are raw, as in the logs."""

    def __init__(self, comparisons: list[Comparison]) -> None:
        self._comparisons = comparisons

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """One row for each run. Our own have their seed and parameters too."""
        import pandas as pd

        rows = []
        has_comma = any(own.algorithm.comma for c in self._comparisons for own in c.own.values())
        for comparison, series, run, number in self._numbered():
            row = dict(zip(_RUN, (*_key(series), run.listed.instance, number), strict=True))
            row |= {"evaluations": run.evaluations, "best_value": run.best}
            row |= {"best_time": int(run.times[-1]), "maximize": series.maximise, "file": run.file}
            if own := comparison.own.get(run):
                settings = own.algorithm
                row |= {"seed": own.key.seed, "key": settings.rule}
                parameters: dict[str, Any] = {}
                if settings.has_lambda:
                    parameters["lambda_"] = settings.lambda_
                if parameters and has_comma:
                    parameters["survival"] = "comma" if settings.comma else "plus"
                row |= {_free(k, row): v for k, v in (parameters | settings.parameters).items()}
            rows.append(row)
        frame = pd.DataFrame(rows)
        if "seed" in frame and frame["seed"].isna().any():  # floats would round a large one
            frame["seed"] = pd.Series([row.get("seed") for row in rows], dtype=object)
        return frame

    @cached_property
    def improvements(self) -> "pd.DataFrame":
        """One row for each run's first evaluation and each improvement, with what was logged."""
        import pandas as pd

        runs = [run for _, _, run, _ in self._numbered()]
        keys = self.runs[list(_RUN)].astype({"algorithm": "category", "function_name": "category"})
        frame = keys.loc[keys.index.repeat([len(run.times) for run in runs])].reset_index(drop=True)
        columns = {
            "evaluations": np.concatenate([run.times for run in runs]).astype(np.int64),
            "value": np.concatenate([run.values for run in runs]),
        }
        for name in dict.fromkeys(name for run in runs for name in run.parameters):
            logged = [run.parameters.get(name, np.full(len(run.times), np.nan)) for run in runs]
            columns[_free(name, [*_RUN, *columns])] = np.concatenate(logged)
        return pd.concat([frame, pd.DataFrame(columns)], axis=1)

    def summary(self, at: Numbers | None = None) -> "pd.DataFrame":
        """Give IOHanalyzer's statistics of the hitting times, as in a report's summary.csv."""
        import pandas as pd

        at = [] if at is None else arguments.listed("at", at)
        with summed_up():
            chosen = [(each, targets_of(each, at)) for each in self._comparisons]
            for comparison, targets in chosen:
                check_targets(comparison, targets)
        rows = [
            (*_key(series), target, *hitting_times.summary(series, target).values())
            for comparison, targets in chosen
            for series in comparison.series
            for target in targets.tabled
        ]
        return pd.DataFrame(rows, columns=[*_SERIES, "target", *hitting_times.COLUMNS])

    def compare(self, baseline: OneAlgorithm, at: Numbers | None = None) -> "pd.DataFrame":
        """Hold each other algorithm against the baseline, as in a report's baseline.csv."""
        import pandas as pd

        extras.require("compare", "scipy")
        table = in_full(self._analyses(self._comparisons, at, None, baseline))
        return pd.DataFrame(table.rows, columns=list(table.header))

    def plot(
        self,
        kind: str,
        *,
        algorithm: Algorithms | None = None,
        problem: Problems | None = None,
        dimension: Numbers | None = None,
        at: Numbers | None = None,
        targets_from: PathName | None = None,
        normalize: str | None = None,
        baseline: OneAlgorithm | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Give a figure of the report as a Matplotlib figure. Its `get_label()` is the caption.

        Args:
            kind: For one problem and dimension: "fixed-target", "fixed-budget", "ecdf",
                "ratio", "parameters", "oracle" or "sweep". For one problem: "scaling". For one
                dimension: "ecdf-all", "heat-map" or "critical-difference". For all: "wins".
            ax: Matplotlib axes to draw into, if the figure has one panel.

        The other arguments are those of `report`.
        """
        extras.require("plot", "matplotlib", "scipy")
        from iohnsbm.reporting.figures.kinds import figure_of
        from iohnsbm.reporting.figures.style import Styles, View

        chosen = selected(self._comparisons, Selection(algorithm, problem, dimension))
        analyses = self._analyses(chosen, at, targets_from, baseline)
        names = (series.algorithm for each in self._comparisons for series in each.series)
        view = View(
            Styles(names, sweep_labels(self._comparisons)),
            normalize=formulas.checked_divisor(normalize, [each.dimension for each in chosen]),
        )
        return figure_of(str(kind).lower().replace("_", "-"), analyses, view, algorithm is None, ax)

    def _analyses(
        self,
        chosen: list[Comparison],
        at: Numbers | None,
        targets_from: PathName | None,
        baseline: OneAlgorithm | None,
    ) -> list[Analysis]:
        at, name = [] if at is None else arguments.listed("at", at), None
        listings = None if targets_from is None else read_targets(Path(targets_from).expanduser())
        with summed_up():
            if baseline is not None:
                chosen, name = with_baseline(self._comparisons, chosen, baseline)
            return [each.against(name) for each in analyse_all(chosen, at, listings)]

    def _numbered(self) -> Iterator[tuple[Comparison, Series, Run, int]]:
        for comparison in self._comparisons:
            for series in comparison.series:
                for number, run in comparison.numbered(series):
                    yield comparison, series, run, number

    def __repr__(self) -> str:
        series = [series for comparison in self._comparisons for series in comparison.series]
        return (
            f"{counted(sum(len(each.runs) for each in series))}. "
            f"Algorithms: {_some({each.algorithm for each in series})}. "
            f"Problems: {_some({each.problem for each in series})}. "
            f"Dimensions: {_some({each.dimension for each in series})}. "
            "See .runs, .improvements, .summary(at=...), .compare(baseline) and .plot(kind)."
        )


def load(
    paths: Paths,
    *more: PathName,
    algorithm: Algorithms | None = None,
    problem: Problems | None = None,
    dimension: Numbers | None = None,
    maximize: bool | None = None,
    skip_damaged: bool = False,
    instance: Numbers | None = None,
) -> Data:
    """Read anything that `report` reads, with the same arguments, and give its warnings too."""
    extras.require("load", "pandas")
    sources = arguments.paths("path", paths, *more)
    selection = Selection(algorithm, problem, dimension, instance)
    with summed_up():
        comparisons = comparisons_in(sources, selection, maximize, skip_damaged)
        if any(series.cut for comparison in comparisons for series in comparison.series):
            warn(f"Some data were cut for IOHanalyzer's upload. {cut.EFFECT}")
    return Data(comparisons)


def _key(series: Series) -> tuple[str, int, str, int]:
    return series.algorithm, series.function_id, series.function_name, series.dimension


def _free(name: str, taken: Any) -> str:
    return f"parameter_{name}" if name in taken else name


def _some(values: set[Any]) -> str:
    return ", ".join(map(str, sorted(values))) if len(values) <= 6 else f"{len(values):,} in all"
