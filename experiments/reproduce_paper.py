"""Reproduce the paper: its runs, upload, tables, figures and claims. See --help for the flags."""

import sys

from iohnsbm.cli import main

if __name__ == "__main__":
    sys.exit(main(["reproduce", *sys.argv[1:]]))
