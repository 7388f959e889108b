"""The SimPy processes and their wiring. `runner.Simulation` is the way in."""
