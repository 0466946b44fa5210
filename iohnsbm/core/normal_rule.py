"""Keeps a rule's variance in step with an `r` or `c` that a user sets. Both engines run this."""

import inspect
import math
from typing import Any

from iohnsbm.core.rule import Rule
from iohnsbm.support.errors import InputError

_BAD_R = "r must be set to a value above 0 and at most n, since it is the mean strength"
_OLD_OR_NEW = (
    "the variance was read after r or c was changed, so it may mean the old one or the new one; "
    "read it before you set them, or leave it to follow them at the next draw"
)
_SET_OR_FORMULA = (
    "r or c was changed after the variance was set, so either may be meant to count; set the "
    "variance after them to keep yours, or set none to let it follow them"
)


class NormalRule(Rule):
    """A rule whose variance is a `_variance_by_formula` of its mean r, and perhaps of a counter c.

    A variance that a user sets goes before that formula, until `update` takes it over.
    The private names are long, so that no variant has them too.
    """

    _has_users_variance, _stored_variance = False, math.nan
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
        if self._may_be_set and self._has_new_r_or_c():
            raise InputError(_OLD_OR_NEW)
        return self._stored_variance

    @variance.setter
    def variance(self, variance: float) -> None:
        if not variance >= 0:
            raise InputError("the variance was set to a value below 0")
        if not self._draws_by_variance:
            raise InputError("the variance cannot be set, since the strengths are binomial")
        if math.isnan(self._stored_variance):
            raise InputError("start() overwrites the variance; set it after super().start()")
        self._take_r_and_c()
        self._stored_variance, self._has_users_variance = float(variance), True

    def _c_in_formula(self) -> float:
        return 0.0

    def _has_new_r_or_c(self: Any) -> bool:
        return self.r != self._variance_is_for_r or self._c_in_formula() != self._variance_is_for_c

    def _variance_by_formula(self) -> float:
        raise NotImplementedError

    def _mean_follows(self) -> None:
        """Take a new r as the mean of the next draws, if the two are kept apart."""

    def _take_variance_from_formula(self) -> None:
        self._stored_variance = self._variance_by_formula()
        if self._may_be_set:
            self._note_r_and_c()

    def _note_r_and_c(self: Any) -> None:
        self._has_users_variance = False
        self._variance_is_for_r, self._variance_is_for_c = float(self.r), self._c_in_formula()

    def _take_r_and_c(self: Any) -> None:
        if not 0 < self.r <= self.n:
            raise InputError(_BAD_R)
        if self.r != self._variance_is_for_r:
            self._mean_follows()
        self._note_r_and_c()

    def _before_draw(self) -> None:
        """Work the variance out again, if r or c has been changed."""
        if self._may_be_set and self._has_new_r_or_c():
            if self._has_users_variance:
                raise InputError(_SET_OR_FORMULA)
            self._take_r_and_c()
            self._stored_variance = self._variance_by_formula()
