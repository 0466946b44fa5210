"""The built-in algorithms beyond the paper's."""
