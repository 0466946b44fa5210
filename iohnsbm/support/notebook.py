"""How results look in IPython and Jupyter."""

import sys

from iohnsbm.support.console import Console


def _current_cell() -> int | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell.execution_count if shell else None


class ShownOnce:
    """A result that its command prints. A cell that ends with the command does not repeat it."""

    def show(self, console: Console, text: str | None = None) -> None:
        console.say(repr(self) if text is None else text)
        if not console.quiet:
            vars(self)["_printed_in"] = _current_cell()

    def _ipython_display_(self) -> None:
        if vars(self).pop("_printed_in", -1) != _current_cell():
            print(repr(self))
