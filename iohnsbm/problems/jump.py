"""Jump functions as ioh problems."""

from typing import Any

import ioh
import numpy as np

from iohnsbm.support import checks
from iohnsbm.support.errors import InputError


def jump_value(ones: int, size: int, k: int) -> int:
    """Give Jump_k of `size` bits, of which `ones` are set."""
    return k + ones if ones <= size - k or ones == size else size - ones


class ConcatenatedJump(ioh.problem.IntegerSingleObjective):
    """The sum of Jump_k over `blocks` consecutive parts of equal length.

    Its only optimum is all ones, with the value n + blocks·k.
    """

    def __init__(self, n: int, k: int = 3, blocks: int = 2) -> None:
        n = checks.whole("dimension", n, 1, checks.MAX_DIMENSION)
        self.blocks = checks.whole("blocks", blocks, 1, 999)
        if n % self.blocks:
            raise InputError(f"dimension {n} cannot be split into {blocks} equal blocks")
        self.k = checks.whole("k", k, 1, min(999, n // self.blocks))
        # ioh would number the problem in order of creation, on which workers can disagree.
        name, number = f"Jump_k{self.k}", 5000 + self.k
        if self.blocks > 1:
            name = f"ConcatenatedJump_k{self.k}_b{self.blocks}"
            number = 5_000_000 + 1000 * self.blocks + self.k
        optimum = ioh.IntegerSolution([1] * n, n + self.blocks * self.k)
        super().__init__(name, n, 1, False, ioh.IntegerBounds(n, 0, 1), [], optimum)
        self.set_id(number)
        self._size = n // self.blocks

    def evaluate(self, x: Any) -> float:
        size = self._size
        counts = (np.count_nonzero(x[start : start + size]) for start in range(0, len(x), size))
        return float(sum(jump_value(int(ones), size, self.k) for ones in counts))

    @property
    def fitting_budget(self) -> int:
        """Give 20·n^k·H(blocks), some 11 times the standard EA's mean time, but at most 10^9."""
        one_jump = min(20 * (self._size * self.blocks) ** self.k, 10**9)
        return min(int(one_jump * sum(1 / i for i in range(1, self.blocks + 1))), 10**9)


class Jump(ConcatenatedJump):
    """Jump_k: OneMax plus k, with a valley of k − 1 levels in front of the optimum, n + k."""

    def __init__(self, n: int, k: int = 3) -> None:
        super().__init__(n, k, 1)
