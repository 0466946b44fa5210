"""Keeps users' code in a folder, makes it again, and holds it to the stored runs."""
