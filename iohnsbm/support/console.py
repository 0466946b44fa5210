"""Messages, tables and progress bars for a terminal."""

import errno
import os
import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, TextIO

is_command_line = ContextVar("is_command_line", default=False)


def switch(name: str) -> str:
    """Write an option as this user would: `--same-code`, or in Python `same_code=True`."""
    return f"--{name.replace('_', '-')}" if is_command_line.get() else f"{name}=True"


_WIDTH = 100  # of the lines that we wrap


class TextTable(NamedTuple):
    """A table of texts, for a terminal."""

    header: Sequence[str]
    rows: Iterable[Sequence[str]]
    is_text: Sequence[bool]  # such columns are aligned left, and the others right
    footer: str = ""


def aligned(table: TextTable) -> str:
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    texts = []
    for line in lines:
        cells = zip(line, widths, table.is_text, strict=True)
        texts.append("  ".join(c.ljust(w) if left else c.rjust(w) for c, w, left in cells).rstrip())
    return "\n".join([*texts, table.footer]).rstrip()


class _SafeStream:
    """An output stream that drops its text once the pipe is closed, as after `| head`."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.encoding = getattr(stream, "encoding", None) or "utf-8"

    def write(self, text: str) -> None:
        if self._stream is None:
            return
        try:
            self._stream.write(text.encode(self.encoding, "backslashreplace").decode(self.encoding))
            self._stream.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the latter is Windows' word for it
                raise
            # Python flushes once more at exit, and a user's objective may print too.
            with suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


class Console:
    """Results go to standard output, notes and progress to standard error; or nothing anywhere."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet

    def say(self, *lines: str) -> None:
        if not self.quiet:
            _SafeStream(sys.stdout).write("\n".join(lines) + "\n")

    def note(self, text: str) -> None:
        if not self.quiet:
            _SafeStream(sys.stderr).write(text + "\n")

    @contextmanager
    def if_slow(self, after: float = 2) -> Iterator[Callable[[object], None]]:
        """Give a function to name the current step. If that takes long, its name is printed."""
        steps: list[object] = [""]
        over = threading.Event()

        def tick() -> None:
            pause = after
            while not over.wait(pause):
                if steps[0]:
                    self.note(f"{steps[0]} ...")
                    pause = 15

        def name(step: object) -> None:
            steps[0] = step

        thread = threading.Thread(target=tick, daemon=True)
        thread.start()
        try:
            yield name
        finally:
            over.set()
            thread.join()

    def progress(self, total: float, delay: float = 0) -> Any:
        from tqdm import tqdm

        return tqdm(
            total=total,
            delay=delay,
            file=_SafeStream(sys.stderr),
            disable=self.quiet,
            smoothing=0.02,
            miniters=0,
            maxinterval=3600,
            mininterval=0.2 if sys.stderr and sys.stderr.isatty() else 15,  # spare a log file
            bar_format="{percentage:3.0f}%|{bar:30}| {desc} [{elapsed} gone, {remaining} left]",
        )


def wrapped(text: str, indent: str = "") -> str:
    """Break lines at spaces, but not around the sign in `n = 50`."""
    joined = text.replace(" = ", "\0=\0")
    lines = textwrap.wrap(
        joined,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def counted(runs: int) -> str:
    return "1 run" if runs == 1 else f"{runs:,} runs"


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def file_size(size: int) -> str:
    return f"{size / 2**20:,.1f} MiB" if size >= 2**20 else f"{size / 2**10:,.0f} KiB"


def number(value: float | None, decimals: int = 0) -> str:
    """Round a figure for reading: to four digits, or from 1,000 on to some decimals."""
    if value is None or value != value:
        return "-"
    return f"{round(value, decimals):,.15g}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def short_bits(bits: str) -> str:
    return bits if len(bits) <= 200 else f"{bits[:60]}... ({bits.count('1'):,} ones)"
