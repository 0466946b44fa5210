"""Notices that code in memory differs from its files, as in a notebook.

A folder would save and hash the new files, and store the runs of the old code.
"""

from collections.abc import Mapping
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from types import CodeType, ModuleType
from typing import NamedTuple

from iohnsbm.support.errors import InputError
from iohnsbm.support.introspection import with_inner_code
from iohnsbm.user_code.files import MAIN, ModuleFile, own_file
from iohnsbm.user_code.fingerprint import Variable, Walk, fingerprint
from iohnsbm.user_code.imports import users_module
from iohnsbm.user_code.record import CodeRecord


class _Seen(NamedTuple):
    record: CodeRecord
    specs: dict[str, object]  # of its modules; a reload gives a module another


_seen: dict[str, _Seen] = {}


def check_bytecode(module: ModuleType, file: ModuleFile, functions: list[CodeType]) -> None:
    """Refuse functions that their file no longer compiles to."""
    own = [code for code in functions if code.co_filename == module.__file__]
    if own and type(module.__loader__) is SourceFileLoader:  # others may rewrite the code
        present: list[CodeType] = []
        with suppress(SyntaxError, ValueError):
            present += with_inner_code(compile(file.source, file.path, "exec", dont_inherit=True))
        for code in (code for code in own if code not in present):
            namesakes = [each for each in present if each.co_name == code.co_name]
            if fingerprint(code) not in map(fingerprint, namesakes):
                raise _not_reloaded(module.__name__)


def check_reloaded(key: str, record: CodeRecord, modules: Mapping[str, ModuleType]) -> None:
    """Refuse if the files have changed since an earlier command, and no value in memory has."""
    specs: dict[str, object] = {name: module.__spec__ for name, module in modules.items()}
    old, old_specs = _seen.get(key, (record, {}))
    values = record.fingerprint
    has_old_values = all(values.get(name, then) == then for name, then in old.fingerprint.items())
    trees, old_trees = ([tree for _, tree in each.files.values()] for each in (record, old))
    if has_old_values and old.arguments == record.arguments and trees != old_trees:
        for name, spec in specs.items():
            if old_specs.setdefault(name, spec) is spec:
                raise _not_reloaded(name)
    _seen[key] = _Seen(record, specs)


def check_values(variables: list[Variable]) -> None:
    """Named code is imported anew, so it would pass over what a script has set in its modules."""
    for namespace, name, digest, _ in variables:
        path = own_file(namespace)
        if not path or callable(namespace[name]):
            continue
        for module in filter(None, map(users_module, (namespace["__name__"], MAIN))):
            theirs = vars(module)
            is_twin = theirs is not namespace and own_file(theirs) == path and name in theirs
            if is_twin and Walk().variable(theirs, name).digest != digest:
                raise InputError(
                    f"{name} has another value in this process than in {path.name}; pass the class "
                    "or function itself to use that, or reload the module to use the file's"
                )


def _not_reloaded(module: str) -> InputError:
    return InputError(
        f"the module {module}, or one that it imports, was edited after this process imported it; "
        "reload them with importlib.reload and pass the new code"
    )
