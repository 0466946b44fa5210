"""The examples, links and layout that the README and the docs give."""

import ast
import inspect
import re
import runpy
import shlex
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from helpers import ROOT, in_process

import iohnsbm
from iohnsbm.cli.flags import parsed, parser
from iohnsbm.support.registry import SOLVERS

PAGES = [ROOT / folder / "README.md" for folder in (".", "data", "experiments")]
PAGES += sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"(<!-- not run -->\n)?```(python|sh|text)\n(.*?)```", re.DOTALL)
every_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}"
)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@every_page
def test_the_examples_run(page, one_core):
    """A page's Python blocks form one script, except those that start with a file's name.

    A text block holds lines that the commands before it have printed.
    """
    script, printed = "", ""
    for not_run, language, code in BLOCK.findall(text_of(page)):
        if language == "text":
            lines = {" ".join(line.split()) for line in printed.splitlines()}
            assert not_run or {" ".join(line.split()) for line in code.splitlines()} <= lines | {
                "..."
            }
        elif language == "sh":
            printed = ""
            for line in code.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if not not_run:
                    assert program == "iohnsbm"
                    done = in_process(*arguments)
                    assert done.returncode == 0, (line, done.stderr)
                    printed += done.stdout
                elif program == "iohnsbm":
                    options = parsed(arguments)
                    inspect.signature(options.pop("command")).bind(**options)
        elif not_run:
            nodes = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Attribute))
            used = {node.attr for node in nodes if ast.unparse(node.value) == "iohnsbm"}
            assert used <= set(iohnsbm.__all__)
        elif file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        else:
            script += code
    if script:
        Path("example.py").write_text(script, encoding="utf-8")
        sys.path.insert(0, str(Path.cwd()))
        runpy.run_path("example.py", run_name="__main__")


@every_page
def test_links_and_scripts_exist(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target).lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
    for script in re.findall(r"experiments/[\w/]+\.py", text_of(page)):
        assert (ROOT / script).is_file()


def test_the_reference_links_every_name_and_command_and_no_other():
    text = text_of(ROOT / "docs" / "reference.md")
    commands = re.findall(r"(?m)^    (\w+)", parser().format_help())
    assert "list" in commands
    assert set(re.findall(r"\[`(\w+)`\]\(", text)) == {*iohnsbm.__all__, *commands}
    keys = re.findall(r"(?m)^\| \[`(\w+)`\]\(\S+\), `([\w-]+)` \|", text)
    assert dict(keys) == {kind.__name__: key for key, kind in SOLVERS.items()}


def test_each_script_is_in_the_readme_beside_it():
    scripts = [*ROOT.glob("experiments/*.py"), *ROOT.glob("experiments/studies/*.py")]
    named = re.findall(r"(\w+\.py)`", text_of(ROOT / "experiments" / "README.md"))
    assert set(named) == {path.name for path in scripts} - {"study.py"}  # which they share


def test_the_files_that_the_development_page_names_exist():
    files = [path.as_posix() for top in ("iohnsbm", "tests") for path in (ROOT / top).rglob("*")]
    names = re.findall(r"`([\w/]+(?:\.py|\.ttf|(?=/`)))", text_of(ROOT / "docs" / "development.md"))
    missing = {name for name in names if not any(file.endswith(f"/{name}") for file in files)}
    assert len(names) > 30 and missing == {"runs"}  # which is in a results folder


def imports_of(path):
    """Give the package's modules that a file imports, also within functions."""
    for node in ast.walk(ast.parse(text_of(path))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("iohnsbm"):
            for name in node.names:
                module = ROOT.joinpath(*node.module.split("."))
                files = (
                    module / f"{name.name}.py",
                    module.with_suffix(".py"),
                    module / "__init__.py",
                )
                yield next(file for file in files if file.is_file())


def test_imports_point_down_the_documented_list_and_make_no_cycle():
    layout = text_of(ROOT / "docs" / "development.md").split("## Layout")[1].split("\n## ")[0]
    lines = re.findall(r"(?m)^\| (`[\w`, ]+`) \|", layout)
    depth = {package: i for i, line in enumerate(lines) for package in re.findall(r"\w+", line)}
    assert set(depth) == {path.parent.name for path in ROOT.glob("iohnsbm/*/__init__.py")}
    imported = {path: set(imports_of(path)) for path in ROOT.glob("iohnsbm/*/**/*.py")}
    for path, others in imported.items():
        own = path.relative_to(ROOT).parts[1]
        for package in {other.relative_to(ROOT).parts[1] for other in others} - {own}:
            assert depth[package] > depth[own], (path, package)
    TopologicalSorter(imported).prepare()


def test_each_types_name_has_one_meaning():
    names = Counter()
    for path in ROOT.glob("iohnsbm/**/*.py"):
        names.update(set(re.findall(r"(?m)^(?:class )?([A-Z]+[a-z]\w*)(?=[(:]| =)", text_of(path))))
    assert names["VarEA"] == 1
    assert [name for name, count in names.items() if count > 1] == []
