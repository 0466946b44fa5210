import pytest

import iohnsbm as sbm

SETTINGS = {"seed": 1, "jobs": 1, "engine": "ioh", "quiet": True}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("papers") / "study"
    algorithms = ["rls", "ea:lambda=2,rate=0.5/1/3"]
    sbm.run(algorithms, [1, 2], [20, 40], runs=6, log_parameters=True, out=out, **SETTINGS)
    sbm.run(algorithms, 3, 20, runs=6, log_parameters=True, out=out, **SETTINGS)
    return out
