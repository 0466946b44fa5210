"""Portfolio and its parts. test_algorithms.py holds both engines to the same runs."""

import tracemalloc

import numpy as np
import pytest
from helpers import pbo
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import iohnsbm as sbm
from iohnsbm.algorithms.additions import linkage
from iohnsbm.core.solver import plan_for
from iohnsbm.problems.traits import traits_of

BLOCKS = np.random.default_rng(5).permutation(40).reshape(10, 4)


def scattered_traps(x):
    ones = x[BLOCKS].sum(axis=1)
    return float(np.where(ones == 4, 4, 3 - ones).sum())


@pytest.mark.parametrize("key", ["portfolio", "p3", "linc"])
def test_linkage_is_learned_wherever_the_bits_lie(key):
    for seed in range(3):
        result = sbm.maximize(
            scattered_traps, 40, budget=20_000, target=40, algorithm=key, seed=seed
        )
        assert result.stopped == "target"


def test_the_search_is_the_same_wherever_zero_lies_and_at_any_scale():
    def points(optimise, scale, shift):
        seen = []
        optimise(
            lambda x: seen.append(x) or scale * scattered_traps(x) + shift, 40, budget=6000, seed=1
        )
        return np.array(seen)

    usual = points(sbm.maximize, 1, 0)
    assert (points(sbm.maximize, 2**-20, -1) == usual).all()
    assert (points(sbm.minimize, -64, 1000) == usual).all()


def test_sweeps_try_each_bit_once():
    result = sbm.SweepingEA(mutation="rls", seed=1)(pbo(1, 50), x0=[0] * 50)
    assert (result.evaluations, result.stopped) == (51, "optimum")


def test_the_compact_ga_crosses_a_gap_that_mutation_cannot():
    assert sbm.CompactGA(budget=20_000, seed=1)(sbm.Jump(60, k=5)).stopped == "optimum"


def test_the_thermostat_accepts_the_share_that_it_is_set_to():
    annealer = plan_for(sbm.ThermostatAnnealing(hot=0.2, cold=0.2), traits_of(pbo(1, 9))).started()
    rng = sbm.Random("thermostat", 9)
    accepted = [annealer.accepts(rng, 1e6 * (1 + i % 7)) for i in range(5000)]
    assert np.mean(accepted) == pytest.approx(0.2, abs=0.005)  # feedback beats a standard error


@given(st.integers(2, 30), st.integers(2, 12), st.integers(0, 999))
def test_distances_are_normalised_mutual_information(size, m, seed):
    points = np.random.default_rng(seed).integers(0, 2, (size, m), np.int8)
    found = linkage.distances(points, np.arange(m), linkage.entropy_table(size))
    first, second, joint = (
        stats.entropy(np.bincount(c)) for c in (points[:, 0], points[:, 1], points[:, :2] @ [1, 2])
    )
    assert found[0, 1] == pytest.approx(2 - (first + second) / joint if joint else 0, abs=1e-5)
    assert (found == found.T).all()


@given(st.integers(2, 25), st.integers(0, 999))
def test_clusters_are_scipys(m, seed):
    condensed = np.random.default_rng(seed).random(m * (m - 1) // 2)
    gaps, bits = squareform(condensed) + np.diag([np.inf] * m), np.arange(m)
    starts, sizes = np.zeros((2, m - 1), np.int64)
    linkage.cluster(gaps, bits, starts, sizes)
    _, nodes = hierarchy.to_tree(hierarchy.average(condensed), rd=True)
    assert {frozenset(bits[a : a + size]) for a, size in zip(starts, sizes, strict=True)} == {
        frozenset(node.pre_order()) for node in nodes[m:]
    }


def test_a_full_level_forgets_its_oldest_point():
    pyramid = plan_for(sbm.P3(), traits_of(pbo(1, 16))).started()
    for number in [*range(pyramid.capacity + 1), 5, 0]:
        pyramid.x[:] = number >> np.arange(16) & 1
        pyramid.join(0)
    assert pyramid.added[0] == pyramid.capacity + 2


def test_the_state_is_small_in_ten_thousand_dimensions():
    tracemalloc.start()
    plan_for(sbm.Portfolio(), traits_of(pbo(1, 10_000))).started()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * 2**20
