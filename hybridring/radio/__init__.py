"""The radio's keys and formulas. What its events do is in `simulation/handlers/radio/`."""
