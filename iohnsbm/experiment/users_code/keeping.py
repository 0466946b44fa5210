"""Gathers what a folder keeps of users' code, and checks that this makes the same thing again."""

import os
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from iohnsbm.experiment.grid.repeats import Allowance
from iohnsbm.experiment.users_code import parts
from iohnsbm.experiment.users_code.copies import Copy
from iohnsbm.experiment.users_code.trials import CodeTrial
from iohnsbm.iohprofiler.names import tag
from iohnsbm.support.user_code import data_files
from iohnsbm.support.user_code.files import (
    MAIN,
    OwnFile,
    imported_at_once,
    is_guarded,
    own_file,
    with_imports,
)
from iohnsbm.support.user_code.fingerprint import (
    fingerprint,
    is_followed,
    is_library,
    without_prefix,
)
from iohnsbm.support.user_code.kept import KeptCode, KeptFile, sha256
from iohnsbm.support.user_code.modules import is_as_in_its_file, is_by_path
from iohnsbm.support.user_code.recipes import NoRecipe, Recipe, recipe_of
from iohnsbm.support.user_code.snapshots import Snapshot, snapshot_of, snapshot_with
from iohnsbm.support.user_errors import FAILURES, explain

_DIFFERS = (
    "importing its files gives other code or data than this process has (was a global variable "
    "set, or a file edited after its import?)"
)
_SHARES = "it only gives the same runs in one process with its problem's modules"


class Gathered(NamedTuple):
    code: KeptCode
    contents: dict[str, bytes]  # its files and its recipe, by their SHA-256
    snapshots: tuple[Snapshot, ...]  # that it was imported from

    @property
    def differs_from_files(self) -> bool:
        return self.code.obstacle == _DIFFERS


class Keeper:
    def __init__(self, folder: Path, command: int, allowance: Allowance) -> None:
        self._folder, self._command, self._allowance = folder.resolve(), command, allowance

    def gathered(
        self,
        values: parts.Values,
        stored: Sequence[KeptCode],
        trial: Callable[[float], CodeTrial],
        problems_modules: Collection[str] = (),
    ) -> Gathered:
        """`stored` is what the folder has under the same name. `trial` takes its seconds."""
        code = KeptCode(self._command, package=_package_of(values["code"]))
        try:
            recipe = recipe_of(values)
            files, snapshots = _files_of(recipe)
        except (NoRecipe, OSError) as error:
            return Gathered(self._tried(replace(code, obstacle=str(error)), trial), {}, ())
        code = self._described(code, recipe, files, snapshots)
        same = [old for old in stored if (old.call, old.hashes) == (code.call, code.hashes)]
        tried = [old for old in same if old.is_saved and (snapshots or old.version == code.version)]
        tried = [old for old in tried if not old.unrepeatable]  # perhaps through its problem
        if tried and code.is_saved and (snapshots or not code.unseen):
            code = _as_tried_before(code, tried[-1])
        else:
            snapshot = snapshot_of(files, code.argv)
            code = self._tried(code, trial, partial(Copy, values, recipe, snapshot))
            is_shared = not files.keys().isdisjoint(problems_modules)
            if code.obstacle == _DIFFERS and is_shared and all(map(is_as_in_its_file, code.roots)):
                code = replace(code, obstacle=_SHARES)
            if code.is_saved:
                code = with_data(code, snapshot.data)
            elif not _may_be_looked_up(code, recipe):
                code = replace(code, recipe="")
        if files and same:
            code = replace(code, since=same[-1].since)
        contents = [recipe.pickled, *(file.content for file in files.values())]
        return Gathered(code, {sha256(content): content for content in contents}, snapshots)

    def _described(
        self,
        code: KeptCode,
        recipe: Recipe,
        files: dict[str, OwnFile],
        snapshots: tuple[Snapshot, ...],
    ) -> KeptCode:
        names = [[without_prefix(each.module.__name__), each.name] for each in recipe.references]
        places = {name: file.location for name, file in files.items()}
        places |= {name: each.file_of(name) for each in snapshots for name in each.files}
        obstacle = ""
        if any(module == MAIN for module, _ in names):
            if MAIN not in files:
                obstacle = "it was defined in a notebook or at the prompt"
            elif not is_guarded(files[MAIN].content):
                obstacle = f'{files[MAIN].location.name} has no `if __name__ == "__main__":`'
        return replace(
            code,
            recipe=sha256(recipe.pickled),
            call=recipe.call,
            references=names,
            files={name: self._kept(name, files) for name in files},
            argv=_argv(files, snapshots),
            unseen=_unseen(files, [module for module, _ in names]),
            version=fingerprint([each.thing for each in recipe.references]).digest,
            context=tag(repr((sys.version_info[:2], sorted(places.items())))),
            obstacle=obstacle,
        )

    def _kept(self, module: str, files: dict[str, OwnFile]) -> KeptFile:
        location, content = files[module]
        if module == MAIN or is_by_path(module):
            path = f"_{tag(module)}/{location.name}" if location.stem in files else location.name
        else:
            ending = "/__init__.py" if location.stem == "__init__" else ".py"
            path = module.replace(".", "/") + ending
        relative = ""
        with suppress(ValueError):  # on another drive
            relative = Path(os.path.relpath(location, self._folder)).as_posix()
        return KeptFile(path, sha256(content), location.as_posix(), relative)

    def _tried(
        self,
        code: KeptCode,
        trial: Callable[[float], CodeTrial],
        make_copy: Callable[[], Copy] | None = None,
    ) -> KeptCode:
        """Find out whether the code repeats itself, what it reads, and whether its copy is it."""
        copy = None
        try:
            copy = make_copy() if make_copy and not code.obstacle else None
        except FAILURES as error:
            # A module does the same at any import, so only a script is the worse for it.
            if MAIN in code.files or not isinstance(error, data_files.WouldChangeFiles):
                code = replace(code, obstacle=f"a copy of its files fails ({explain(error)})")
        with self._allowance.share(2) as seconds, data_files.watched() as read:
            first = trial(seconds / 3)
            is_repeated = copy and first.is_repeated_by(copy.values)
            unrepeatable = not (is_repeated or first.repeats_itself())
        if copy and not ((is_repeated or unrepeatable) and copy.looks_alike()):
            code = replace(code, obstacle=_DIFFERS)
        return with_data(replace(code, unrepeatable=unrepeatable), read)


