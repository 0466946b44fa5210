"""`iohnsbm list`."""

from itertools import groupby

from iohnsbm.algorithms.baselines import PBO_REFERENCE
from iohnsbm.specs.problems import catalog
from iohnsbm.support.checks import plain
from iohnsbm.support.console import Console
from iohnsbm.support.parameters import range_of
from iohnsbm.support.registry import KEYS, SOLVERS

_GROUPS = {
    "paper": "The paper's algorithms",
    "parameter_control": "For studies of parameter control",
    "additions": "Additions",
    "baselines": "Baselines",
}


def show_catalog() -> None:
    console = Console()
    for package, title in _GROUPS.items():
        console.say(f"{title}, with their defaults and valid ranges:")
        for kind in (each for each in SOLVERS.values() if package in each.__module__.split(".")):
            solver, summary = kind(), str(kind.__doc__).partition("\n")[0].replace("`", "")
            console.say(f"  {KEYS[kind.rule]:<16}{kind.__name__}. {summary}")
            size = {"lambda_": solver.lambda_} if hasattr(solver, "lambda_") else {}
            for name, value in (size | solver.parameters).items():
                setting = f"{name.rstrip('_')}={plain(value)}"
                console.say(f"{'':<20}{setting:<24}{range_of(kind.rule, name).text}".rstrip())
        console.say()
    console.say("Each rule, such as rls or var, also takes survival=plus or comma.")
    console.say(f"pbo-reference stands for {', '.join(PBO_REFERENCE)}.\n")
    console.say("Problems, by id or name:")
    for number, name in sorted(catalog("PBO").items()):
        console.say(f"  {number:>9}  {name}")
    graphs = sorted(catalog("GRAPH").items())
    for family, members in groupby(graphs, lambda graph: graph[1].rstrip("0123456789")):
        first, *_, last = (number for number, _ in members)
        console.say(f"  {first}-{last}  {family}, as in {family}{first}")
    console.say("\nProblems with parameters, and their defaults:")
    console.say("  jump:k=3\n  concatenated-jump:k=3,blocks=2")
    console.say("  w-model:base=OneMax,dummy=0,epistasis=0,neutrality=0,ruggedness=0")
    console.say("\nYour own algorithm or problem: FILE.py:NAME or MODULE:NAME")
