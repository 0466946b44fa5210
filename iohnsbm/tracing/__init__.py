"""One run from inside: every evaluation, where logs have only the improvements."""
