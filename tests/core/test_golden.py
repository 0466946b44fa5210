"""Seeded runs must stay as they are, on every system and ioh version.

If a change has to alter them, raise STREAM_VERSION and record the new values under its number.
"""

import zlib
from pathlib import Path

import pytest
from helpers import pbo

import iohnsbm as sbm
from iohnsbm.specs.algorithms import solvers_from
from iohnsbm.support.registry import SOLVERS
from iohnsbm.support.version import STREAM_VERSION

# For each algorithm: the evaluations on OneMax 100 and LeadingOnes 40, and a checksum of the
# best point after 3,000 evaluations on IsingRing 200.
GOLDEN = {
    1: {
        "rls": [368, 759, 4207123723],
        "ea": [594, 939, 2401972238],
        "two-rate": [1221, 812, 2650840826],
        "half": [614, 607, 2896758020],
        "norm": [479, 881, 3381747834],
        "var": [950, 1229, 709882808],
        "meta": [754, 868, 1489796746],
        "rls-opt": [397],
        "rls-drift": [361],
        "fast": [1485, 692, 3218042611],
        "var-fast": [387, 1183, 2674433802],
        "adaptive": [452, 823, 2992592364],
        "two-rate:lambda=5,variant=pseudocode": [1341, 1753, 2402125172],
        "half:lambda=5,variant=pseudocode": [600, 607, 3056196477],
        "norm:lambda=5,variant=pseudocode": [748, 984, 2075862215],
        "var:lambda=5,variant=pseudocode": [703, 1145, 2314012247],
        "ea:rate=30": [50000, 10000, 1220320519],
        "norm:distribution=binomial": [1113, 1527, 2049792610],
        "var:F=0.5,min_variance=0.5": [415, 1150, 3022024207],
        "meta:mean=0.5,conditional=False": [1103, 1894, 3335081308],
        "adaptive:lambda=4": [453, 504, 3087373596],
        "ga": [2196, 1805, 3906178975],
        "ghc": [100, 41, 3321542546],
        "fga": [379, 1008, 3269750904],
        "log-normal": [2784, 1607, 334559769],
        "lambda-lambda": [477, 2857, 2786743689],
        "umda": [1156, 10000, 3488337460],
        "vga": [50000, 5758, 2620533714],
        "random": [50000, 10000, 1035130574],
        "sa": [42970, 5338, 3011784943],
        "sweeps": [183, 570, 3879361745],
        "cga": [923, 10000, 2002362198],
        "thermostat": [610, 1763, 625452879],
        "linc": [2061, 10000, 715786456],
        "p3": [101, 339, 3302283713],
        "portfolio": [155, 327, 1898738431],
        "ga:mutation=var,crossover=uniform,selection=tournament": [1007, 731, 831412215],
        "oracle": [289, 525],
        "oracle:lambda=4": [388, 462],
        "success": [381, 484, 3258009205],
        "success-lambda": [1302, 2759, 507641585],
        "var:lambda=10,survival=comma": [24150, 1488, 3633617037],
        "sa:restarts=True": [31050, 2924, 3631499335],
        "policy": [538, 708, 1830436184],
        "ea:zero=keep": [753, 1933, 3881421347],
        "ea:zero=shift": [662, 785, 999578811],
    }
}

# Checksums of whole logs, with the mean and variance to ten decimals. A run's random numbers come
# from the algorithm's name, so these also hold the order of the parameters in it.
LOGS = {
    1: {
        "rls:k=2": 2178431854,
        "ea:lambda=3,rate=2.5": 884991397,
        "two-rate:lambda=3,r_init=5,factor=1.5,variant=pseudocode": 2830504172,
        "two-rate:lambda=4": 934891412,
        "half:lambda=3,sigma=1.5,r_init=4,variant=pseudocode": 1734199015,
        "half:lambda=4": 2143250706,
        "norm:lambda=3,min_variance=2,r_init=4,variant=pseudocode": 1798251914,
        "norm:distribution=binomial,r_init=3,variant=pseudocode": 3379530705,
        "norm:lambda=4": 1891171113,
        "var:lambda=3,F=0.9,min_variance=0.01,r_init=4,variant=pseudocode": 3543935166,
        "var:lambda=4": 673290633,
        "var:F=0.1": 384482064,
        "meta:conditional=False,variance=2,mean=1.5": 2744221571,
        "fast:beta=2": 4195019774,
        "var-fast:F=0.5,beta=2,lambda=2": 3576830234,
        "adaptive:share=0.5,F=0.5,success_rate=0.2,step=0.1": 84465144,
    }
}


def outcome(algorithm):
    (solver,) = solvers_from(algorithm)
    solver.seed, own = 2019, getattr(SOLVERS[algorithm.partition(":")[0]].rule, "only_for", "")
    cases = [case for case in (("OneMax", 100), ("LeadingOnes", 40)) if not own or case[0] in own]
    figures = [solver(pbo(*case)).evaluations for case in cases]
    if not own:
        solver.budget = 3000
        figures.append(zlib.crc32(bytes(solver(pbo("IsingRing", 200)).x.tolist())))
    return figures


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", GOLDEN[STREAM_VERSION])
def test_a_seed_gives_the_recorded_runs(algorithm):
    assert outcome(algorithm) == GOLDEN[STREAM_VERSION][algorithm]


def test_every_solver_has_recorded_runs():
    assert SOLVERS.keys() <= GOLDEN[STREAM_VERSION].keys()


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", LOGS[STREAM_VERSION])
def test_a_seed_gives_the_recorded_logs(algorithm):
    settings = {"runs": 2, "budget": 1500, "seed": 2019, "log_parameters": True, "jobs": 1}
    sbm.run(algorithm, [2, 10, 24], 30, instance=[1, 51], engine="ioh", **settings)
    logs = b"".join(path.read_bytes() for path in sorted(Path().rglob("*.dat")))
    assert zlib.crc32(logs) == LOGS[STREAM_VERSION][algorithm]
