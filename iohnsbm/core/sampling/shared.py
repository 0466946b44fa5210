"""Python's and NumPy's global generators, which only users' code draws from."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_turn = threading.RLock()


@contextmanager
def global_random_kept(seed: int | None = None) -> Iterator[None]:
    """Leave both as they were. Threads take turns, since they share them."""
    with _turn:
        python, numpy = random.getstate(), np.random.get_state()
        if seed is not None:
            random.seed(seed)
            np.random.seed(seed)
        try:
            yield
        finally:
            random.setstate(python)
            np.random.set_state(numpy)
