"""Random streams, and the distributions of strengths."""
