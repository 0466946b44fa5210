"""Hashes the syntax trees of a user's files, without what cannot change a run.

That is comments, docstrings, the `__main__` block, and whatever is only defined at the top of a
file and never named: an undecorated class or function, an import, or a constant.
"""

import ast
import copy
import re
import symtable
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from iohnsbm.support.owned_files import sha256

# Code that has one of these may reach a class or function without naming it.
_BY_COMPUTED_NAME = {
    "globals",
    "vars",
    "eval",
    "getmembers",
    "__dict__",
    "__subclasses__",
    "pickle",
    "joblib",
}
_GUARDS = ("__name__ == '__main__'", "'__main__' == __name__")


class Statement(NamedTuple):
    """A statement at the top of a file."""

    tree: str
    defines: frozenset[str] = frozenset()  # empty unless that is all it does
    names: frozenset[str] = frozenset()  # its variables, and the words of its texts
    attributes: frozenset[str] = frozenset()  # and what it may take from other modules
    imports: tuple[str, ...] = ()
    is_import: bool = False


def is_guarded(script: bytes) -> bool:
    """Tell whether a script keeps its own work apart from its definitions."""
    try:
        return any(map(_is_main_block, ast.parse(script).body))
    except (SyntaxError, ValueError):
        return False


def only_defines(source: bytes) -> bool:
    return all(each.defines for each in _statements(source, ""))


def assigns_at_top(source: bytes, name: str) -> bool:
    """Tell whether a script sets a variable outside its `__main__` block and its functions."""
    top = (each for each in _top_level(ast.parse(source).body) if isinstance(each, ast.Assign))
    return any(name in re.findall(r"\w+", ast.unparse(each.targets[0])) for each in top)


def imports_in(source: bytes, package: str, only_late: bool = False) -> list[str]:
    """Give the names that a file may import as modules, also within functions."""
    statements = (
        each for each in _statements(source, package) if not (only_late and each.is_import)
    )
    return [name for each in statements for name in each.imports]


