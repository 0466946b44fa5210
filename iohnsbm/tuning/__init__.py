"""Searching for good parameters."""
