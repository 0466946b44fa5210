"""`iohnsbm reproduce --study pbo`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from iohnsbm.experiment.run import run
from iohnsbm.reporting.pages.document import Document
from iohnsbm.reporting.report import report
from iohnsbm.reproduction import pbo
from iohnsbm.support import extras
from iohnsbm.support.console import Console

_QUICK_BUDGET, _QUICK_BUDGET_ON_IOH = 10_000, 500


@dataclass(frozen=True, repr=False)
class PboReproduction:
    """Our hitting times beside the published ones. It is true if they agree."""

    agreements: list[pbo.RankAgreement]
    report: Path | None

    def __bool__(self) -> bool:
        return pbo.holds(self.agreements)

    def __repr__(self) -> str:
        return pbo.verdict(self.agreements)


def reproduce_pbo(quick: bool, runs: Any, folder: Path, **more: Any) -> PboReproduction:
    console, budget = Console(more["quiet"]), pbo.BUDGET
    if quick:
        on_ioh = more["engine"] == "ioh" or extras.unusable("numba")
        budget = _QUICK_BUDGET_ON_IOH if on_ioh else _QUICK_BUDGET
    runs = pbo.RUNS if runs is None else runs
    run("pbo-reference", "1-25", pbo.N, runs=runs, budget=budget, out=folder, **more)
    rows, page = pbo.agreements(folder), None
    if reason := extras.unusable("matplotlib") or extras.unusable("scipy"):
        console.note(f"No report was written: {reason}.")
    else:
        figures = "summary" if quick else "all"
        page = report(folder, figures=figures, jobs=more["jobs"], quiet=console.quiet)
    with Document(folder / "report", "agreement.html", "The PBO benchmark, reproduced") as document:
        document.paragraph(pbo.verdict(rows))
        document.table(pbo.by_algorithm(rows))
        with document.folded("Every comparison"):
            document.table(pbo.in_full(rows))
    pbo.by_algorithm(rows).print(console)
    console.say(f"{pbo.verdict(rows)} Details: {document.page}")
    return PboReproduction(rows, page)
