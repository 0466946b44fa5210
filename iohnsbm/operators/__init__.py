"""Rules as operators, for loops that are not ours."""
