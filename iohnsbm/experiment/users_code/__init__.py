"""Users' code in a results folder: making it again, and holding it against the stored runs."""
