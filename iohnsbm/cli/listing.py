"""`iohnsbm list`."""

from iohnsbm.checks import plain
from iohnsbm.console import Console
from iohnsbm.grid.problems import catalog
from iohnsbm.parameters import range_of
from iohnsbm.solvers.catalog import ADDITIONS, FROM_PAPER


def show_catalog() -> None:
    console = Console()
    for title, solvers in (("The paper's algorithms", FROM_PAPER), ("Additions", ADDITIONS)):
        console.say(f"{title}, with their defaults and valid ranges:")
        for key, kind in solvers.items():
            solver = kind()
            console.say(f"  {key:<14}{kind.__name__}. {kind.__doc__}".replace("`", ""))
            for name, value in ({"lambda_": solver.lambda_} | solver.parameters).items():
                setting = f"{name.rstrip('_')}={plain(value)}"
                console.say(f"{'':<18}{setting:<24}{range_of(kind.rule, name).text}".rstrip())
        console.say()
    console.say("Problems, by id or name:")
    for number, name in sorted((catalog("PBO") | catalog("GRAPH")).items()):
        console.say(f"  {number:>4} {name}")
    console.say("       jump:k=3\n       concatenated-jump:k=3,blocks=2")
    console.say("\nYour own rule or problem factory: FILE.py:NAME or MODULE:NAME")
