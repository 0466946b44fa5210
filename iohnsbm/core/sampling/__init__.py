"""Random streams, strength distributions and theory tables."""
