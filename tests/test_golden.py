"""Seeded runs must stay as they are, on every system and ioh version.

If a change has to alter them, raise STREAM_VERSION and record the new values under its number.
"""

import zlib

import pytest
from helpers import pbo

from iohnsbm.experiment.algorithms import solvers_from
from iohnsbm.solvers.catalog import SOLVERS
from iohnsbm.version import STREAM_VERSION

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
    }
}


def outcome(algorithm):
    (solver,) = solvers_from(algorithm)
    solver.seed, own = 2019, SOLVERS[algorithm.partition(":")[0]].rule.only_for
    cases = [case for case in (("OneMax", 100), ("LeadingOnes", 40)) if own in ("", case[0])]
    figures = [solver(pbo(*case)).evaluations for case in cases]
    if not own:
        solver.budget = 3000
        figures.append(zlib.crc32(bytes(solver(pbo("IsingRing", 200)).x.tolist())))
    return figures


@pytest.mark.parametrize("algorithm", GOLDEN[STREAM_VERSION])
def test_a_seed_gives_the_recorded_runs(algorithm):
    assert outcome(algorithm) == GOLDEN[STREAM_VERSION][algorithm]


def test_every_solver_has_recorded_runs():
    assert SOLVERS.keys() <= GOLDEN[STREAM_VERSION].keys()
