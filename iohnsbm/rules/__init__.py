"""The algorithms, each as a rule: how to draw a strength, and what to learn from the winner."""
