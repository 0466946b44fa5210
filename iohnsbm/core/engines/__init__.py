"""What carries out a run: plain Python on any ioh problem, or compiled code on a landscape."""
