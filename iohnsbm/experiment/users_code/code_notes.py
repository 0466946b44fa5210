"""Says what a folder keeps of users' code, and what it lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from iohnsbm.experiment.store.records import PARTS, Part, Record
from iohnsbm.support.user_code.kept import KeptCode

UNREPEATABLE = (
    "does not repeat its runs, as with noise or unseeded random numbers, so the same seed gives "
    "other results. Stored runs cannot show whether it has changed, nor can `replay` confirm them"
)
_NO_CODE = "was run by an earlier iohnsbm, which kept no code; the next `run` with it saves that"
_MOST_NAMED = 3

Remark = tuple[str, str]  # a name, and the text that follows it


def gaps_in(records: Iterable[Record]) -> list[Remark]:
    """Give what the folder lacks for making the algorithms and problems again."""
    found: dict[Remark, None] = {}
    data: dict[str, set[str]] = defaultdict(set)
    for record in records:
        for part in PARTS:
            found |= dict.fromkeys((record.name(part), text) for text in _gaps(record, part))
            if code := record.code(part):
                data[record.name(part)].update(code.data)
    for name, files in data.items():
        if files:
            found[name, f"reads {_listed(sorted(files))}, which the folder does not keep"] = None
    return list(found)


def _gaps(record: Record, part: Part) -> Iterator[str]:
    code = record.code(part)
    if not code and record.is_users(part):
        yield _NO_CODE
    if code and code.obstacle:
        yield f"cannot be made again from the folder, since {code.obstacle}"
    if code and code.package:
        yield f"comes from the installed package {code.package}, which the folder does not keep"
    if code and code.unrepeatable:
        yield UNREPEATABLE


def places_in(folder: Path, records: Iterable[Record]) -> Iterator[Remark]:
    for name, code in _named_codes(records):
        for file in code.roots.values():
            yield name, f"has its code in {folder / code.folder / file.path}"


def doubts_in(records: Iterable[Record]) -> Iterator[Remark]:
    for name, code in _named_codes(records):
        if code.changed:
            yield name, f"has runs from before {code.changed} changed; --replace redoes them"


def _named_codes(records: Iterable[Record]) -> Iterator[tuple[str, KeptCode]]:
    return ((r.name(part), code) for r in records for part in PARTS if (code := r.code(part)))


def sentences(remarks: Iterable[Remark]) -> list[str]:
    """Give one sentence for all the names that a text follows."""
    names = defaultdict(list)
    for name, text in dict.fromkeys(remarks):
        names[text].append(name)
    return [
        f"{those[0]} {text}" if len(those) == 1 else f"Each of {_listed(those)} {text}"
        for text, those in names.items()
    ]


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
