"""Reads runs and targets, and joins them into comparisons."""
