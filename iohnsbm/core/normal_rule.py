"""Keeps a rule's variance in step with an `r` or `c` that a user sets. Both engines run this."""

import inspect
import math
from typing import Any

from iohnsbm.core.rule import Rule
from iohnsbm.support.errors import InputError

WORKED_OUT, SET_EARLIER, JUST_SET = range(3)  # where the variance is from
_BAD_R = "r was set to a value outside 0 to n, for which the variance r(1 − r/n) is negative"


class NormalRule(Rule):
    """A rule whose variance is a `_formula` of its mean r, and perhaps of a counter c.

    A variance that a user sets goes before that formula. A new r leaves it as it is, and so does
    a new c before the next draw.
    """

    _source, _variance = WORKED_OUT, math.nan
    _last_r = _last_c = math.nan  # those that the variance is for

    def __init_subclass__(cls) -> None:
        is_hidden = inspect.getattr_static(cls, "variance") is not vars(NormalRule)["variance"]
        if is_hidden or "variance" in inspect.get_annotations(cls):
            raise InputError(
                f"{cls.__name__} cannot declare 'variance', which is its base's state; give yours "
                "another name, and assign to self.variance in start or update"
            )
        super().__init_subclass__()
        cls._may_be_set = not cls.__module__.startswith("iohnsbm.")

    @property
    def variance(self) -> float:
        return self._variance

    @variance.setter
    def variance(self, variance: float) -> None:
        self._variance, self._source = float(variance), JUST_SET

    def _counter(self) -> float:
        return 0.0

    def _formula(self) -> float:
        raise NotImplementedError

    def _mean_follows(self) -> None:
        """Take a new r as the mean of the next draws, if the two are kept apart."""

    def _reset_variance(self) -> None:
        self._variance = self._formula()
        if self._may_be_set:
            self._source = WORKED_OUT
            self._note_state()

    def _note_state(self: Any) -> None:
        self._last_r, self._last_c = float(self.r), self._counter()

    def _follow(self: Any) -> None:
        """Work the variance out again, if r or c has been set."""
        if self.r != self._last_r:
            self._mean_follows()
        has_new_r = self.r != self._last_r and self._source == WORKED_OUT
        has_new_c = self._counter() != self._last_c and self._source != JUST_SET
        if has_new_r or has_new_c:
            if not 0 <= self.r <= self.n:
                raise InputError(_BAD_R)
            self._reset_variance()
        self._note_state()

    def _before_draw(self) -> None:
        if self._may_be_set:
            self._follow()
            self._source = min(self._source, SET_EARLIER)
