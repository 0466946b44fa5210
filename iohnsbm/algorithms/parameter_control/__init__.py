"""Rules for studies of parameter control."""
