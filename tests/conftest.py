import os
from pathlib import Path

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


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def compiling_is_free(monkeypatch):
    """Makes the default engine compile even for a small job."""
    monkeypatch.setattr(
        "iohnsbm.engines.compiled.costs.seconds_to_prepare", lambda *_, **__: (-100, False)
    )
