"""A report: one self-contained HTML page, with its tables and figures as files beside it."""

import base64
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from html import escape
from pathlib import Path

from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.pages.typeset import as_html
from iohnsbm.support.lock import locked
from iohnsbm.support.owned_files import OwnedFiles

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 78rem; margin: 1rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; margin: 0 }
h2 { font-size: 1.2rem; margin: 1rem 0 .3rem; border-bottom: 1px solid #ccc }
p { margin: .3rem 0 .6rem }
sub { line-height: 0 }
nav a { margin-right: 1.2em; display: inline-block }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .05rem .5rem; text-align: right; white-space: nowrap }
.text { text-align: left }
th { border-bottom: 1px solid; border-top: 2px solid; white-space: normal; overflow-wrap: normal }
tr:nth-child(even) td { background: #f4f4f4 }
.table { margin-bottom: 1rem }
.wide { overflow-x: auto }
.caption, figcaption { color: #555; font-size: 13px; line-height: 1.35 }
.beside { display: flex; flex-wrap: wrap; gap: 0 1.5rem }
.stack { flex: 1 1 30rem; min-width: 0 }
figure { display: inline-block; vertical-align: top; margin: 0 .5rem 1rem 0; max-width: 100% }
img { width: 100% }
summary { cursor: pointer; padding: .15rem 0 }
details details { margin-left: 1rem }
.note { background: #fff4d6; border-left: 4px solid #e69f00; padding: .3rem .8rem; margin: .4rem 0 }
"""


@dataclass(frozen=True)
class Picture:
    name: str  # of its files
    caption: str
    png: bytes
    pdf: bytes
    preview: bytes  # a PNG with fewer colours, which keeps the page small


class Document:
    """A page under construction, for a `with` block. Files are only replaced if that succeeds."""

    def __init__(self, folder: Path, page: str, title: str) -> None:
        self.page, self._title = folder / page, title
        self._check_page()
        self._parts: list[str] = []
        self._links: list[str] = []
        self.labels: dict[str, str] = {}  # shown in place of algorithms' names, except in CSV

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

    def paragraph(self, *texts: str) -> None:
        """Add a paragraph. An algorithm's name is typeset if it comes as a text of its own."""
        self._parts.append(f"<p>{self._typeset(texts)}</p>")

    def _typeset(self, texts: Sequence[str]) -> str:
        return "".join(as_html(self.labels.get(text, text)) for text in texts)

    @contextmanager
    def folded(self, *texts: str, is_open: bool = False) -> Iterator[None]:
        title = self._typeset(texts)
        self._parts.append(f"<details{' open' if is_open else ''}><summary>{title}</summary>")
        yield
        self._parts.append("</details>")

    @contextmanager
    def block(self, kind: str) -> Iterator[None]:
        """A "beside" block sets its "stack" blocks side by side, if the window is wide enough."""
        self._parts.append(f'<div class="{kind}">')
        yield
        self._parts.append("</div>")

    def note(self, text: str, more: Sequence[str] = ()) -> None:
        if more:
            folded = f"<summary>{escape(text)}</summary>{'<br>'.join(map(escape, more))}"
            self._parts.append(f'<details class="note">{folded}</details>')
        else:
            self._parts.append(f'<p class="note">{escape(text)}</p>')

    def data(self, table: Table) -> None:
        """Write a table that is too long for the page, as CSV alone."""
        self._write(f"{table.name}.csv", table.csv())

    def table(self, table: Table, shown: bool = True) -> None:
        self._write(f"tables/{table.name}.csv", table.csv())
        self._write(f"tables/{table.name}.tex", table.labelled(self.labels).latex())
        if shown:
            self.show(table)

    def show(self, table: Table) -> None:
        """Put a table on the page alone."""
        self._parts.append(table.labelled(self.labels).html())

    def figure(self, picture: Picture) -> None:
        self._files.stage(f"figures/{picture.name}.png", [picture.png])
        self._files.stage(f"figures/{picture.name}.pdf", [picture.pdf])
        width, caption = int.from_bytes(picture.png[16:20]) * 0.52, escape(picture.caption)
        source = "data:image/png;base64," + base64.b64encode(picture.preview).decode()
        self._parts.append(
            f'<figure style="width: {width:.0f}px"><img alt="{caption}" src="{source}">'
            f"<figcaption>{as_html(picture.caption)}</figcaption></figure>"
        )

    def _write(self, name: str, text: str) -> None:
        self._files.stage(name, [text.encode(errors="replace")])

    def _html(self) -> str:
        title, links = escape(self._title), self._links if len(self._links) > 2 else []
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{_CSS}</style></head>\n<body><h1>{title}</h1>\n"
            f"<nav>{' '.join(links)}</nav>\n" + "\n".join(self._parts) + "\n</body></html>\n"
        )
