"""Reproduce the PBO benchmark: its runs, upload, report and agreement. See --help for the flags."""

import sys

from iohnsbm.cli import main

if __name__ == "__main__":
    sys.exit(main(["reproduce", "--study", "pbo", *sys.argv[1:]]))
