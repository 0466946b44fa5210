"""Imports what a folder's recipes name: from the saved files, or from the user's present ones.

Only `run` and `replay` come here. Each file is named before it is imported.
"""

import ast
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from iohnsbm.experiment.store.ledger import Ledger
from iohnsbm.experiment.users_code.parts import Values
from iohnsbm.iohprofiler.read import REMOVED
from iohnsbm.support.console import Console
from iohnsbm.support.errors import InputError
from iohnsbm.support.user_code.files import MAIN, OwnFile, is_guarded, own_file, with_imports
from iohnsbm.support.user_code.kept import KeptCode, KeptFile
from iohnsbm.support.user_code.modules import module_at
from iohnsbm.support.user_code.recipes import made_from
from iohnsbm.support.user_code.snapshots import snapshot_of


class SavedCode:
    def __init__(self, ledger: Ledger, console: Console) -> None:
        self._ledger, self._console = ledger, console
        self._folder = ledger.folder.resolve()
        self._said: set[str] = set()

    def saved(self, code: KeptCode, reason: str = "") -> Values:
        files, shown = {}, {}
        for module, file in code.files.items():
            content, copy = self._ledger.code(file.sha256), self._folder / code.folder / file.path
            # Whoever reads the copy before running it must see what is run.
            if copy.exists() and copy.read_bytes().splitlines() != content.splitlines():
                raise InputError(f"{copy} is not the file that was saved; move it away")
            files[module], shown[module] = OwnFile(self._location(file), content), copy
        for file in code.roots.values():
            path = self._ledger.folder / code.folder / file.path
            self._say(f"the saved code {path}", f": {reason}" if reason else "")
        snapshot = snapshot_of(files, code.argv, shown)
        return made_from(self._ledger.code(code.recipe), snapshot.module)

    def has_present_files(self, code: KeptCode) -> bool:
        """Runs that were taken out stay with their own code."""
        is_taken_out = self._folder.parent.name == REMOVED
        return not is_taken_out and all(self._location(f).is_file() for f in code.roots.values())

    def present(self, code: KeptCode) -> Values:
        places = {module: self._location(file) for module, file in code.files.items()}
        files = with_imports({k: path for k, path in places.items() if path.is_file()}, True)
        if MAIN in files and not is_guarded(files[MAIN].content):
            raise InputError(f"{places[MAIN]} would run its experiment if it were imported")
        # A plain import lets an algorithm and a problem share a module, as in the user's scripts.
        if _are_importable(files, code.roots.keys()):
            return self.looked_up(code)
        for module in code.roots:
            self._say(str(places[module]))
        return made_from(self._ledger.code(code.recipe), snapshot_of(files, code.argv).module)

    def is_in_this_script(self, code: KeptCode) -> bool:
        script = code.roots.get(MAIN)
        return bool(script and self._location(script) == own_file(sys.modules[MAIN]))

    def looked_up(self, code: KeptCode) -> Values:
        """Take the names as this process has them, as for code that could not be saved."""

        def module_named(name: str) -> ModuleType:
            if name == MAIN:
                return sys.modules[MAIN]
            path = self._location(code.files[name])
            self._say(str(path))
            return module_at(name if "." in name or path.stem == "__init__" else str(path))

        try:
            return made_from(self._ledger.code(code.recipe), module_named)
        except AttributeError as error:
            raise InputError(code.obstacle or str(error)) from error

    def successor(self, code: KeptCode, others: Mapping[str, KeptCode]) -> str:
        """Give the name that the present version of some code belongs to, if it is another.

        An edit that the folder has not seen yet counts as one of the newest version.
        """
        rivals = {name: other for name, other in others.items() if self.are_versions(code, other)}
        if not rivals or self._is_present(code):
            return ""
        for name, other in rivals.items():
            if other.since > code.since or self._is_present(other):
                return name
        return ""

    def are_versions(self, one: KeptCode, other: KeptCode) -> bool:
        """Tell whether they are two versions of one class or function."""
        return one.is_other_version_than(other) and bool(self._names(one) & self._names(other))

    def _names(self, code: KeptCode) -> set[tuple[object, str]]:
        places = {module: self._location(file) for module, file in code.roots.items()}
        return {(places.get(module, module), name) for module, name in code.references}

    def _is_present(self, code: KeptCode) -> bool:
        """Comments and layout do not count."""
        with suppress(OSError, SyntaxError, ValueError):
            return bool(code.files) and all(
                _tree(self._location(file).read_bytes()) == _tree(self._ledger.code(file.sha256))
                for file in code.files.values()
            )
        return False

    def _location(self, file: KeptFile) -> Path:
        return file.place(self._folder)

    def _say(self, file: str, remark: str = "") -> None:
        if file not in self._said:
            self._said.add(file)
            self._console.note(f"Importing {file}{remark}.")


def _are_importable(files: dict[str, OwnFile], roots: Collection[str]) -> bool:
    """Tell whether plain imports give these files, and no namesakes of theirs."""
    is_plain = (name != MAIN and name == files[name].location.stem for name in roots)
    return all(is_plain) and files == with_imports({name: files[name].location for name in roots})


@lru_cache(maxsize=256)
def _tree(source: bytes) -> str:
    return ast.dump(ast.parse(source))
