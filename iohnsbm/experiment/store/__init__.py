"""A results folder: its ledger and typed settings, and the files and zips made from them."""
