"""`run` and `replay`, which bring a grid, the workers and a store together."""
