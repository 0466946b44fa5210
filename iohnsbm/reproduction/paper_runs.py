"""Our runs of the paper's experiment, by the paper's names."""

from collections import defaultdict
from pathlib import Path

from iohnsbm.iohprofiler.model import Series
from iohnsbm.reporting.data.comparisons import comparisons_in
from iohnsbm.reproduction import design
from iohnsbm.results.publish import STRENGTHS
from iohnsbm.support.warning import collected


class PaperRuns:
    def __init__(self, folder: Path, variant: str) -> None:
        names = {str(solver): name for name, solver in design.solvers(variant).items()}
        self.algorithms = list(names.values())
        self._runs: dict[str, dict[int, dict[str, Series]]] = defaultdict(dict)
        with collected() as self.notes:
            comparisons = comparisons_in([folder / "runs"])
        for comparison in comparisons:
            found = {names[s.algorithm]: s for s in comparison.series if s.algorithm in names}
            if len(found) == len(names):
                self._runs[comparison.problem][comparison.dimension] = found
        self._folder = folder

    @property
    def runs(self) -> int:
        """The most that any algorithm has on one problem in one dimension."""
        cells = (cell for problem in self._runs.values() for cell in problem.values())
        return max(len(series.runs) for cell in cells for series in cell.values())

    def dimensions(self, problem: str) -> list[int]:
        return sorted(self._runs[problem])

    def main_dimension(self, problem: str) -> int:
        """Give the dimension of the paper's table, or else the largest."""
        tabled, dimensions = design.TABLED[problem], self.dimensions(problem)
        return tabled if tabled in dimensions else dimensions[-1]

    def series(self, problem: str, n: int, algorithm: str) -> Series:
        return self._runs[problem][n][algorithm]

    def strengths(self) -> dict[tuple[str, str], Series]:
        """Read the runs of Figure 2, by problem and algorithm."""
        with collected() as notes:
            comparisons = comparisons_in([self._folder / STRENGTHS])
        self.notes += notes
        return {(c.problem, s.algorithm): s for c in comparisons for s in c.series}  # the largest n
