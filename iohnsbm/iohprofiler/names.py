"""File names that are legal on every system, and that IOHanalyzer's upload accepts."""

import hashlib
import re
import unicodedata

RECORD_SUFFIX = ".iohnsbm"


def slug(text: str) -> str:
    """Keep the ASCII letters and digits, and break up the words that IOHanalyzer trips over."""
    ascii_text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    plain = re.sub(r"[^A-Za-z0-9+=]+", "_", ascii_text)[:48].strip("_")
    return re.sub(r"(?i)j(?=son)|c(?=sv)|t(?=xt)|i(?=nfo)|z(?=ip)", r"\g<0>_", plain) or "x"


def tag(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def id_from(name: str) -> int:
    """Give a function id to a problem that has no fixed number."""
    return 10_000_000 + int(tag(name), 16) % 90_000_000


def algorithm_folder(name: str) -> str:
    """Give an algorithm's folder. Its hash keeps apart names that would look the same there."""
    return f"{slug(name)}-{tag(name)}"


def index_path(function_id: int, function_name: str) -> str:
    return f"IOHprofiler_f{function_id}_{slug(function_name)}.json"


def data_path(function_id: int, function_name: str, dimension: int) -> str:
    folder = f"data_f{function_id}_{slug(function_name)}"
    return f"{folder}/IOHprofiler_f{function_id}_DIM{dimension}.dat"


def record_path(data: str) -> str:
    """Give our file on the runs of a .dat file in a zip. IOHanalyzer passes over its suffix."""
    return f"{data.removesuffix('.dat')}{RECORD_SUFFIX}"
