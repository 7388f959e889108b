"""Speed and memory, as ratios from one run. Start it with `make bench`."""
