"""What the compiled engine evaluates, and the public class that makes it an ioh problem."""

import math
from typing import Any, ClassVar, dataclass_transform

import ioh
import numpy as np

from iohnsbm.iohprofiler.names import id_from
from iohnsbm.support import checks, parameters
from iohnsbm.support.errors import InputError


class BitFunction:
    """A function of an int64 array of bits. It may follow one point, to evaluate it faster."""

    def value(self, x: np.ndarray) -> float:
        """Give the value of a whole bit string. Change neither x nor what `track` has set.

        A built-in function whose flips have no rounding errors is never asked for this.
        """
        return math.nan

    def track(self, x: np.ndarray) -> float:
        """Begin to follow the point x: set up what `flip` needs. Give its value."""
        return self.value(x)

    def flip(self, x: np.ndarray, i: int) -> float:
        """Bit i of the followed point x has just been flipped. Give the new value."""
        return math.nan

    def _move(self, x: np.ndarray, flips: np.ndarray) -> float:
        """Flip some bits of the followed point. Give the new value."""
        value = math.nan
        for j in range(len(flips)):
            i = np.int64(flips[j])
            x[i] ^= 1
            value = self.flip(x, i)  # type: ignore[arg-type]
        return value

    def _look(self, x: np.ndarray, flips: np.ndarray) -> float:
        """Give the value after some flips, without changing the followed point."""
        value = self._move(x, flips)
        self._move(x, flips)
        return value


def toggle(x: np.ndarray, flips: np.ndarray) -> None:
    for j in range(len(flips)):
        x[flips[j]] ^= 1


@dataclass_transform(kw_only_default=True)
class Landscape(BitFunction, ioh.problem.IntegerSingleObjective):
    """Your own problem on bit strings, which is an ioh problem and also runs compiled.

    Annotated class attributes are the parameters. Only `value` is required; `track` and `flip`
    make it faster. `self.n` is the dimension, and `self.instance` the instance's number.
    """

    title: ClassVar[str] = ""  # the name in results; the class's name if empty
    maximize: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        taken = {"n", "dimension", "instance", "name", *dir(Landscape)}
        parameters.declare_parameters(cls, taken, init=False, repr=False)

    def __init__(self, dimension: int | None = None, instance: int = 1, **given: Any) -> None:
        kind = type(self)
        if kind.value is BitFunction.value:
            raise InputError(f"{kind.__name__} needs a method value(self, x)")
        values = parameters.checked(kind, given)
        if lacking := parameters.parameter_fields(kind).keys() - values.keys():
            raise InputError(f"{kind.__name__} needs the parameter {min(lacking)}")
        for name, value in values.items():
            setattr(self, name, value)
        self.instance = checks.whole("instance", instance, 1)
        if dimension is not None:
            self.n = checks.whole("dimension", dimension, 1, checks.MAX_DIMENSION)
        try:
            self.setup()
            self.n = checks.whole("dimension", self.n, 1, checks.MAX_DIMENSION)
        except AttributeError as error:
            if error.name != "n":
                raise
            raise InputError(f"{kind.__name__} needs a dimension") from None
        name = " ".join((vars(kind).get("title") or kind.__name__, *parameters.changed(self)))
        best = self.best_value()
        if best is None:
            best = math.inf if self.maximize else -math.inf
        optimum = ioh.IntegerSolution([0] * self.n, float(best))
        bounds = ioh.IntegerBounds(self.n, 0, 1)
        super().__init__(name, self.n, self.instance, not self.maximize, bounds, [], optimum)
        self.set_id(id_from(name))  # ioh would number problems in order of creation

    def setup(self) -> None:
        """Set up data, and the state for `track`. It may set `self.n`. This is plain Python."""

    def best_value(self) -> float | None:
        """Give the optimum's value if it is known, so that runs can stop there."""
        return None

    def evaluate(self, x: Any) -> float:
        return float(self.value(np.array(x, np.int64)))
