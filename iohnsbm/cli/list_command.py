"""`iohnsbm list`."""

from iohnsbm.checks import plain
from iohnsbm.console import Console
from iohnsbm.grid.problems import catalog
from iohnsbm.parameters import range_of
from iohnsbm.registry import KEYS
from iohnsbm.solvers.built_in import GROUPS, PBO_REFERENCE


def show_catalog() -> None:
    console = Console()
    for title, solvers in GROUPS.items():
        console.say(f"{title}, with their defaults and valid ranges:")
        for kind in solvers:
            solver, summary = kind(), str(kind.__doc__).partition("\n")[0].replace("`", "")
            console.say(f"  {KEYS[kind.rule]:<14}{kind.__name__}. {summary}")
            size = {"lambda_": solver.lambda_} if hasattr(solver, "lambda_") else {}
            for name, value in (size | solver.parameters).items():
                setting = f"{name.rstrip('_')}={plain(value)}"
                console.say(f"{'':<18}{setting:<24}{range_of(kind.rule, name).text}".rstrip())
        console.say()
    console.say(f"pbo-reference stands for {', '.join(PBO_REFERENCE)}.\n")
    console.say("Problems, by id or name:")
    for number, name in sorted((catalog("PBO") | catalog("GRAPH")).items()):
        console.say(f"  {number:>4} {name}")
    console.say("       jump:k=3\n       concatenated-jump:k=3,blocks=2")
    console.say("\nYour own algorithm or problem: FILE.py:NAME or MODULE:NAME")
