"""Measures what a .dat file costs IOHanalyzer, whose tables have a column for each run.

They have a row for each evaluation count in the file, or for each value. Lines matter little.
"""

from collections.abc import Iterable
from typing import NamedTuple

from iohnsbm.iohprofiler.write_info import columns_of
from iohnsbm.support.console import duration

LIMIT = 110_000_000  # cells in one upload
JSON_WEIGHT = 4  # the cells of the older format that need as much memory as one of JSON
_HOPELESS = 10 * LIMIT  # counting further would only fill our own memory


class Size(NamedTuple):
    cells: int  # of four bytes each
    longest: int  # the evaluations of the longest run


def size_of(runs: Iterable[bytes], count: int) -> Size:
    """Take the lines of `count` runs, as ioh writes them."""
    times: set[bytes] = set()
    values: set[bytes] = set()
    longest = rows = 0
    for lines in runs:
        _, (own_times, own_values, *parameters) = columns_of(lines)
        longest = max(longest, int(own_times[-1]))
        if rows * count < _HOPELESS:
            times.update(own_times)
            values.update(own_values)
            rows = max(len(times), len(values))
    # A whole value takes four bytes. Any other takes eight, and so does each parameter.
    are_whole = all(value.endswith(b".0000000000") for value in values)
    weight = (1 if are_whole else 2) + 2 * len(parameters)
    return Size(rows * count * weight, longest)


def needs(cells: int) -> str:
    """Estimate the memory and the time of an upload, from those of the paper's runs."""
    about = "about" if cells < _HOPELESS else "more than"
    return f"{about} {0.5 + cells / 1e8:.1f} GB and {duration(cells / 6e6)}"
