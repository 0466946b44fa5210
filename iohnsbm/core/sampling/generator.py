"""The counter-based generator behind every random number.

Number i of a stream is a pure function of the stream's key and i. So plain Python can make
thousands at once with NumPy, compiled code can make one at a time, and both get the same. The
first four functions serve both: they take an array of words or a single word.
"""

import hashlib
import math
from typing import Any

import numpy as np

STEP = np.uint64(0x9E3779B97F4A7C15)  # what a stream's counter grows by for each number
_MULTIPLIER_1 = np.uint64(0xBF58476D1CE4E5B9)
_MULTIPLIER_2 = np.uint64(0x94D049BB133111EB)
_LAYERS = 1024
_TAIL = 4.038849846109505  # where the ziggurat's tail must start for its top layer to close


def word(counter: Any, salt: Any) -> Any:
    """Give 64 random bits: SplitMix64 (Steele, Lea and Flood, 2014), salted between its rounds.

    Without the salt, all streams would be stretches of one cycle and could overlap.
    """
    z = (counter ^ (counter >> np.uint64(30))) * _MULTIPLIER_1
    z = (z ^ (z >> np.uint64(27)) ^ salt) * _MULTIPLIER_2
    return z ^ (z >> np.uint64(31))


def uniform(bits: Any) -> Any:
    """Turn a word's top 53 bits into a number in [0, 1)."""
    return (bits >> np.uint64(11)) * 2.0**-53


def position(bits: Any, n: int) -> Any:
    """Turn a word into an index below n."""
    return np.int64((bits >> np.uint64(11)) * (n * 2.0**-53))


def normal_candidate(bits: Any) -> tuple[Any, Any]:
    """Give a point in a random layer of the ziggurat, and whether it is surely under the curve."""
    layer = bits & np.uint64(_LAYERS - 1)
    x = (2.0 * uniform(bits) - 1.0) * WIDTHS[layer]
    return x, abs(x) < WIDTHS[layer + np.uint64(1)]


def normal(bits: Any) -> float:
    """Turn one word into an exact standard normal deviate (Marsaglia and Tsang, 2000).

    The 0.4% of candidates that need more randomness get it by hashing their own word further.
    """
    while True:
        x, inside = normal_candidate(bits)
        if inside:
            return float(x)
        layer = bits & np.uint64(_LAYERS - 1)
        while layer == 0:  # the tail
            first = word(bits + STEP, STEP)
            bits = word(first + STEP, STEP)
            excess = -math.log(1.0 - uniform(first)) / _TAIL
            if excess * excess < -2.0 * math.log(1.0 - uniform(bits)):
                return math.copysign(_TAIL + excess, x)
        bits = word(bits + STEP, STEP)
        bottom, top = _density(WIDTHS[layer]), _density(WIDTHS[layer + np.uint64(1)])
        if bottom + uniform(bits) * (top - bottom) < _density(x):
            return float(x)
        bits = word(bits + STEP, STEP)


def _density(x: float) -> float:
    return math.exp(-0.5 * x * x)


def _layer_widths() -> np.ndarray:
    area = _TAIL * _density(_TAIL) + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / _density(_TAIL), _TAIL]
    while len(widths) < _LAYERS:
        widths.append(math.sqrt(-2 * math.log(_density(widths[-1]) + area / widths[-1])))
    return np.array([*widths, 0.0])


WIDTHS = _layer_widths()


def stream_key(run_key: str, stream: str) -> tuple[np.uint64, np.uint64]:
    """Give the first counter and the salt of one of a run's streams."""
    digest = hashlib.sha256(f"{run_key}/{stream}".encode()).digest()
    counter, salt = np.frombuffer(digest, "<u8", 2)
    return counter, salt


def words(key: tuple[np.uint64, np.uint64], first: int, count: int) -> np.ndarray:
    """Give `count` words of a stream, from number `first` on."""
    return word(key[0] + np.arange(first, first + count, dtype=np.uint64) * STEP, key[1])
