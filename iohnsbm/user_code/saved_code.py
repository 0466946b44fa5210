"""Imports the code that a folder names: the present file if that is the same, or the saved one."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from iohnsbm.support.console import Console, switch
from iohnsbm.support.errors import InputError
from iohnsbm.support.owned_files import sha256
from iohnsbm.user_code import marks, places, references, syntax
from iohnsbm.user_code.files import ModuleFile, top_folder, with_imports
from iohnsbm.user_code.imports import hidden
from iohnsbm.user_code.record import CodeRecord


class Untrusted(InputError):
    """The user has never named the code that a command would import."""


class SavedCode:
    def __init__(
        self,
        folder: Path,
        codes: list[CodeRecord],
        saved_file: Callable[[str], bytes],
        console: Console,
        trust: bool,
    ) -> None:
        """Take all the code that a results folder names, and its saved files by their hashes."""
        self._folder, self._codes, self._saved_file = folder, codes, saved_file
        self._console, self._trust = console, trust
        self._said: set[str] = set()

    def load(self, code: CodeRecord, takes_edits: bool) -> dict[str, object]:
        """Give what each of its references names."""
        if not self._trust and (unnamed := self._never_named(code, takes_edits)):
            for each in self._codes:
                with suppress(InputError):
                    unnamed += self._never_named(each, takes_edits)
            raise self._untrusted(unnamed)
        things = {}
        for reference in code.references:
            module, files = self._files(code, reference, takes_edits)
            for file in (each for name, each in files.items() if each.copy or name == module):
                self._announce(file)
            is_own = not files or marks.is_users_own(files[module], references.split(reference)[1])
            check = None if self._trust or is_own else self._check_is_known
            things[reference] = references.load(reference, files, check)
        return things

    def _check_is_known(self, file: ModuleFile) -> None:
        if not marks.is_known(file):
            raise self._untrusted([str(file.path)])

    def _untrusted(self, files: list[str]) -> Untrusted:
        return Untrusted(
            f"{self._folder} would run code that you have never named: "
            f"{', '.join(dict.fromkeys(files))}. Read it, and then add {switch('trust')}"
        )

    def is_present(self, code: CodeRecord) -> bool:
        """Tell whether the user's files are this version, so that no saved one is needed."""
        found = (self._files(code, reference, False)[1] for reference in code.references)
        return not any(file.copy for files in found for file in files.values())

    def _never_named(self, code: CodeRecord, takes_edits: bool) -> list[str]:
        found = []
        for reference in code.references:
            module, files = self._files(code, reference, takes_edits)
            found += marks.never_named(module, references.split(reference)[1], files)
        return found

    def _files(
        self, code: CodeRecord, reference: str, takes_edits: bool
    ) -> tuple[str, dict[str, ModuleFile]]:
        """Give the module, and the files to import. There are none if it is installed."""
        place = references.split(reference)[0]
        module, present = references.module_name(place), self._present(code, reference, takes_edits)
        home = top_folder(module, present) if present else self._home_without(code)
        files = {module: ModuleFile.read(present)} if present else {}
        copies = {digest: self._folder / path for path, digest in code.saved.items() if path}
        for name, (digest, tree) in code.files.items():
            own = name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            is_named = own in (module, Path(place).stem)
            path = present if is_named else home / name
            is_there = (
                path and path.is_file() and (takes_edits or _is_same(path, code, digest, tree))
            )
            if digest in copies and not is_there:
                saved = ModuleFile(path or home / name, self._saved_file(digest), copies[digest])
                files[module if is_named else own] = saved
        if module not in files and place.endswith(".py"):
            raise InputError(f"cannot find {place}")
        with hidden():
            return module, with_imports(files, home) if module in files else {}

    def _present(self, code: CodeRecord, reference: str, takes_edits: bool) -> Path | None:
        """After a move, several files may have the name."""
        paths = places.present_files(reference, self._folder, code.version)
        same = [p for p in paths if any(_is_same(p, code, *pair) for pair in code.files.values())]
        if takes_edits and len(paths) > 1 and not same:
            raise InputError(f"{reference} may mean {paths[0]} or {paths[1]}")
        return next(iter(same + paths), None)

    def _home_without(self, code: CodeRecord) -> Path:
        """Find the user's other files, when the named one is gone."""
        names = [
            name for name, (digest, _) in code.files.items() if digest not in code.saved.values()
        ]
        names += [name for name in code.data if name.startswith("./")]
        beside = [(self._folder / path).resolve().parent for path in code.saved if path]
        starts = (self._folder.resolve().parent, Path.cwd(), *beside)
        return max(starts, key=lambda start: sum((start / name).is_file() for name in names))

    def _announce(self, file: ModuleFile) -> None:
        """Whoever reads a saved file before trusting it must see what is run."""
        copy = file.copy
        if copy and copy.exists() and copy.read_bytes().splitlines() != file.source.splitlines():
            raise InputError(f"{copy} is not the file that was saved; move it away")
        text = f"Importing {file.path}."
        if copy:
            is_edited = file.path.is_file() and file.path.read_bytes() != file.source
            why = "has been edited since" if is_edited else "is not here"
            text = f"Importing the saved file {copy}, as {file.path.name} {why}."
        if text not in self._said:
            self._said.add(text)
            self._console.note(text)


def _is_same(path: Path, code: CodeRecord, digest: str, tree: str) -> bool:
    source = ModuleFile.read(path).source
    return sha256(source) == digest or syntax.own_tree(source, set(code.name.split())) == tree