def with_data(code: KeptCode, files: Collection[str]) -> KeptCode:
    """Add data files, and bring the hashes of all up to date."""
    names = sorted({*code.data, *files})
    states = {name: data_files.state_of(Path(name)) or code.data.get(name, "") for name in names}
    return replace(code, data=states)


def _files_of(recipe: Recipe) -> tuple[dict[str, OwnFile], tuple[Snapshot, ...]]:
    modules = {each.module.__name__: each.module for each in recipe.references}
    snapshots = tuple(dict.fromkeys(filter(None, map(snapshot_with, modules))))
    paths = {name: own_file(each) for name, each in modules.items() if not snapshot_with(name)}
    roots = {name: path for name, path in paths.items() if path}
    files = with_imports(roots, beside_first=any(map(is_by_path, roots)))
    for snapshot in snapshots:
        files |= snapshot.files
    return files, snapshots


def _argv(files: dict[str, OwnFile], snapshots: tuple[Snapshot, ...]) -> list[str]:
    """A script may parse its arguments at its top."""
    if snapshots:
        return list(snapshots[0].argv)
    return sys.argv[1:] if MAIN in files else []


def _unseen(files: dict[str, OwnFile], roots: list[str]) -> list[str]:
    """Give the modules that are only imported within functions, or that lie in the wrong place."""
    seen = imported_at_once(files, roots)
    helpers = files.keys() - roots
    return sorted(each for each in helpers if each not in seen or not is_followed(files[each][0]))


def _package_of(thing: object) -> str:
    thing = getattr(thing, "func", thing)
    module = sys.modules.get(str(getattr(thing, "__module__", "")))
    if not module or module.__name__ == MAIN or is_library(module):
        return ""
    is_own = own_file(module) or snapshot_with(module.__name__)
    return "" if is_own else module.__name__.partition(".")[0]


def _as_tried_before(new: KeptCode, old: KeptCode) -> KeptCode:
    """Saved code on another machine goes on saying where it came from."""
    is_there = all(Path(file.location).is_file() for file in new.files.values())
    files = new.files if is_there else old.files
    return with_data(replace(new, files=files, data=old.data), ())


def _may_be_looked_up(code: KeptCode, recipe: Recipe) -> bool:
    """Tell whether its names will give the code as the user then has it, and never other code."""
    in_script = [each for each in recipe.references if each.module.__name__ == MAIN]
    if any(each.name != each.thing.__qualname__ for each in in_script):  # a variable holds it
        return False
    return code.obstacle != _DIFFERS or len(in_script) == len(recipe.references)