@lru_cache(1024)
def written_in(source: str | bytes) -> frozenset[str]:
    """Give a file's strings, with "{}" for a field, and the names of its classes and functions."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # as a notebook's cell may have
        return frozenset()
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            found.add(node.name)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            found.add(node.value)
        elif isinstance(node, ast.JoinedStr):
            parts = (each.value if isinstance(each, ast.Constant) else "{}" for each in node.values)
            found.add("".join(map(str, parts)))
    return frozenset(found)


def own_tree(source: bytes, names: set[str]) -> str:
    """Hash a file as far as some of its classes or functions need it."""
    return _hash(_needed(_statements(source, ""), names))


def helper_trees(
    files: Mapping[str, tuple[bytes, str]], first: Mapping[str, set[str] | None], names: set[str]
) -> dict[str, str]:
    """Hash the modules that some first ones import, as far as any of them names their parts.

    Args:
        files: The source and the package of each module that may be imported.
        first: The modules to begin with. One that has its own names here is hashed by `own_tree`.
        names: What other code, such as a notebook's, may take from any of them.
    """
    needed: dict[str, list[Statement]] = {module: [] for module in first}
    names, before = set(names), None
    while before != (len(needed), len(names)):
        before = len(needed), len(names)
        for module in list(needed):
            statements = _statements(*files[module])
            needed[module] = _needed(statements, first.get(module) or names)
            for each in needed[module]:
                names |= each.names | each.attributes
            for each in needed[module] + [each for each in statements if each.is_import]:
                for imported in files.keys() & each.imports:
                    needed.setdefault(imported, [])
    helpers = (module for module in sorted(needed) if needed[module] and not first.get(module))
    return {module: _hash(needed[module]) for module in helpers}


def _needed(statements: list[Statement], names: set[str]) -> list[Statement]:
    while names.isdisjoint(_BY_COMPUTED_NAME):
        needed = [each for each in statements if not each.defines or each.defines & names]
        more = names.union(*(each.names | each.attributes & _BY_COMPUTED_NAME for each in needed))
        if more == names:
            return needed
        names = more
    return statements


def _hash(statements: list[Statement]) -> str:
    return sha256(repr([each.tree for each in statements]).encode())[:20]


@lru_cache(maxsize=1024)
def _statements(source: bytes, package: str) -> list[Statement]:
    try:
        module = ast.parse(source)
        symtable.symtable(ast.unparse(module), "", "exec")  # which finds further errors
    except (SyntaxError, ValueError, RecursionError):  # then its bytes stand for it
        return [Statement(repr(source))]
    for node in ast.walk(module):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [each for each in body if not _does_nothing(each)] or [ast.Pass()]
    top = (node for node in _top_level(module.body) if not _does_nothing(node))
    return [_described(node, package) for node in top]


def _does_nothing(node: ast.AST) -> bool:
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, ast.Pass)


def _is_main_block(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and ast.unparse(node.test) in _GUARDS


def _top_level(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """Give each imported name a statement of its own."""
    for node in body:
        if isinstance(node, ast.If) and _is_main_block(node):
            yield from node.orelse
        elif isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                single = copy.copy(node)
                single.names = [alias]
                yield single
        else:
            yield node


def _described(statement: ast.stmt, package: str) -> Statement:
    tree, attributes, imports = [], set(), []
    names = set(_globals_in(statement))
    for node in ast.walk(statement):
        tree.append(_dump(node))
        match node:
            case ast.Constant(value=str(text)):
                names.update(re.findall(r"\w+", text))
            case ast.Attribute(attr=name) | ast.alias(name=name):
                attributes.add(name)
            case ast.Call(ast.Name("getattr"), [_, key, *_]) if not isinstance(key, ast.Constant):
                names.add("vars")
            case ast.Import():
                imports += [alias.name for alias in node.names]
            case ast.ImportFrom():
                above = package.rsplit(".", node.level - 1)[0] if node.level else ""
                module = ".".join(filter(None, (above, node.module)))
                imports += [f"{module}.{alias.name}" for alias in node.names]
                attributes.add(module)
    return Statement(
        repr(tree),
        frozenset(_defined_by(statement)),
        frozenset(names),
        frozenset(attributes),
        tuple(parent for name in imports for parent in with_parents(name)),
        isinstance(statement, ast.Import | ast.ImportFrom),
    )


def _globals_in(statement: ast.stmt) -> Iterator[str]:
    """Give the variables that a statement uses, but for the local ones of its functions."""
    scopes = [symtable.symtable(ast.unparse(ast.fix_missing_locations(statement)), "", "exec")]
    for scope in scopes:  # which grows on the way
        scopes += scope.get_children()
        for symbol in scope.get_symbols():
            is_read = symbol.is_referenced() and not isinstance(scope, symtable.Function)
            if is_read or symbol.is_global():
                yield symbol.get_name()


def _dump(node: ast.AST) -> list[object]:
    """`ast.dump` differs between versions of Python, mostly by new fields that are empty."""

    def shape(value: object) -> object:
        if isinstance(value, list):
            return list(map(shape, value))
        return "" if isinstance(value, ast.AST) else repr(value)

    fields = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
    return [type(node).__name__, *((name, shape(value)) for name, value in fields)]


def _defined_by(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.ClassDef(decorator_list=[]) | ast.FunctionDef(decorator_list=[]):
            return [statement.name]
        case ast.Import(names=[alias]) | ast.ImportFrom(names=[alias]) if alias.name != "*":
            return [alias.asname or alias.name.partition(".")[0]]
        case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
            acts = any(isinstance(node, ast.Call | ast.NamedExpr) for node in ast.walk(statement))
            return [] if acts else [name]
    return []


def with_parents(module: str) -> list[str]:
    parts = module.split(".")
    return [".".join(parts[:end]) for end in range(1, len(parts) + 1) if all(parts[:end])]
