"""The commands on a results folder, which bring a grid, the workers and a store together."""
