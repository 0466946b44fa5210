"""Hitting times, targets, tests and ranks."""
