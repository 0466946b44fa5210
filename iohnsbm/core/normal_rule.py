"""Keeps a rule's variance in step with an `r` or `c` that a user sets. Both engines run this."""

import inspect
import math
from typing import Any

from iohnsbm.core.rule import Rule
from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import is_library

_BAD_R = "r must be set to a value above 0 and at most n, since it is the mean strength"
_OLD_OR_NEW = (
    "the variance was read after r or c was set, by your code or by moments(), so it may mean the "
    "old one or the new one; read it before you set them, or leave it to follow them at the next "
    "draw"
)
_SET_OR_FORMULA = (
    "r or c was set after the variance, so either may be meant to count; set the "
    "variance after them to keep yours, or set none to let it follow them"
)


def _get_r(rule: Any) -> Any:
    return rule._stored_r


def _set_r(rule: Any, r: Any) -> None:
    rule._stored_r, rule._variance_is_outdated = r, True


def _get_c(rule: Any) -> Any:
    return rule._stored_c


def _set_c(rule: Any, c: Any) -> None:
    rule._stored_c, rule._variance_is_outdated = c, True


_OF_A_VARIANT = {"r": property(_get_r, _set_r), "c": property(_get_c, _set_c)}


class NormalRule(Rule):
    """A rule whose variance is a `_variance_by_formula` of its mean r, and perhaps of a counter c.

    In a variant, r and c are properties, which note each assignment. A variance that a user sets
    goes before the formula, until `update` takes it over. The private names are long, so that no
    variant has them too.
    """

    _stored_variance, _least_variance = math.nan, 0.0
    _variance_is_outdated = _has_users_variance = False
    _draws_by_variance = True

    def __init_subclass__(cls) -> None:
        state = {name: _OF_A_VARIANT[name] for name in ("r", *cls._watchable)}
        for name, ours in (state | {"variance": vars(NormalRule)["variance"]}).items():
            found = inspect.getattr_static(cls, name, ours)
            if found is not ours or name in inspect.get_annotations(cls):
                raise InputError(
                    f"{cls.__name__} cannot declare {name!r}, which is its base's state; give "
                    f"yours another name, or assign to self.{name} after super().start()"
                )
        super().__init_subclass__()
        cls._may_be_set = not is_library(cls)
        for name in state if cls._may_be_set else ():
            setattr(cls, name, state[name])

    @property
    def variance(self) -> float:
        if self._may_be_set and self._variance_is_outdated:
            raise InputError(_OLD_OR_NEW)
        return self._stored_variance

    @variance.setter
    def variance(self, variance: float) -> None:
        if not self._draws_by_variance:
            raise InputError("the variance cannot be set, since the strengths are binomial")
        if math.isnan(self._stored_variance):
            raise InputError("start() overwrites the variance; set it after super().start()")
        self._take_r()
        self._stored_variance = float(variance)
        self._variance_is_outdated, self._has_users_variance = False, True

    def _variance_by_formula(self) -> float:
        raise NotImplementedError

    def _mean_follows(self) -> None:
        """Take r as the mean of the next draws, if the two are kept apart."""

    def _take_r(self: Any) -> None:
        if not 0 < self.r <= self.n:
            raise InputError(_BAD_R)
        self._mean_follows()

    def _take_variance_from_formula(self) -> None:
        self._stored_variance = self._variance_by_formula()
        self._variance_is_outdated = self._has_users_variance = False

    def _before_draw(self) -> None:
        """Work the variance out again, if r or c has been set."""
        if not self._may_be_set:
            return
        if self._variance_is_outdated:
            if self._has_users_variance:
                raise InputError(_SET_OR_FORMULA)
            self._take_r()
            self._take_variance_from_formula()
        if not self._least_variance <= self._stored_variance < math.inf:
            raise InputError("the variance was set below 0 or min_variance, or to no finite value")
