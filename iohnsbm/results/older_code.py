"""Reads what ledgers of formats 1 and 2, and the zips made from them, say of users' code.

Such a record has no version of Python, so that it can only be compared with another of its kind.
Its saved files stay where they are. So do its pickled arguments, which nothing loads any more.
"""

import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from iohnsbm.core.name import AlgorithmName
from iohnsbm.results.private import has_only_numbers, is_literal_in, stand_in
from iohnsbm.results.records import AlgorithmSettings, from_entries
from iohnsbm.specs.factories import guessed
from iohnsbm.specs.problems import catalog
from iohnsbm.support.arguments import split_spec
from iohnsbm.support.checks import plain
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


def name_in_uploads(stored: dict[str, Any], part: str, name: str, commands: str, saved: str) -> str:
    """Keep a name whose title was typed or is in a saved file, if it shows no text as a setting."""
    source, read = stored["source"], AlgorithmName.read(name)
    reference = split_spec(source[part])[0]
    own = part if "<" in reference else split(reference)[1]  # a closure or a `partial` has none
    defined = own, *re.findall(r"(?:class|def) (\w+)", saved), *catalog("PBO").values()
    is_spelt = read.title in defined or is_literal_in(saved, read.title)
    if part == "problem":
        texts = stored["scenario"].get("arguments", {})
        if source.get("label") or texts.get("name") == name:
            return ""
        given = {key: guessed(str(text)) for key, text in texts.items()}
    else:
        given = from_entries(AlgorithmSettings, stored["algorithm"]).parameters
        is_spelt |= bool(re.search(f"[ '=]{re.escape(name)}[ ',]", f"{commands} "))
    shown = [guessed(setting.partition("=")[2]) for setting in read.settings]
    shown += [value for value in given.values() if plain(value) in name]
    if is_spelt and has_only_numbers(shown):
        return name
    return stand_in(name, str(replace(read, title=own, settings=())), given)
