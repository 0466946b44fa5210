"""A report: one self-contained HTML page, with its tables and figures as files beside it."""

import base64
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from html import escape
from pathlib import Path

from iohnsbm.locking import locked
from iohnsbm.owned import OwnedFiles
from iohnsbm.reporting.table import Table

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
nav a { margin-right: 1.2em; display: inline-block }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; white-space: nowrap }
.text { text-align: left; white-space: normal; overflow-wrap: normal; min-width: 9rem }
th { border-bottom: 1px solid; border-top: 2px solid }
tr:nth-child(even) td { background: #f4f4f4 }
.wide { overflow-x: auto; margin-bottom: 1.5rem }
.caption, figcaption { color: #555; font-size: 13px }
figure { display: inline-block; vertical-align: top; margin: 0 .5rem 1.5rem 0; max-width: 100% }
img { width: 100% }
summary { cursor: pointer }
.note { background: #fff4d6; border-left: 4px solid #e69f00; padding: .3rem .8rem; margin: .4rem 0 }
"""


@dataclass(frozen=True)
class Picture:
    name: str  # of its files
    caption: str
    png: bytes
    pdf: bytes


class Document:
    """Use it in a `with` block. No file is replaced unless the whole block succeeds."""

    def __init__(self, folder: Path, page: str, title: str) -> None:
        self.page, self._title = folder / page, title
        self._check_page()
        self._parts: list[str] = []
        self._links: list[str] = []

    def _check_page(self) -> None:
        folder, page = self.page.parent, self.page.name
        self._files = OwnedFiles(folder, folder / f".{page}.manifest")
        self._files.check(page)

    def __enter__(self) -> "Document":
        with ExitStack() as stack:
            stack.enter_context(locked(self.page.parent, f".{self.page.name}.lock"))
            self._check_page()  # again, since another report may have ended meanwhile
            stack.callback(self._files.discard)
            self._held = stack.pop_all()
        return self

    def __exit__(self, error: object, *_: object) -> None:
        with self._held:
            if error is None:
                self._write(self.page.name, self._html())
                self._files.commit(exclusive=True)

    def heading(self, text: str) -> None:
        anchor = f"s{len(self._links)}"
        self._links.append(f'<a href="#{anchor}">{escape(text)}</a>')
        self._parts.append(f'<h2 id="{anchor}">{escape(text)}</h2>')

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str, more: Sequence[str] = ()) -> None:
        if more:
            folded = f"<summary>{escape(text)}</summary>{'<br>'.join(map(escape, more))}"
            self._parts.append(f'<details class="note">{folded}</details>')
        else:
            self._parts.append(f'<p class="note">{escape(text)}</p>')

    def data(self, table: Table) -> None:
        """Write a table that is too long for the page, as CSV alone."""
        self._write(f"{table.name}.csv", table.csv())

    def table(self, table: Table, folded_under: str = "") -> None:
        self._write(f"tables/{table.name}.csv", table.csv())
        self._write(f"tables/{table.name}.tex", table.latex())
        fold = f"<details><summary>{escape(folded_under)}</summary>{table.html()}</details>"
        self._parts.append(fold if folded_under else table.html())

    def figure(self, picture: Picture) -> None:
        self._files.stage(f"figures/{picture.name}.png", [picture.png])
        self._files.stage(f"figures/{picture.name}.pdf", [picture.pdf])
        width, caption = int.from_bytes(picture.png[16:20]) * 0.52, escape(picture.caption)
        source = "data:image/png;base64," + base64.b64encode(picture.png).decode()
        self._parts.append(
            f'<figure style="width: {width:.0f}px"><img alt="{caption}" src="{source}">'
            f"<figcaption>{caption}</figcaption></figure>"
        )

    def _write(self, name: str, text: str) -> None:
        self._files.stage(name, [text.encode(errors="replace")])

    def _html(self) -> str:
        title = escape(self._title)
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{_CSS}</style></head>\n<body><h1>{title}</h1>\n"
            f"<nav>{' '.join(self._links)}</nav>\n" + "\n".join(self._parts) + "\n</body></html>\n"
        )
