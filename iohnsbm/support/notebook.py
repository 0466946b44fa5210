"""How results look in IPython and Jupyter."""

import html
import os
import sys
from pathlib import Path
from urllib.parse import quote

from iohnsbm.support.console import Console

_MOST_EMBEDDED = 5 * 2**20  # bytes of a page that go into a notebook


def _current_cell() -> int | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell.execution_count if shell else None


class ShownOnce:
    """A result that its command prints. A cell that ends with the command does not repeat it."""

    def show(self, console: Console, text: str | None = None) -> None:
        console.say(repr(self) if text is None else text)
        if not console.quiet:
            vars(self)["_printed_in"] = _current_cell()

    def _repr_html_(self) -> str:
        raise NotImplementedError

    def _ipython_display_(self) -> None:
        if vars(self).pop("_printed_in", -1) != _current_cell():
            forms = {"text/plain": repr(self), "text/html": self._repr_html_()}
            sys.modules["IPython"].display.display(forms, raw=True)


class PagePath(type(Path())):  # type: ignore[misc]
    """The path of an HTML page, which a notebook shows as a link and as the page itself."""

    def _repr_html_(self) -> str | None:
        if self.suffix != ".html" or not self.is_file():
            return None
        is_inside = self.resolve().is_relative_to(Path.cwd())
        relative = quote(Path(os.path.relpath(self)).as_posix()) if is_inside else ""
        address = relative or self.resolve().as_uri()
        link = f'<a href="{address}" target="_blank">Open {html.escape(str(self))}</a>'
        if self.stat().st_size > _MOST_EMBEDDED:
            return link
        page = html.escape(self.read_text(encoding="utf-8"))
        frame = f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 40rem"></iframe>'
        return f"{link}<details><summary>Show it here</summary>{frame}</details>"

    def __reduce__(self) -> tuple[object, ...]:
        return Path, (str(self),)
