"""A user's algorithm or problem as one command has it: its modules, its data, and its record."""

import importlib
import linecache
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from iohnsbm.support.errors import InputError
from iohnsbm.support.owned_files import sha256
from iohnsbm.support.user_errors import FAILURES
from iohnsbm.user_code import commands, environment, marks, references, reloads, syntax
from iohnsbm.user_code.data_files import Reads, watched
from iohnsbm.user_code.data_record import DataRecord
from iohnsbm.user_code.files import MAIN, ModuleFile, find, own_file, top_folder, with_imports
from iohnsbm.user_code.fingerprint import Namespace, Variable, Walk
from iohnsbm.user_code.imports import (
    Modules,
    hidden,
    importing,
    modules_of,
    namespace_of,
    users_module,
)
from iohnsbm.user_code.record import OPAQUE, CodeRecord

_ITSELF, _ARGUMENTS = "what was passed", "its arguments"
_SEEDING = ("seed", "default_rng", "Generator", "RandomState", "Random", "manual_seed")


class Program:
    def __init__(
        self, things: Sequence[object], arguments: object = None, are_plain: bool = False
    ) -> None:
        """Make it before the code is used.

        Args:
            things: The user's classes, functions or objects.
            arguments: What they are given.
            are_plain: A folder can write down the arguments.
        """
        self._command = commands.in_command() or commands.UsersCode()
        self.arguments: Any = arguments
        origins = [references.origin_of(thing) for thing in things]
        self._origins = {reference: found for reference, found in origins if found is not None}
        self._is_named = are_plain and all(found is not None for _, found in origins)
        self._own = origins[0][1] or _namespace_behind(things[0])
        path = own_file(self._own)
        self.home = top_folder(self._own["__name__"], path) if path else Path.cwd()
        self._roots: Namespace = {_ITSELF: list(things), _ARGUMENTS: arguments}
        self._roots["__file__"] = path and str(path)
        with importing(), hidden():
            (modules_of(self._own) or self._command.passed).activate()
            self._explore(things, [])
            if late := self._imported_late():
                self._explore(things, late)
        self._record, self.names = self._describe(), self._walk.names
        if not modules_of(self._own):
            self._check_is_as_in_its_files(f"{path} {origins[0][0]}")
        elif origins[0][0] not in self._command.restored:
            reloads.check_values(self._variables)
        for cache in self._walk.caches:  # so that the files behind them are read, and seen
            cache.cache_clear()
        self.data = DataRecord(self.home, list(self.files.values()), self._walk)
        if self._was_used:
            self.data.check_memory()
        for modules in self.modules:
            for module in modules.reads.keys() & self.files.keys():
                self.data.add(modules.reads[module])

    def __getstate__(self) -> dict[str, Any]:
        """This is all that a worker needs."""
        return {"modules": self.modules}

    @property
    def may_seed(self) -> bool:
        """Tell whether its code names something that seeds random numbers."""
        return not self.names.isdisjoint(_SEEDING)

    def written(self) -> frozenset[str]:
        """Give the strings and definitions in its files and notebook cells, and its own names."""
        sources: list[str | bytes] = [file.source for file in self.files.values()]
        sources.append("".join(linecache.getlines(self._own.get("__file__") or "")))  # if installed
        sources += self._own.get("_ih", [])  # IPython's history
        own = frozenset(references.split(each)[1] for each in self._origins)
        return own.union(*map(syntax.written_in, sources))

    def activate(self) -> None:
        for modules in self.modules:
            modules.activate()

    def _check_is_as_in_its_files(self, key: str) -> None:
        imported = {m: each for m, each in self._command.passed.imported.items() if m in self.files}
        for module, each in imported.items():
            reloads.check_bytecode(each, self.files[module], self._walk.code)
        theirs = {module: each for module, each in imported.items() if not modules_of(vars(each))}
        reloads.check_reloaded(key, self._record, theirs)

    def _imported_late(self) -> list[ModuleType]:
        """Give the modules that its functions import. Those that only define are imported now."""
        found = []
        with using({"": self}):
            for module in sorted(self._walk.imports & self.files.keys()):
                if module in sys.modules or syntax.only_defines(self.files[module].source):
                    with suppress(*FAILURES):
                        found.append(importlib.import_module(module))
        return found

    def _explore(self, things: Sequence[object], modules_in_use: list[ModuleType]) -> None:
        """Find the variables that some things reach, and the files and modules behind them."""
        self._walk = Walk(things)
        self._walk.modules += modules_in_use
        now = self._walk.variables(self._roots)
        self._variables = [self._command.unused(each, self._walk.assigned) for each in now]
        self._was_used = [each.digest for each in now] != [each.digest for each in self._variables]
        self.modules: list[Modules] = []
        self.files: dict[str, ModuleFile] = {}
        namespaces = [self._own, *self._origins.values(), *map(vars, self._walk.modules)]
        namespaces += [each.namespace for each in self._variables]
        first: dict[Modules, dict[str, ModuleFile]] = {self._command.passed: {}}
        for namespace in {id(each): each for each in namespaces}.values():
            if path := own_file(namespace):
                module = namespace["__name__"]
                modules = modules_of(namespace) or self._command.passed
                file = modules.files.get(module) or ModuleFile.read(path)
                if module != MAIN or syntax.is_guarded(file.source):  # or all of it is its work
                    first.setdefault(modules, {})[module] = file
        own_modules = first.setdefault(modules_of(self._own) or self._command.passed, {})
        for module in sorted(self._walk.imports):
            if module not in own_modules and (path := find(module, self.home)):
                own_modules[module] = ModuleFile.read(path)
        for modules, files in first.items():
            self._add(modules, files)
        self._first = [module for files in first.values() for module in files]

    def _add(self, modules: Modules, first: dict[str, ModuleFile]) -> None:
        if not first and modules is not self._command.passed:
            return
        self.modules.append(modules)
        for module, file in with_imports(first, self.home).items():
            self.files[module] = file if module == MAIN else modules.files.setdefault(module, file)
            held = users_module(module)
            is_theirs = held and not modules_of(vars(held)) and module != MAIN
            if held and is_theirs and modules is self._command.passed:
                modules.imported.setdefault(module, held)
        for namespace, name, digest, _ in self._variables:
            module = namespace.get("__name__", "")
            if module in modules.imported and vars(modules.imported[module]) is namespace:
                modules.values[module, name] = digest

    def _describe(self) -> CodeRecord:
        own = str(self._own.get("__name__"))
        names = [references.split(reference)[1].partition(".")[0] for reference in self._origins]
        reached = {each.name for each in self._variables}
        own_names = set(names) if self._is_named else reached
        sources = {m: (file.source, file.package(m)) for m, file in self.files.items()}
        first: dict[str, set[str] | None] = dict.fromkeys(self._first)
        trees = {}
        if own in self.files:
            first[own], trees[own] = own_names, syntax.own_tree(sources[own][0], own_names)
        trees |= syntax.helper_trees(sources, first, {*names, *reached, *self._walk.names})
        fingerprint = self._fingerprint()
        can_be_loaded = all(each.get("__name__") != MAIN for each in self._origins.values())
        return CodeRecord(
            python=f"{sys.version_info.major}.{sys.version_info.minor}",
            files={self.files[m].name(m): [sha256(sources[m][0]), trees[m]] for m in trees},
            arguments=fingerprint.pop(_ARGUMENTS),
            fingerprint=fingerprint,
            name=" ".join(names) if self._is_named else "",
            is_in_files=self._is_named and own in self.files and own != MAIN,
            references=list(self._origins) if self._is_named and can_be_loaded else [],
        )

    def _fingerprint(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for each in self._variables:
            is_near = each.namespace is self._own or each.namespace is self._roots
            name = each.name if is_near else f"{each.namespace.get('__name__')}.{each.name}"
            found[name] = found.get(name, "") + self._digest_of(each)
        return found | environment.hashes(self._walk.code)

    def _digest_of(self, variable: Variable) -> str:
        """What neither a fingerprint nor a file shows is only the same within one command."""
        module = variable.namespace.get("__name__", "")
        is_in_a_file = module in self.files or (
            self._is_named and variable.name != _ARGUMENTS and not module
        )
        if variable.opaque and module == MAIN and is_in_a_file:
            is_in_a_file = syntax.assigns_at_top(self.files[MAIN].source, variable.name)
        if variable.opaque and not is_in_a_file:
            return f"{OPAQUE} {variable.opaque} {self._command.token}"
        return variable.digest

    def record(self, stored: Iterable[CodeRecord] = ()) -> CodeRecord:
        """Give its record. That has the data files of some stored ones too, as they are now."""
        return replace(self._record, data=self.data.hashes(stored))

    def named_files(self) -> dict[str, bytes]:
        """Give the files that a results folder saves, by their names. What it has saved, stays."""
        modules = [self._origins[reference]["__name__"] for reference in self._record.references]
        modules += [module for module, file in self.files.items() if file.copy]
        return {self.files[m].name(m): self.files[m].source for m in modules if m in self.files}

    def mark_as_named(self, folder: Path) -> None:
        """Let later commands on a results folder import it unasked, and find its present file."""
        for reference in self._record.references:
            module, name = self._origins[reference]["__name__"], references.split(reference)[1]
            file = self.files.get(module)
            is_typed = reference not in self._command.restored
            marks.mark_as_named(module, name, self.files if file else {}, is_typed)
            if file and not file.copy:
                marks.note_place(file.path, folder.resolve(), reference, self._record.version)


def _namespace_behind(thing: Any) -> Namespace:
    """Give the globals of the code of a closure, a partial, a method or an object."""
    while isinstance(thing, partial):
        thing = thing.func
    kind = thing if isinstance(thing, type) else type(thing)
    module = users_module(kind.__module__)
    return (
        getattr(thing, "__globals__", None) or namespace_of(kind) or getattr(module, "__dict__", {})
    )


@contextmanager
def using(programs: Mapping[str, Program]) -> Iterator[Reads]:
    """Let some programs find their own modules. Give the files that they then read."""
    with importing(), watched() as reads:
        for program in programs.values():
            program.activate()
        yield reads


@contextmanager
def in_use(programs: Mapping[str, Program]) -> Iterator[None]:
    """As `using`, and note the files in the programs' records."""
    with using(programs) as reads:
        yield
    share_out(reads, programs)


def check_can_share_a_run(first: Program, second: Program) -> None:
    """An import within a function would find only one of two versions."""
    files = [*first.files.items(), *second.files.items()]
    late = {m for name, f in files for m in syntax.imports_in(f.source, f.package(name), True)}
    for module in late & first.files.keys() & second.files.keys():
        if first.files[module].source != second.files[module].source:
            raise InputError(
                f"the algorithm and the problem have two versions of {module}.py, which cannot "
                "share a process if a function imports it; import it at the top of the file"
            )


def data_files_among(reads: Reads, programs: Mapping[str, Program]) -> set[str]:
    return {name for program in programs.values() for name in program.data.among(reads)}


def share_out(reads: Reads, programs: Mapping[str, Program]) -> bool:
    """Give each file that runs have read to the algorithm or the problem, and in doubt to both."""
    news = False
    for part, program in programs.items():
        other = next((programs[each].data for each in programs if each != part), None)
        news |= program.data.add(reads, other)
    return news
