"""The short cuts for ioh's own way of writing must give what the general way gives."""

import io
import json
import zlib

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from iohnsbm.iohprofiler.blocks import Block
from iohnsbm.iohprofiler.read_index import read_index
from iohnsbm.iohprofiler.trees import File
from iohnsbm.support.errors import InputError

stems = st.sampled_from(["", "-0", "-3", "1.5", "7 7", str(2**53 + 1), str(2**64 + 5)])
endings = st.sampled_from([".0000000000"] * 4 + [".00000000005", ".5000000000", ""])
values = st.tuples(st.integers(0, 10**6).map(str) | stems, endings).map("".join)


@given(st.lists(values, min_size=1, max_size=4))
@example(["4.0000000000", "-0.0000000000"])
@example(["4.0000000000", f"{2**64 + 5}.0000000000"])
@example(["4 .0000000000", "5 .0000000000"])
def test_whole_numbers_are_read_as_floats_would_be(values):
    body = "".join(f"{time} {value}\n" for time, value in enumerate(values, 1)).encode()
    block = Block(File("file", bytes), 1, "evaluations raw_y", body)
    try:
        expected = np.loadtxt(io.BytesIO(body), ndmin=2)[:, [1, -1]]
    except (ValueError, IndexError):
        with pytest.raises(InputError):
            _ = block.numbers
    else:
        assert block.numbers[:, [1, -1]].tobytes() == expected.tobytes()


@pytest.mark.parametrize("point", ["[1, 0, 1]", "[1,0,1]", "[1, 10]", "[1, 0.50]", "[]"])
def test_a_best_point_has_one_hash_however_it_is_written(point):
    run = f'{{"instance": 1, "evals": 2, "best": {{"evals": 2, "y": 2, "x": {point}}}}}'
    text = (
        '{"function_id": 1, "maximization": true, "algorithm": {"name": "a"}, '
        f'"scenarios": [{{"dimension": 3, "path": "a.dat", "runs": [{run}]}}]}}'
    )
    (entry,) = read_index("a.json", File("a.json", text.encode))
    assert entry.listed[0].best_point == zlib.crc32(str(json.loads(point)).encode())
