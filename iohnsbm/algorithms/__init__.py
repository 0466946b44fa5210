"""The built-in algorithms beyond the paper's, and the catalogue of all."""
