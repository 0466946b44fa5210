"""Users' code: naming, importing, fingerprinting and keeping it."""
