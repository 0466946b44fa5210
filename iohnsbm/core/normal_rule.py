"""Keeps a rule's variance in step with an `r` or `c` that a user sets. Both engines run this."""

import inspect
import math
from typing import Any

from iohnsbm.core.rule import Rule
from iohnsbm.support.errors import InputError

WORKED_OUT, SET_EARLIER, JUST_SET = range(3)  # where the variance is from
_BAD_R = "r must be set to a value above 0 and at most n, since it is the mean strength"
_OLD_OR_NEW = (
    "the variance was read after c was lowered, so it may mean the old one or the new one; read "
    "it before you set c, or leave it to follow c at the next draw"
)
_SET_OR_FORMULA = (
    "c was reset after the variance was set, so either may be meant to count; set c first to "
    "keep your variance, or set none there to let it follow c"
)


class NormalRule(Rule):
    """A rule whose variance is a `_variance_by_formula` of its mean r, and perhaps of a counter c.

    A variance that a user sets goes before that formula, until `update` or a lower c changes it.
    The private names are long, so that no variant has them too.
    """

    _origin_of_variance, _stored_variance = WORKED_OUT, math.nan
    _variance_is_for_r = _variance_is_for_c = math.nan  # those that the variance is for
    _draws_by_variance = True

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
        if self._has_lower_c():
            raise InputError(_OLD_OR_NEW)
        return self._stored_variance

    @variance.setter
    def variance(self, variance: float) -> None:
        if not variance >= 0:
            raise InputError("the variance was set to a value below 0")
        if not self._draws_by_variance:
            raise InputError("the variance cannot be set, since the strengths are binomial")
        self._stored_variance, self._origin_of_variance = float(variance), JUST_SET
        self._variance_is_for_c = self._c_in_formula()

    def _c_in_formula(self) -> float:
        return 0.0

    def _has_lower_c(self) -> bool:
        return self._c_in_formula() < self._variance_is_for_c

    def _variance_by_formula(self) -> float:
        raise NotImplementedError

    def _mean_follows(self) -> None:
        """Take a new r as the mean of the next draws, if the two are kept apart."""

    def _take_variance_from_formula(self) -> None:
        self._stored_variance = self._variance_by_formula()
        if self._may_be_set:
            self._origin_of_variance = WORKED_OUT
            self._note_r_and_c()

    def _note_r_and_c(self: Any) -> None:
        self._variance_is_for_r, self._variance_is_for_c = float(self.r), self._c_in_formula()

    def _follow_r_and_c(self: Any) -> None:
        """Work the variance out again, if r or c has been set."""
        if self._has_lower_c() and self._origin_of_variance == JUST_SET:
            raise InputError(_SET_OR_FORMULA)
        has_new_r = self.r != self._variance_is_for_r
        if has_new_r:
            self._mean_follows()
        is_outdated = has_new_r or self._c_in_formula() != self._variance_is_for_c
        if (is_outdated and self._origin_of_variance == WORKED_OUT) or self._has_lower_c():
            if not 0 < self.r <= self.n:
                raise InputError(_BAD_R)
            self._take_variance_from_formula()
        self._note_r_and_c()

    def _before_draw(self) -> None:
        if self._may_be_set:
            self._follow_r_and_c()
            self._origin_of_variance = min(self._origin_of_variance, SET_EARLIER)
