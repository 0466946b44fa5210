"""A run's random numbers in compiled code: those of sampling.streams, made one at a time."""

from iohnsbm.sampling import generator
from iohnsbm.sampling.streams import Distributions


class CompiledRandom(Distributions):
    def __init__(self, key: str) -> None:
        self.uniform_counter, self.uniform_salt = generator.stream_key(key, "uniform")
        self.normal_counter, self.normal_salt = generator.stream_key(key, "normal")
        self.position_counter, self.position_salt = generator.stream_key(key, "position")
        self.tie_counter, self.tie_salt = generator.stream_key(key, "tie")

    def uniform(self) -> float:
        bits = generator.word(self.uniform_counter, self.uniform_salt)
        self.uniform_counter += generator.STEP
        return generator.uniform(bits)

    def normal(self) -> float:
        bits = generator.word(self.normal_counter, self.normal_salt)
        self.normal_counter += generator.STEP
        x, inside = generator.normal_candidate(bits)
        return x if inside else generator.normal(bits)

    def position(self, n: int) -> int:
        bits = generator.word(self.position_counter, self.position_salt)
        self.position_counter += generator.STEP
        return generator.position(bits, n)

    def tie(self) -> float:
        bits = generator.word(self.tie_counter, self.tie_salt)
        self.tie_counter += generator.STEP
        return generator.uniform(bits)
