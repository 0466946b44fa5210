"""A results folder: its ledger, the files made from that, and the selection of its runs."""
