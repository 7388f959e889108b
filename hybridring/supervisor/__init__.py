"""Each vehicle's mode logic: the guards, the one table of rules, and the machine that runs it."""
