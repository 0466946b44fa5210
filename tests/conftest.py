import gc
import os
import sys
from pathlib import Path
from random import Random

import pytest
from hypothesis import HealthCheck, settings

# The tests keep their kernels apart from the user's. Their subprocesses inherit both settings.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".kernel_cache"))
os.environ["PYTHONWARNINGS"] = "error:The ioh engine takes over"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would scan all the imported libraries again


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def as_a_new_user(tmp_path_factory, monkeypatch):
    """Who has named no code yet. Matplotlib keeps its cache of fonts."""
    monkeypatch.setenv("MPLCONFIGDIR", str(Path(os.environ["NUMBA_CACHE_DIR"], "matplotlib")))
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(autouse=True)
def fresh_seeds_repeat(request, monkeypatch):
    """Gives a test the same fresh seeds each time, so that it cannot fail by chance."""
    monkeypatch.setattr("iohnsbm.core.engines.plan.randbits", Random(request.node.name).getrandbits)


@pytest.fixture
def compiling_is_free(monkeypatch):
    """Makes the default engine compile even for a small job."""
    monkeypatch.setattr(
        "iohnsbm.core.engines.compiled.costs.seconds_to_prepare", lambda *_, **__: -100
    )


@pytest.fixture
def one_core(monkeypatch):
    """Keeps commands in this process, where starting workers would prove nothing more."""
    for module in ("experiment.workers.executors", "support.pool"):
        monkeypatch.setattr(f"iohnsbm.{module}.cores", lambda: 1)


@pytest.fixture(autouse=True)
def imports_are_forgotten(tmp_path, monkeypatch):
    """The user's files of one test must not be those of the next."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = set(sys.modules)
    yield
    for name in sys.modules.keys() - before:
        if str(vars(sys.modules[name]).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]
