"""A command can collect every warning."""

from pathlib import Path

from helpers import ROOT


def test_only_one_module_issues_warnings():
    sources = Path(ROOT, "iohnsbm").rglob("*.py")
    assert [each.name for each in sources if "warnings.warn(" in each.read_text("utf-8")] == [
        "warning.py"
    ]
