"""Keeps users' code in a folder, makes it again, and holds it to the stored runs.

Python always has one more way to hide an edit from inspection. So stored runs decide whether code
is the same, and the fingerprints get no further cases. They stay because folders hold them, and
because they see edits that act late.

The modules in brackets are in support/user_code.

1. `parts` pickles the class or function with its arguments, as a recipe (`recipes`).
2. `keeping` and `copies` find its files (`files`), and check that their copy makes the same thing.
3. `restore` imports the present files or the saved ones, as a snapshot that jobs take to the
   workers (`snapshots`). Saved code comes from the ledger, and only if its copy in code/ is
   unchanged.
4. `evidence` repeats the start of stored runs, with grid/repeats.py, which `tune` uses too.
"""
