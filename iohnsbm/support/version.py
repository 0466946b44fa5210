"""The versions that results record."""

from importlib.metadata import version

VERSION = "1.4.0"
IOH_VERSION = version("ioh")

# Raised by any change that alters a seeded run. tests/core/test_golden.py holds it.
STREAM_VERSION = 1

# Raised by any change to a results folder's ledger, together with a migration.
FORMAT_VERSION = 3

# Raised by any change to the records of core/pickles.py. The older ones must still be read.
PICKLE_VERSION = 2
