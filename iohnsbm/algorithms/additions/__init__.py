"""Our additions."""
