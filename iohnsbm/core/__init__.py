"""What all algorithms share: their interfaces, solvers, engines and random numbers."""
