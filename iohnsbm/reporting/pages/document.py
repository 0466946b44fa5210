"""A report: one self-contained HTML page, with its tables and figures as files beside it."""

import base64
import platform
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from iohnsbm.reporting.pages.table import Table
from iohnsbm.reporting.pages.typeset import as_html
from iohnsbm.support.lock import locked
from iohnsbm.support.owned_files import OwnedFiles
from iohnsbm.support.version import VERSION

_PACKAGES = "ioh", "numpy", "scipy", "matplotlib"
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
tr.marked td { background: #fde3d5 }
.files a { margin-right: .5em; white-space: nowrap }
footer { border-top: 1px solid #ccc; margin-top: 1.5rem; padding-top: .5rem; font-size: 13px }
@media (max-width: 700px) {
  figure img { width: calc(var(--width) * .92); max-width: none }
  .wide td.text { white-space: normal; overflow-wrap: normal; min-width: 9em }
}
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
        self._other_files: list[str] = []  # links to those that nothing on the page stands for
        self._footer = ""
        self.labels: dict[str, str] = {}  # shown in place of algorithms' names, except in CSV

    def _check_page(self) -> None:
        folder, page = self.page.parent, self.page.name
        self._files = OwnedFiles(folder, folder / f".{page}.manifest")
        self._files.check(page)

    def __enter__(self) -> "Document":
        with ExitStack() as stack:
            lock = self.page.with_name(f".{self.page.name}.lock")
            stack.enter_context(locked(self.page.parent, lock))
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

    def paragraph(self, text: str, verbatim: bool = False) -> None:
        """A `verbatim` text, such as a path, gets no subscripts."""
        self._parts.append(f"<p>{escape(text) if verbatim else as_html(text)}</p>")

    @contextmanager
    def folded(self, title: str, is_open: bool = False) -> Iterator[None]:
        start = "<details open>" if is_open else "<details>"
        self._parts.append(f"{start}<summary>{as_html(title)}</summary>")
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
        self._other_files.append(_link(f"{table.name}.csv"))

    def table(self, table: Table, shown: bool = True) -> None:
        csv, latex = (f"tables/{table.name}.{suffix}" for suffix in ("csv", "tex"))
        self._write(csv, table.csv())
        self._write(latex, table.labelled(self.labels).latex())
        if shown:
            self.show(table, _files({"CSV": csv, "LaTeX": latex}))
        else:
            self._other_files += [_link(csv), _link(latex)]

    def show(self, table: Table, links: str = "") -> None:
        """Put a table on the page alone."""
        self._parts.append(table.labelled(self.labels).html(links))

    def figure(self, picture: Picture) -> None:
        pdf, png = (f"figures/{picture.name}.{suffix}" for suffix in ("pdf", "png"))
        self._files.stage(png, [picture.png])
        self._files.stage(pdf, [picture.pdf])
        pixels = int.from_bytes(picture.png[16:20])  # the width, in a PNG's header
        width, links = f"{pixels * 0.52:.0f}px", _files({"PDF": pdf, "PNG": png})
        source = "data:image/png;base64," + base64.b64encode(picture.preview).decode()
        image = f'<img alt="{escape(picture.caption)}" src="{source}">'
        self._parts.append(
            f'<figure style="width: {width}; --width: {width}"><div class="wide">{image}</div>'
            f"<figcaption>{as_html(picture.caption)} {links}</figcaption></figure>"
        )

    def uploads(self, zips: Sequence[Path]) -> None:
        """Link to the zips for IOHanalyzer, which lie beside the page's folder."""
        links = (_link(f"../upload/{path.name}", path.name) for path in zips)
        self._parts.append(f'<p class="files">For IOHanalyzer: {" ".join(links)}</p>')

    def made_by(self, command: str) -> None:
        """End the page with what is needed to make it again."""
        used = [name for name in _PACKAGES if find_spec(name)]
        versions = [f"iohnsbm {VERSION}", *(f"{name} {version(name)}" for name in used)]
        self._footer = (
            f"<p>Made by <code>{escape(command)}</code></p>"
            f"<p>Versions: {', '.join(versions)}, Python {platform.python_version()}.</p>"
        )

    def _write(self, name: str, text: str) -> None:
        self._files.stage(name, [text.encode(errors="replace")])

    def _html(self) -> str:
        title, links = escape(self._title), self._links if len(self._links) > 2 else []
        files = " ".join(self._other_files)
        footer = (f'<p class="files">More tables: {files}</p>' if files else "") + self._footer
        body = "\n".join(self._parts) + (f"\n<footer>{footer}</footer>" if footer else "")
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{_CSS}</style></head>\n<body><h1>{title}</h1>\n"
            f"<nav>{' '.join(links)}</nav>\n{body}\n</body></html>\n"
        )


def _link(path: str, text: str = "") -> str:
    return f'<a href="{quote(path, errors="surrogateescape")}">{escape(text or path)}</a>'


def _files(paths: dict[str, str]) -> str:
    return f'<span class="files">{" ".join(_link(paths[text], text) for text in paths)}</span>'
