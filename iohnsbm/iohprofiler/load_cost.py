"""Measures what a .dat file costs IOHanalyzer, whose tables have a column for each run.

They have a row for each evaluation count in the file, or for each value. Lines matter little.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from iohnsbm.iohprofiler.own_lines import OwnLines
from iohnsbm.support.console import duration

LIMIT = 110_000_000  # cells in one upload
JSON_WEIGHT = 4  # the cells of the older format that need as much memory as one of JSON
_HOPELESS = 10 * LIMIT  # counting further would only fill our own memory
_BATCH = 20  # runs


class Size(NamedTuple):
    cells: int  # of four bytes each
    longest: int  # the evaluations of the longest run


def size_of(runs: Iterator[bytes], count: int) -> Size:
    """Take the lines of `count` runs, as ioh writes them."""
    times = values = np.empty(0)
    longest = rows = 0
    while batch := list(islice(runs, _BATCH)):
        own = [OwnLines.of(lines) for lines in batch]
        new_times, new_values = np.hstack([each.times_and_values() for each in own])
        longest = max(longest, int(new_times.max()))
        if rows * count < _HOPELESS:
            times, values = np.union1d(times, new_times), np.union1d(values, new_values)
            rows = max(len(times), len(values))
    # A whole value takes four bytes. Any other takes eight, and so does each parameter.
    weight = (2 if np.any(values % 1) else 1) + 2 * (len(own[0].columns) - 2)
    return Size(rows * count * weight, longest)


def needs(cells: int) -> str:
    """Estimate the memory and the time of an upload, from those of the paper's runs."""
    about = "about" if cells < _HOPELESS else "more than"
    return f"{about} {0.5 + cells / 1e8:.1f} GB and {duration(cells / 6e6)}"
