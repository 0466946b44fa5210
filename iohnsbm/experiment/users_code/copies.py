"""Imports a user's files once more, and compares that copy with what this process has."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress

from iohnsbm.core.sampling.shared import global_random_kept
from iohnsbm.experiment.grid.identity import is_plain
from iohnsbm.experiment.users_code.parts import Values
from iohnsbm.support.user_code import data_files
from iohnsbm.support.user_code.fingerprint import code_fingerprint, fingerprint, names_reached_from
from iohnsbm.support.user_code.recipes import Recipe, made_from
from iohnsbm.support.user_code.snapshots import Snapshot
from iohnsbm.support.user_errors import FAILURES


class Copy:
    """Make it before both are tried, and ask `looks_alike` after."""

    def __init__(self, original: Values, recipe: Recipe, snapshot: Snapshot) -> None:
        self._original, self._snapshot = original, snapshot
        with _without_effects():
            self.values: Values = made_from(recipe.pickled, snapshot.module)
        self._names = names_reached_from(original) - {"__name__", "__file__", "__package__"}
        self._before = fingerprint(original)
        self._differing_before = self._differing_globals()

    def looks_alike(self) -> bool:
        """Data that change as the code runs, such as a cache or a counter, cannot be compared."""
        if code_fingerprint(self._original["code"]) != code_fingerprint(self.values["code"]):
            return False
        if self._differing_before & self._differing_globals():
            return False
        has_changed = fingerprint(self._original) != self._before
        return has_changed or fingerprint(self.values) == self._before

    def _differing_globals(self) -> set[tuple[str, str, str]]:
        """Give the names of the numbers and texts that differ, each with both of its values."""
        found = set()
        for module in self._snapshot.files.keys() & sys.modules.keys():
            with suppress(*FAILURES), _without_effects():
                own, fresh = vars(sys.modules[module]), vars(self._snapshot.module(module))
                for name in self._names & own.keys() & fresh.keys():
                    if is_plain(own[name]) and repr(own[name]) != repr(fresh[name]):
                        found.add((name, repr(own[name]), repr(fresh[name])))
        return found


@contextmanager
def _without_effects() -> Iterator[None]:
    with global_random_kept(), redirect_stdout(io.StringIO()), data_files.protected():
        yield
