"""The linkage tree of a population (Thierens, 2010): nested clusters of bits that go together."""

import numpy as np


def entropy_table(largest: int) -> np.ndarray:
    """Give k·ln k for each count, in whole units, so that sums are exact on every engine."""
    counts = np.arange(largest + 1)
    return np.round(2**20 * counts * np.log(np.maximum(counts, 1))).astype(np.int64)


def distances(points: np.ndarray, bits: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Give 2 − (H(i) + H(j)) / H(i, j) for each pair of the bits."""
    size, m = len(points), len(bits)
    columns, ones = np.empty((size, m), np.int32), np.zeros(m, np.int32)
    for k in range(size):
        np.copyto(columns[k], points[k][bits])
        ones += columns[k]
    single = table[size] - table[ones] - table[size - ones]
    found = np.empty((m, m))
    for i in range(m):
        both = np.zeros(m, np.int32)
        for k in range(size):
            if columns[k, i]:
                both += columns[k]
        neither = size - ones[i] - ones + both
        joint = (
            table[size] - table[both] - table[ones[i] - both] - table[ones - both] - table[neither]
        )
        np.copyto(found[i], (2 * joint - single[i] - single) / np.maximum(joint, 1))
        found[i, i] = np.inf
    return found


def cluster(gaps: np.ndarray, bits: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> None:
    """Merge by average distance, along chains of nearest neighbours.

    Sort `bits` so that each merge k gives bits[starts[k] : starts[k] + sizes[k]]. A cluster that is
    merged at distance 0 adds nothing to the larger one, and gets the size 0.
    """
    m = len(bits)
    size, made_by = np.ones(m, np.int64), np.full(m, -1)  # a cluster is named by its first leaf
    following, last = np.zeros(m, np.int64), np.arange(m)
    chain, depth, merges = np.zeros(m, np.int64), 1, 0
    while merges < m - 1:
        a, nearest = chain[depth - 1], gaps[chain[depth - 1]].argmin()
        if depth == 1 or gaps[a, nearest] < gaps[a, chain[depth - 2]]:
            chain[depth] = nearest
            depth += 1
            continue
        a, b = min(a, chain[depth - 2]), max(a, chain[depth - 2])
        for part in (a, b):
            if gaps[a, b] == 0 and made_by[part] >= 0:
                sizes[made_by[part]] = 0
        np.copyto(gaps[a], (size[a] * gaps[a] + size[b] * gaps[b]) / (size[a] + size[b]))
        np.copyto(gaps[:, a], gaps[a])
        gaps[:, b].fill(np.inf)
        following[last[a]], last[a] = b, last[b]
        size[a] += size[b]
        starts[merges], sizes[merges], made_by[a] = a, size[a], merges
        depth, merges = max(depth - 2, 1), merges + 1

    places, unsorted, leaf = np.zeros(m, np.int64), bits.copy(), 0
    for place in range(m):
        bits[place], places[leaf] = unsorted[leaf], place
        leaf = following[leaf]
    np.copyto(starts, places[starts])
