"""Messages, tables and progress bars for a terminal."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any


class Console:
    """Results go to standard output, notes and progress to standard error; or nothing anywhere."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet

    def say(self, text: str = "") -> None:
        self._write(text, sys.stdout)

    def note(self, text: str) -> None:
        self._write(text, sys.stderr)

    def _write(self, text: str, stream: Any) -> None:
        if not self.quiet:
            encoding = getattr(stream, "encoding", None) or "utf-8"
            print(
                text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True
            )

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], text: Sequence[bool]
    ) -> None:
        """Print columns. Those that are text are aligned left, and the others right."""
        lines = [header, *rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = (
                cell.ljust(width) if left else cell.rjust(width)
                for cell, width, left in zip(line, widths, text, strict=True)
            )
            self.say("  ".join(cells).rstrip())

    def progress(self, total: float) -> Any:
        from tqdm import tqdm

        return tqdm(
            total=total,
            disable=self.quiet,
            smoothing=0.02,
            miniters=0,
            maxinterval=3600,
            mininterval=0.2 if sys.stderr and sys.stderr.isatty() else 15,  # spare a log file
            bar_format="{percentage:3.0f}%|{bar:30}| {desc} [{elapsed} gone, {remaining} left]",
        )


def counted(runs: int) -> str:
    return "1 run" if runs == 1 else f"{runs:,} runs"


def number(value: float | None) -> str:
    """Round a figure for reading."""
    if value is None or value != value:
        return "-"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
