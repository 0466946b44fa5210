"""Users' code: the same, or refused.

A `Program` is a user's algorithm or problem as one command has it. Its `CodeRecord` is what
folders, tunings and checkpoints store, and `record.difference` is the one comparison of two.
"""
