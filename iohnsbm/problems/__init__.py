"""The project's own ioh problems, and what a solver needs to know about any problem."""
