"""Fingerprints see inside objects, and syntax trees see every edit of what is named."""

import collections
import fractions
import math
import operator
import re
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import iohnsbm as sbm
from iohnsbm.user_code.fingerprint import fingerprint
from iohnsbm.user_code.syntax import own_tree


class Lazy:
    def __init__(self):
        self.size = 1

    @cached_property
    def value(self):
        return self.size


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


@pytest.mark.parametrize(
    "make",
    [
        slice,
        range,
        fractions.Fraction,
        Slotted,
        bytearray,
        operator.itemgetter,
        lambda v: collections.deque([v]),
        lambda v: partial(max, v),
        lambda v: re.compile(str(v)),
        lambda v: Path(str(v)),
        lambda v: np.array([[v], None], object),
        lambda v: {0: v}.get,
        lambda v: {frozenset({"a", v})},
        lambda v: [[1, 2][:v], [1, 2][v:]],
        lambda v: lru_cache(lambda: v),
        lambda v: (math.floor, np.floor)[v - 1],
        lambda v: sbm.GA(mutation=f"var:F={v / 4}"),
        lambda v: sbm.Jump(9, k=v),
    ],
)
def test_the_fingerprint_sees_inside(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))
    assert fingerprint(make(1)).is_complete


def test_a_generators_state_is_no_part_of_a_fingerprint():
    """The runner reseeds the generators that a callable holds."""
    assert fingerprint(np.random.default_rng(1)) == fingerprint(np.random.default_rng(2))


def test_a_cached_property_is_no_part_of_a_fingerprint():
    before = fingerprint(lazy := Lazy())
    assert lazy.value == 1 and fingerprint(lazy) == before


@pytest.mark.parametrize(
    "use", ["def f(K=K): pass", "class f:\n K = K", "f = lambda: [K for _ in 'a']"]
)
def test_a_constant_counts_from_any_scope(use):
    assert len({own_tree(f"K = {k}\n{use}".encode(), {"f"}) for k in (1, 2)}) == 2


@given(st.lists(st.sets(st.integers(0, 5), max_size=2), min_size=6, max_size=6), st.integers(0, 5))
def test_an_edit_counts_exactly_if_the_edited_function_is_reached(calls, edited):
    def source(edit):
        bodies = (
            " + ".join([str(int(i == edit)), *(f"f{j}()" for j in calls[i])]) for i in range(6)
        )
        return "".join(f"def f{i}(): return {body}\n" for i, body in enumerate(bodies))

    def hashes(edit):
        exec(source(edit), namespace := {"__name__": "theirs"})
        return own_tree(source(edit).encode(), {"f0"}), fingerprint(namespace["f0"])

    reached = [0]
    for i in reached:
        reached += calls[i] - set(reached)
    assert list(map(operator.ne, hashes(None), hashes(edited))) == [edited in reached] * 2
