"""The figures. `kinds.py` lists them."""
