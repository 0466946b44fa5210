"""One call that optimises a plain function."""
