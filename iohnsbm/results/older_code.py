"""Reads what ledgers of formats 1 and 2, and the zips made from them, say of users' code.

Such a record has no version of Python, so that it can only be compared with another of its kind.
Its saved files stay where they are. So do its pickled arguments, which nothing loads any more.
"""

import re
from pathlib import PurePath
from typing import Any

from iohnsbm.results.private import public_name
from iohnsbm.results.records import AlgorithmSettings, from_entries
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.owned_files import sha256
from iohnsbm.user_code.record import CODE_FOLDER
from iohnsbm.user_code.references import is_reference, split


def code_in(stored: dict[str, Any], part: str) -> dict[str, Any] | None:
    """Give the entries of a `CodeRecord`, or None if the algorithm or problem is built in."""
    source, kept = stored.get("source", {}), stored.get(f"{part}_code", {})
    texts = [source.get(part, "")]
    if part == "algorithm":
        settings = stored["algorithm"]
        code, details = settings.get("the rule's code"), settings.get("the rule's details")
        fingerprint = {"its code": code, "its code or constants": details}
        texts += source.get("rules", {}).values()
    else:
        settings = stored["scenario"]
        code, python = settings.get("code"), settings.get("python")
        fingerprint = {f"its code (Python {python})": code}
    heads = [split_spec(text)[0] for text in texts]
    references = [head for head in heads if ":" in head or is_reference(head)]
    if not (references if source and part == "problem" else code):
        return None
    files = {path: digest for path, digest, *_ in kept.get("files", {}).values()}
    folder = f"{CODE_FOLDER}/{sha256(repr(sorted(files.items())).encode())[:8]}"
    saved = {f"{folder}/{path}": digest for path, digest in files.items()}
    can_be_loaded = not any("<" in each or each.startswith("__main__") for each in references)
    return {
        "files": {path: [digest, ""] for path, digest in files.items()},
        "data": {
            PurePath(name).name: state for name, state in kept.get("data", {}).items() if state
        },
        "fingerprint": {name: digest for name, digest in fingerprint.items() if digest},
        "name": " ".join(each.rpartition(":")[2] for each in references) or "its code",
        "references": references if can_be_loaded else [],
        "saved": saved | ({"": kept["recipe"]} if kept.get("recipe") else {}),
        "since": kept.get("since", 0),
    }


def name_in_uploads(
    stored: dict[str, Any], part: str, name: str, commands: str, written: frozenset[str]
) -> str:
    """Give "" if a command shows that the name was given. A problem's arguments are all texts."""
    if part == "problem":
        given = stored["scenario"].get("arguments", {})
        is_given = stored["source"].get("label") or given.get("name") == name
    else:
        given = from_entries(AlgorithmSettings, stored["algorithm"]).parameters
        is_given = re.search(rf"(?m)([:,]name=|^iohnsbm rename .* '?){re.escape(name)}", commands)
    own = split(split_spec(stored["source"][part])[0])[1]
    return "" if is_given else public_name(name, part, own, given, written)
