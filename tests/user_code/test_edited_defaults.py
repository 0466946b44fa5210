"""`--replace` after the winner of a sweep has become the default, which shifts the names."""

import pytest
from helpers import contents
from projects import HERE, SMALL, alone, edit, refused, write, write_step

import iohnsbm as sbm

SCALED = """
import iohnsbm
class Scaled(iohnsbm.Landscape):
    k: int = 1
    def value(self, x):
        return x.sum() * self.k
"""


@pytest.fixture(params=["algorithm", "problem"])
def swept(request):
    """Gives the arguments of a grid whose algorithm or problem has some settings."""
    if request.param == "algorithm":
        write_step()
        return lambda *texts: {"algorithm": [f"r.py:Step{t}" for t in texts], "problem": 1}
    write({"r.py": SCALED})
    return lambda *texts: {"algorithm": "rls", "problem": [f"r.py:Scaled{t}" for t in texts]}


def replaced(**named):
    edit("r.py", "k: int = 1", "k: int = 2")
    sbm.run(**named, replace=True, **HERE)
    return contents("results/runs")


@pytest.mark.parametrize("dimension", [10, [10, 12]])
@pytest.mark.parametrize("settings", [None, "", ":k=1", ":k=2", ":k=3", ":k=1/2/3"])
def test_typed_settings_stay(swept, settings, dimension):
    sbm.run(**swept(":k=1/2/3"), dimension=[10, 12], **SMALL)
    named = {} if settings is None else swept(settings)
    found = replaced(**named, dimension=dimension)
    assert found == alone(**swept(":k=1/2/3"), dimension=[10, 12])


@pytest.mark.parametrize("is_named", [False, True])
def test_two_settings_may_become_one(swept, is_named):
    sbm.run(**swept("", ":k=2/3"), dimension=10, **SMALL)
    found = replaced(**swept(""), dimension=10) if is_named else replaced()
    assert found == alone(**swept(":k=2/3"), dimension=10)


def test_the_new_default_gets_the_commands_budget(swept):
    sbm.run(**swept(":k=2"), dimension=10, **SMALL)
    found = replaced(**swept(""), dimension=10, budget=77)
    assert found == alone(**swept(""), dimension=10, budget=77)


def test_it_does_not_get_the_budget_of_the_old_default(swept):
    for settings, budget in ((":k=1", 50), (":k=2", 500)):
        sbm.run(**swept(settings), dimension=10, **SMALL | {"budget": budget})
    edit("r.py", "k: int = 1", "k: int = 2")
    refused("say with --budget", **swept(""), dimension=10, replace=True)
